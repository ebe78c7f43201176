// The values of the naive model of filters, and the rules by which one type is read as another. The model follows
// docs/filters.md and docs/functions.md, and shares no code with the product.
#pragma once

#include <compare>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace rangecast::testing::naive {

// Holds every 64-bit integer and every double exactly.
using Exact = long double;
static_assert(std::numeric_limits<Exact>::digits >= 64);

inline constexpr std::int64_t kSecondNs = 1'000'000'000;
inline constexpr std::int64_t kMinuteNs = 60 * kSecondNs;
inline constexpr std::int64_t kHourNs = 60 * kMinuteNs;
inline constexpr std::int64_t kDayNs = 24 * kHourNs;
inline constexpr Exact kEndless = std::numeric_limits<Exact>::infinity();

enum class Kind : std::uint8_t {
  kNull,
  kBoolean,
  kNumber,
  kText,
  kTime,  // These three count nanoseconds.
  kDuration,
  kTimeOfDay,
  kPoint,     // The items are longitude and latitude.
  kBox,       // The items are west, south, east and north.
  kRange,     // The items are samples, close enough together to stand for the whole range.
  kInterval,  // A range of times that only the T_ functions test. The items are its first and last time.
  kBad,       // Such as a range with its bounds in the wrong order.
  kRepeated,  // A member that its object has twice. The item is its value.
  kList,
  kObject,
};

// An event, a part of an event, a literal, or the result of a function.
struct Datum {
  Kind kind = Kind::kNull;
  Exact number = 0;
  std::string text;  // What a condition on text sees.
  std::string json = "null";
  std::vector<Datum> items;
  std::vector<std::string> names;  // Of an object's items.
  bool is_typed = false;           // Literals and results decide the type that an event's value is read as.
  bool is_from_range = false;
};

using Members = std::vector<std::pair<std::string, Datum>>;

std::string json_string(const std::string& text);

Datum boolean(bool value);
Datum number(Exact value);
Datum text(const std::string& value);
// A time, a duration or a time of day.
Datum nanoseconds(Kind kind, Exact count);
Datum list(std::vector<Datum> items);
// The member "geometry" is written as the members "lat" and "lon".
Datum object(Members members);

// In RFC 3339, as a clock shows it that is `offset_hours` ahead of UTC.
std::string timestamp_text(std::int64_t time_ns, int offset_hours = 0);

// Nothing if the value does not spell that kind.
std::optional<Datum> read_as(const Datum& value, Kind kind);
// Unordered if the comparison is unknown.
std::partial_ordering compare(const Datum& left, const Datum& right);
// For the array functions between two attributes.
bool are_same_item(const Datum& left, const Datum& right);

}  // namespace rangecast::testing::naive
