// Single values, their exact order, and reading one type as another.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace rangecast::matcher {

class Json;
__extension__ using Wide = __int128;

// The numbers are part of the stored format.
enum class Type : std::uint8_t { kNumber = 0, kText = 1, kBoolean = 2, kTime = 3, kShape = 4 };
// Those that have an order, and can be read as one another. Only events have values of kShape.
inline constexpr std::array kTypes{Type::kNumber, Type::kText, Type::kBoolean, Type::kTime};

// "a number", "text", and so on.
std::string_view type_name(Type type);

// Anything but text is the nearest double and what that leaves over, so that 64-bit integers, doubles and nanoseconds
// all compare exactly as a pair. Text is a view.
struct Value {
  Type type = Type::kNumber;
  // Units for a number, and nanoseconds for a time. For a geometry, or text that spells one, its number among its
  // event's shapes, from 1.
  std::int32_t remainder = 0;
  double nearest = 0;     // A number, 0 or 1 for a boolean, or microseconds since 1970.
  std::string_view text;  // For a time or boolean that was read from text, its spelling.

  static Value of_real(double number) { return {.nearest = number}; }
  static Value of_integer(std::int64_t number);
  // `number` must fit into 64 bits, with or without a sign.
  static Value of_wide(Wide number);
  static Value of_text(std::string_view text) { return {.type = Type::kText, .text = text}; }
  static Value of_boolean(bool truth) { return {.type = Type::kBoolean, .nearest = truth ? 1.0 : 0.0}; }
  static Value of_time(std::int64_t seconds, std::int32_t nanoseconds);
  // A time, since 1970. Nothing if it is more than about 30,000 years away.
  static std::optional<Value> of_nanoseconds(Wide nanoseconds);
  // Throws unless `json` is a number, string or boolean.
  static Value of_json(const Json& json);
};

// Both must be of one type. Text orders by code point, which for UTF-8 is by byte.
inline std::weak_ordering compare(const Value& left, const Value& right) {
  if (left.type == Type::kText) return left.text <=> right.text;
  if (left.nearest < right.nearest) return std::weak_ordering::less;
  if (left.nearest > right.nearest) return std::weak_ordering::greater;
  return left.remainder <=> right.remainder;
}

// Of a finite time, since 1970.
inline Wide nanoseconds_of(const Value& time) {
  return (Wide{static_cast<std::int64_t>(time.nearest)} * 1000) + time.remainder;
}

// Room for a number as text.
using Spelling = std::array<char, 32>;

// The value of `type` that `value` is or spells, if there is one. The result may point into `spelling`. The numbers 0
// and 1 spell booleans, and a number with 10, 13, 16 or 19 digits before its point spells a time: seconds,
// milliseconds, microseconds or nanoseconds since 1970.
std::optional<Value> read_as(const Value& value, Type type, Spelling& spelling);

// The value as it would be written in a filter.
std::string literal_text(const Value& value);

}  // namespace rangecast::matcher
