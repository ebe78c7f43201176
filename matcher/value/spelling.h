// What a text spells. Each function takes the whole text or nothing.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "matcher/value/value.h"

namespace rangecast::matcher {

inline constexpr std::size_t kDateLength = std::string_view("2026-03-01").size();

// A finite decimal, with or without sign, point and exponent. Whole numbers are exact up to 64 bits.
std::optional<Value> number_spelled_by(std::string_view text);

// An RFC 3339 date or time, or a time in the compact form of ISO 8601 (20260301T120000). Seconds and zone are optional;
// digits past the nanosecond are ignored.
std::optional<Value> time_spelled_by(std::string_view text);

// RFC 3339 in UTC, with as many digits of a second as it takes.
std::string spell_time(const Value& time);

// Such as "08:30" or "23:59:59.5", as nanoseconds from midnight. "24:00" is the end of the day.
std::optional<std::int64_t> time_of_day_spelled_by(std::string_view text);

// Such as "10m", "1.5h" or "1h30m", with the units ms, s, m, h, d and w, as the time that is that long after 1970.
std::optional<Value> duration_spelled_by(std::string_view text);
std::string spell_duration(const Value& duration);

// true, t, yes, y or 1, or false, f, no, n or 0, in any letter case.
std::optional<Value> boolean_spelled_by(std::string_view text);

}  // namespace rangecast::matcher
