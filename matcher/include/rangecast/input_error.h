#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

namespace rangecast::matcher {

// Input that cannot be used. Whatever call throws it has changed nothing. what() is "field: cause".
class InputError : public std::runtime_error {
 public:
  InputError(std::string field, std::string cause)
      : std::runtime_error(field.empty() ? cause : field + ": " + cause),
        field_(std::move(field)),
        cause_(std::move(cause)) {}

  // A path such as `where.price.gte`, or empty if the input is wrong as a whole.
  const std::string& field() const noexcept { return field_; }
  const std::string& cause() const noexcept { return cause_; }

  // The same error, as seen from the input that holds the faulty one under `outer`.
  InputError inside(std::string_view outer) const {
    const bool joined = field_.empty() || outer.empty() || field_.front() == '[';
    return {std::string(outer) + (joined ? "" : ".") + field_, cause_};
  }

 private:
  std::string field_;
  std::string cause_;
};

}  // namespace rangecast::matcher
