#include "matcher/value/value.h"

#include <charconv>
#include <cmath>

#include "matcher/json/json.h"
#include "matcher/value/spelling.h"

namespace rangecast::matcher {
namespace {

__extension__ using Wide = __int128;

Value of_wide(Wide number) {
  const auto nearest = static_cast<double>(number);
  return {.remainder = static_cast<std::int32_t>(number - static_cast<Wide>(nearest)), .nearest = nearest};
}

// A whole number has no point or exponent, however it was written: 3.0 spells "3".
std::string_view spell_number(const Value& number, Spelling& spelling) {
  char* const first = spelling.data();
  char* const last = first + spelling.size();
  if (std::trunc(number.nearest) != number.nearest || number.nearest < -0x1p63 || number.nearest > 0x1p64 ||
      (number.nearest == 0x1p64 && number.remainder == 0)) {
    const bool plain = std::abs(number.nearest) >= 1e-6 && std::abs(number.nearest) < 1e21;
    const auto format = plain ? std::chars_format::fixed : std::chars_format::scientific;
    return {first, std::to_chars(first, last, number.nearest, format).ptr};
  }
  const Wide whole = static_cast<Wide>(number.nearest) + number.remainder;
  return {first, whole < 0 ? std::to_chars(first, last, static_cast<std::int64_t>(whole)).ptr
                           : std::to_chars(first, last, static_cast<std::uint64_t>(whole)).ptr};
}

std::string in_single_quotes(std::string_view text) {
  std::string literal = "'";
  for (const char byte : text) literal.append(byte == '\'' ? 2 : 1, byte);
  return literal + '\'';
}

}  // namespace

std::string_view type_name(Type type) {
  constexpr std::array<std::string_view, kTypes.size() + 1> kNames{"a number", "text", "true or false", "a time",
                                                                   "a geometry"};
  return kNames.at(static_cast<std::size_t>(type));
}

Value Value::of_integer(std::int64_t number) {
  constexpr std::int64_t kLargestExact = std::int64_t{1} << 53;
  return number >= -kLargestExact && number <= kLargestExact ? of_real(static_cast<double>(number)) : of_wide(number);
}

Value Value::of_large_integer(std::uint64_t number) { return of_wide(number); }

Value Value::of_time(std::int64_t seconds, std::int32_t nanoseconds) {
  Value time = of_integer((seconds * 1'000'000) + (nanoseconds / 1000));
  time.type = Type::kTime;
  time.remainder = (time.remainder * 1000) + (nanoseconds % 1000);
  return time;
}

Value Value::of_json(const Json& json) {
  switch (json.kind()) {
    case JsonKind::kReal:
      return of_real(json.number());
    case JsonKind::kInteger:
      return of_integer(json.integer());
    case JsonKind::kLargeInteger:
      return of_large_integer(json.count());
    case JsonKind::kString:
      return of_text(json.string());
    case JsonKind::kBoolean:
      return of_boolean(json.boolean());
    default:
      json.fail_expecting("a number, text, true or false");
  }
}

std::optional<Value> read_as(const Value& value, Type type, Spelling& spelling) {
  if (value.type == type) return value;
  if (value.type == Type::kText) {
    if (type == Type::kNumber) return number_spelled_by(value.text);
    return type == Type::kTime ? time_spelled_by(value.text) : boolean_spelled_by(value.text);
  }
  if (type != Type::kText) return std::nullopt;
  if (value.type == Type::kNumber) return Value::of_text(spell_number(value, spelling));
  if (!value.text.empty()) return Value::of_text(value.text);
  if (value.type == Type::kBoolean) return Value::of_text(value.nearest != 0 ? "true" : "false");
  return std::nullopt;
}

std::string literal_text(const Value& value) {
  Spelling spelling;
  switch (value.type) {
    case Type::kNumber:
      return std::string(spell_number(value, spelling));
    case Type::kBoolean:
      return value.nearest != 0 ? "TRUE" : "FALSE";
    case Type::kTime:
      return (value.text.size() == kDateLength ? "DATE(" : "TIMESTAMP(") + in_single_quotes(value.text) + ')';
    default:
      return in_single_quotes(value.text);
  }
}

}  // namespace rangecast::matcher
