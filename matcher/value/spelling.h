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

// true or yes, false or no, in any letter case.
std::optional<Value> boolean_spelled_by(std::string_view text);

}  // namespace rangecast::matcher
