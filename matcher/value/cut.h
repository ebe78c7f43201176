// Sets of values of one type, written as the places where membership changes.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "matcher/value/value.h"

namespace rangecast::matcher {

// The numbers are part of the stored format.
enum class Side : std::uint8_t { kLowest = 0, kBelow = 1, kAbove = 2, kHighest = 3 };

// A place between values: just below or above one, or past all of them. A cut also stands for whatever comes right
// after it, so {value, kBelow} stands for the value itself.
struct Cut {
  Value value;
  Side side = Side::kBelow;

  static Cut lowest(Type type) { return {{.type = type}, type == Type::kText ? Side::kBelow : Side::kLowest}; }
  static Cut highest(Type type) { return {{.type = type}, Side::kHighest}; }
  static Cut above(const Value& value) { return {value, Side::kAbove}; }
  static Cut below(const Value& value) { return {value, Side::kBelow}; }

  bool is_value() const { return side == Side::kBelow; }
  bool is_end() const { return side == Side::kLowest || side == Side::kHighest; }
};

inline std::weak_ordering operator<=>(const Cut& left, const Cut& right) {
  if (left.is_end() || right.is_end()) return left.side <=> right.side;
  const std::weak_ordering by_value = compare(left.value, right.value);
  return std::is_neq(by_value) ? by_value : left.side <=> right.side;
}
inline bool operator==(const Cut& left, const Cut& right) { return std::is_eq(left <=> right); }

// Rising cuts in pairs. The set holds what lies between the two cuts of each pair.
using CutSpan = std::span<const Cut>;

inline bool contains(CutSpan set, const Cut& place) {
  return (std::upper_bound(set.begin(), set.end(), place) - set.begin()) % 2 == 1;
}

// Whether the set is a list of single values.
bool is_finite(CutSpan set);
// Whether it is everything but such a list.
bool is_cofinite(CutSpan set);

// Appends the set that holds exactly those `values` that are of `type`. They may be in any order and repeat.
void append_finite_set(std::span<const Value> values, Type type, std::vector<Cut>& cuts);

std::vector<Cut> complement(CutSpan set, Type type);

// The values that lie within at least `depth` of `pairs`, which may be in any order and overlap. A depth of 1 gives
// the union of the sets that the pairs came from, and the number of those sets gives their intersection.
std::vector<Cut> overlap_of(CutSpan pairs, std::size_t depth);

}  // namespace rangecast::matcher
