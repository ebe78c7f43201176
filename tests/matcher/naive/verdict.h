// Judges a filter of the naive model by trying every choice of one item from each list, in SQL's three-valued logic.
#pragma once

#include <cstdint>
#include <string_view>

#include "tests/matcher/naive/term.h"

namespace rangecast::testing::naive {

// Under "within" the filter must be an AND, in which each plain or folded attribute has at most one condition, an IN.
bool matches(const Term& filter, const Datum& event, std::int64_t now_ns, std::string_view relation = "intersects");

// The event without the members that the filter does not name, to keep the report of a failure short.
Datum part_tested_by(const Term& filter, const Datum& event);

}  // namespace rangecast::testing::naive
