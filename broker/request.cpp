#include "broker/request.h"

#include <fmt/core.h>

#include "matcher/subscription.h"

namespace rangecast::broker {
namespace {

using matcher::in_field;
using matcher::InputError;

constexpr std::uint64_t kDefaultPageSize = 1000;
constexpr std::uint64_t kLargestPageSize = 100'000;

matcher::JsonWriter begin(std::string_view ref, bool ok) {
  matcher::JsonWriter json;
  json.begin_object().key("ref").raw(ref.empty() ? "null" : ref).key("ok").boolean(ok);
  return json;
}

}  // namespace

std::string error_reply(std::string_view ref, const RequestError& error) {
  matcher::JsonWriter json = begin(ref, false);
  json.key("error").begin_object().key("code").string(kErrorCodeNames.at(static_cast<std::size_t>(error.code())));
  json.key("field").string(error.field()).key("message").string(error.what());
  return json.end_object().end_object().take();
}

matcher::JsonWriter begin_reply(std::string_view ref) { return begin(ref, true); }

Items::Items(std::string_view key, const matcher::Json& value)
    : key_(key), is_array_(value.is(matcher::JsonKind::kArray)) {
  if (!is_array_) {
    items_.push_back(value);
    return;
  }
  for (const matcher::Json item : value.elements()) items_.push_back(item);
}

matcher::Json Request::required(std::string_view key) const {
  const std::optional<matcher::Json> value = find(key);
  if (!value) throw InputError(std::string(key), "is missing");
  return *value;
}

std::string Request::name(std::string_view key) const {
  const matcher::Json value = required(key);
  return in_field(key, [&] { return matcher::parse_name(value); });
}

std::optional<std::string> Request::optional_name(std::string_view key) const {
  return find(key) ? std::optional(name(key)) : std::nullopt;
}

std::string Request::name_or_default(std::string_view key) const {
  return optional_name(key).value_or(std::string(matcher::kDefaultName));
}

std::uint64_t Request::page_size() const {
  return std::min(count("limit", 1, std::numeric_limits<std::uint64_t>::max()).value_or(kDefaultPageSize),
                  kLargestPageSize);
}

std::optional<std::uint64_t> Request::count(std::string_view key, std::uint64_t least, std::uint64_t most) const {
  const std::optional<matcher::Json> value = find(key);
  if (!value) return std::nullopt;
  const std::uint64_t number = in_field(key, [&] { return value->count(); });
  if (number < least || number > most) {
    throw InputError(std::string(key), fmt::format("must be from {} to {}, not {}", least, most, number));
  }
  return number;
}

}  // namespace rangecast::broker
