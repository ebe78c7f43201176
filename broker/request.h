// Reading requests and writing replies, whichever interface they come through.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "matcher/json/json.h"
#include "matcher/json/json_writer.h"
#include "matcher/wording.h"

namespace rangecast::broker {

// Their names are what programs test for, and never change.
enum class ErrorCode : std::uint8_t {
  kInvalid,
  kUnknownOp,
  kNotFound,
  kTooLarge,
  kOverrun,
  kDiskFailed,
  kDamaged,
  kUnauthenticated,
  kForbidden,
  kTooMany,
  kBusy
};

inline constexpr std::array<std::string_view, 11> kErrorCodeNames{
    "invalid", "unknown_op",      "not_found", "too_large", "overrun", "disk_failed",
    "damaged", "unauthenticated", "forbidden", "too_many",  "busy"};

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

// The elements of an array in a request, or one value that stands alone.
class Items {
 public:
  Items(std::string_view key, const matcher::Json& value);

  std::size_t size() const { return items_.size(); }
  const matcher::Json& operator[](std::size_t index) const { return items_[index]; }

  // Such as "events[3]".
  std::string field(std::size_t index) const {
    return is_array_ ? std::string(key_) + '[' + std::to_string(index) + ']' : std::string(key_);
  }

  // Returns what `parse` makes of an item, and says which it was in any InputError.
  template <typename Parse>
  decltype(auto) read(std::size_t index, const Parse& parse) const {
    const auto parse_item = [&] { return parse(items_[index]); };
    return is_array_ ? matcher::in_element(key_, index, parse_item) : matcher::in_field(key_, parse_item);
  }

 private:
  std::string_view key_;
  bool is_array_;
  std::vector<matcher::Json> items_;
};

// The members of a request. Each fault is an InputError that names the member.
class Request {
 public:
  explicit Request(const matcher::Json& json) : json_(json) {}

  const matcher::Json& json() const { return json_; }
  std::optional<matcher::Json> find(std::string_view key) const { return json_.find(key); }
  matcher::Json required(std::string_view key) const;

  std::string name(std::string_view key) const;
  std::optional<std::string> optional_name(std::string_view key) const;
  std::string name_or_default(std::string_view key) const;
  std::optional<std::uint64_t> count(std::string_view key, std::uint64_t least, std::uint64_t most) const;

  // Its "limit".
  std::uint64_t page_size() const;
  // False if it is missing.
  bool flag(std::string_view key) const {
    return matcher::in_field(key, [&] { return find(key) && find(key)->boolean(); });
  }
  Items items(std::string_view key) const { return {key, required(key)}; }

 private:
  matcher::Json json_;
};

}  // namespace rangecast::broker
