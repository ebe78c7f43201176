#pragma once

#include <optional>
#include <string_view>

#include "matcher/value/cut.h"

namespace rangecast::matcher {

// The values of one type between two cuts.
struct Stretch {
  Cut low;
  Cut high;

  bool empty() const { return low >= high; }
  bool contains(const Cut& place) const { return low <= place && place < high; }
};

// Bounds as they were written, before it is known as which type they will be read.
struct Range {
  std::optional<Cut> low;
  std::optional<Cut> high;

  static constexpr std::array<std::string_view, 4> kKeys{"gt", "gte", "lt", "lte"};

  // Sets the bound that `key`, one of kKeys, names. Throws if that side already has one.
  void bound(std::string_view key, const Value& value);

  // Nothing if a bound is not, and does not spell, a value of `type`. Numbers do not bound text: their order differs.
  std::optional<Stretch> read_as(Type type) const;
  // Whether the lower bound is greater than the upper one. The bounds must read as `type`.
  bool is_reversed(Type type) const;
  // The first of `preferred` that the bounds read as. Throws if there is none, or they are then in the wrong order.
  Type checked_type(std::initializer_list<Type> preferred) const;
};

}  // namespace rangecast::matcher
