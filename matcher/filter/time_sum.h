#pragma once

#include <optional>

#include "matcher/formula/formula.h"

namespace rangecast::matcher {

// A comparison of two sums of times and durations, with all that varies on the left and all constants on the right. So
// `seen > NOW() - DURATION('10m')` and `NOW() - seen < DURATION('1h')` both test the one formula `seen - NOW()`.
struct TimeSum {
  // Throws InputError if one side is a time and the other a duration.
  static TimeSum of_difference(const Formula& left, const Formula& right);

  std::optional<Formula> variable;  // Nothing stands for zero.
  Value bound;
  bool is_mirrored = false;  // Both sides were negated.
};

}  // namespace rangecast::matcher
