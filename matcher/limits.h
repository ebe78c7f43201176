#pragma once

#include <cstddef>
#include <limits>

namespace rangecast::matcher {

// Bounds on one filter or geometry. Past one comes an InputError that names it as a broker's settings do.
struct Limits {
  std::size_t nesting = 100;           // Of brackets and collections.
  std::size_t conditions = 1'000'000;  // Each value of a list counts.
  std::size_t vertices = 10'000'000;
};

// For a stored filter, which has passed the limits that held when it was subscribed.
inline constexpr Limits kStoredFilterLimits{std::numeric_limits<std::size_t>::max(),
                                            std::numeric_limits<std::size_t>::max() / 16,
                                            std::numeric_limits<std::size_t>::max()};

}  // namespace rangecast::matcher
