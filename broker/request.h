// Reading requests and writing replies, whichever interface they come through.
#pragma once

#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

#include "matcher/json/json.h"
#include "matcher/json/json_writer.h"
#include "matcher/wording.h"

namespace rangecast::broker {

// Their names are what programs test for, and never change.
enum class ErrorCode : std::uint8_t { kInvalid, kUnknownOp, kNotFound, kTooLarge, kOverrun };

// A refusal. The matcher's InputError counts as one with the code kInvalid.
class RequestError : public std::runtime_error {
 public:
  RequestError(ErrorCode code, std::string field, const std::string& cause)
      : std::runtime_error(field.empty() ? cause : field + ": " + cause), code_(code), field_(std::move(field)) {}

  ErrorCode code() const { return code_; }
  const std::string& field() const { return field_; }

 private:
  ErrorCode code_;
  std::string field_;
};

// `ref` is JSON, or empty if the request had none.
std::string error_reply(std::string_view ref, const RequestError& error);
// An open object that the operation adds its members to.
matcher::JsonWriter begin_reply(std::string_view ref);

// The members of a request. Each fault is an InputError that names the member.
class Request {
 public:
  explicit Request(const matcher::Json& json) : json_(json) {}

  std::optional<matcher::Json> find(std::string_view key) const { return json_.find(key); }
  matcher::Json required(std::string_view key) const;

  std::string name(std::string_view key) const;
  std::string name_or_default(std::string_view key) const;
  std::optional<std::uint64_t> count(std::string_view key, std::uint64_t least, std::uint64_t most) const;

  // Calls `read` for each element of an array, or once for a value that stands alone.
  template <typename Read>
  void for_each(std::string_view key, const Read& read) const {
    const matcher::Json items = required(key);
    if (!items.is(matcher::JsonKind::kArray)) return matcher::in_field(key, [&] { read(items); });
    std::size_t index = 0;
    for (const matcher::Json item : items.elements()) matcher::in_element(key, index++, [&] { read(item); });
  }

 private:
  matcher::Json json_;
};

}  // namespace rangecast::broker
