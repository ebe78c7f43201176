#include "matcher/value/value.h"

#include <charconv>
#include <cmath>

#include "matcher/json/json.h"
#include "matcher/value/spelling.h"

namespace rangecast::matcher {
namespace {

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

std::optional<Value> time_spelled_by_number(const Value& number) {
  const double size = std::abs(number.nearest);
  if (size < 1e9 || size > 1e19) return std::nullopt;
  const Wide whole = static_cast<Wide>(size) + (number.nearest < 0 ? -number.remainder : number.remainder);
  Wide unit_ns = 1'000'000'000;
  for (Wide least = unit_ns; whole < least || whole >= 10 * least; least *= 1000) {
    unit_ns /= 1000;
    if (unit_ns == 0) return std::nullopt;
  }
  Wide nanoseconds = whole * unit_ns;
  if (std::trunc(size) != size) {
    // The digits as they were most likely written, which the double only comes close to.
    Spelling spelling;
    const std::string_view digits = spell_number(number, spelling);
    for (const char digit : digits.substr(digits.find('.') + 1)) nanoseconds += (digit - '0') * (unit_ns /= 10);
  }
  return Value::of_nanoseconds(number.nearest < 0 ? -nanoseconds : nanoseconds);
}

std::optional<Value> read_text_as(std::string_view text, Type type) {
  if (type == Type::kNumber) return number_spelled_by(text);
  if (type != Type::kTime) return boolean_spelled_by(text);
  if (const std::optional<Value> time = time_spelled_by(text)) return time;
  const std::optional<Value> number = number_spelled_by(text);
  std::optional<Value> time = number ? time_spelled_by_number(*number) : std::nullopt;
  if (time) time->text = text;
  return time;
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

Value Value::of_wide(Wide number) {
  const auto nearest = static_cast<double>(number);
  return {.remainder = static_cast<std::int32_t>(number - static_cast<Wide>(nearest)), .nearest = nearest};
}

Value Value::of_time(std::int64_t seconds, std::int32_t nanoseconds) {
  Value time = of_integer((seconds * 1'000'000) + (nanoseconds / 1000));
  time.type = Type::kTime;
  time.remainder = (time.remainder * 1000) + (nanoseconds % 1000);
  return time;
}

std::optional<Value> Value::of_nanoseconds(Wide nanoseconds) {
  constexpr std::int64_t kPerSecond = 1'000'000'000;
  constexpr Wide kFarthest = Wide{1'000'000'000'000} * kPerSecond;
  if (nanoseconds < -kFarthest || nanoseconds > kFarthest) return std::nullopt;
  const auto split = [](auto all) {
    const auto fraction = ((all % kPerSecond) + kPerSecond) % kPerSecond;
    return of_time(static_cast<std::int64_t>((all - fraction) / kPerSecond), static_cast<std::int32_t>(fraction));
  };
  // Dividing 128 bits is slow.
  const auto narrow = static_cast<std::int64_t>(nanoseconds);
  return narrow == nanoseconds && narrow > -(std::int64_t{1} << 62) ? split(narrow) : split(nanoseconds);
}

Value Value::of_json(const Json& json) {
  switch (json.kind()) {
    case JsonKind::kReal:
      return of_real(json.number());
    case JsonKind::kInteger:
      return of_integer(json.integer());
    case JsonKind::kLargeInteger:
      return of_wide(json.count());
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
  if (value.type == Type::kText) return read_text_as(value.text, type);
  if (value.type == Type::kNumber && type == Type::kTime) return time_spelled_by_number(value);
  if (value.type == Type::kNumber && type == Type::kBoolean && (value.nearest == 0 || value.nearest == 1))
    return Value::of_boolean(value.nearest == 1);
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
      if (!time_spelled_by(value.text)) return "TIMESTAMP('" + spell_time(value) + "')";
      return (value.text.size() == kDateLength ? "DATE(" : "TIMESTAMP(") + in_single_quotes(value.text) + ')';
    default:
      return in_single_quotes(value.text);
  }
}

}  // namespace rangecast::matcher
