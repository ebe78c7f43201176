// A range stands for endlessly many values, but a filter can only tell a few kinds of them apart: those at its own
// cuts, and those between. A choice is one value of each kind, written as the cut just before it.
#pragma once

#include <cstdint>
#include <vector>

#include "matcher/event.h"
#include "matcher/filter/filter.h"

namespace rangecast::matcher {

// Stands for something that is present, but that no condition can read.
inline constexpr Cut kUnreadable{{.type = Type::kBoolean}, Side::kHighest};

// Whether the value that `choice` stands for makes `condition`, which tests a value, true.
bool passes(const Filter& filter, const Node& condition, const Cut& choice);

// Adds one choice for each kind of value in `range` that the filter's conditions on `attribute` tell apart.
void add_choices_in_range(const Filter& filter, std::uint32_t attribute, const Range& range, std::vector<Cut>& choices);

// The same among all values there are.
void add_all_choices(const Filter& filter, std::uint32_t attribute, std::vector<Cut>& choices);

// Whether `attribute` has the value that `choice` stands for among its values or in its ranges.
bool holds_choice(const Attribute& attribute, const Cut& choice);

// Whether any value or range of `attribute` is or spells one of `type`.
bool reads_as(const Attribute& attribute, Type type);

}  // namespace rangecast::matcher
