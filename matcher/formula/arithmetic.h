// Arithmetic on numbers and times, and on ranges of them. Nothing stands for a result that does not exist, as after a
// division by zero or an overflow.
#pragma once

#include <optional>

#include "matcher/formula/formula.h"
#include "matcher/value/range.h"

namespace rangecast::matcher {

// One value, or a range of values of one type. A range without a bound has an infinite value there.
struct Extent {
  Value low;
  Value high;
  bool is_range = false;
  bool excludes_low = false;
  bool excludes_high = false;

  static Extent of(const Value& value) { return {value, value}; }
  // As numbers if its bounds are or spell numbers, otherwise as times, and otherwise as texts.
  static Extent of(const Range& range);
  Range range() const;
};

// `op` is one from kAdd to kPower, on numbers, or kAddTimes or kSubtractTimes. Whole numbers stay exact up to 64 bits
// except in a power, and times to the nanosecond.
std::optional<Value> calculate(Op op, const Value& left, const Value& right);

// Whether calculate() can do this exactly: ranges can be added and subtracted, and scaled by a single value.
bool can_calculate(Op op, const Extent& left, const Extent& right);
std::optional<Extent> calculate(Op op, const Extent& left, const Extent& right);

// How a value of `left` can stand to a value of `right`, which must be of the same type.
struct Orders {
  bool less;
  bool equal;
  bool greater;
};
Orders possible_orders(const Extent& left, const Extent& right);

}  // namespace rangecast::matcher
