// Local time, from the system's time zone database through cctz.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "matcher/value/value.h"

namespace rangecast::matcher {

struct LocalTime {
  std::int64_t nanoseconds;  // As the wall clock shows them, from midnight.
  int weekday;               // From 1 for Monday to 7.
};

// `zone` is a name such as "Europe/Berlin" or "UTC", or an offset such as "+05:30". Nothing if there is no such zone.
std::optional<LocalTime> local_time(const Value& time, std::string_view zone);

}  // namespace rangecast::matcher
