// Whether two OR-branches overlap where they test one attribute in different ways, as `city = 'Köln'` and
// `CASEI(city) = 'bonn'` do. The conditions on one and the same formula are compared like those on an attribute.
#pragma once

#include <cstdint>

#include "matcher/query/region.h"
#include "matcher/value/text_arena.h"

namespace rangecast::matcher {

enum class Overlap : std::uint8_t { kNo, kYes, kCannotTell };

// It can tell if one branch lists the attribute's values, and each formula of it reads nothing else.
Overlap overlap_through_formulas(const Branch& one, const Branch& other);

// `inner` as one branch for each value that it lists, with the results that the formulas of `outer` give for that
// value. Their texts are in `arena`.
std::vector<Branch> with_formula_results(const Branch& inner, const Region& outer, TextArena& arena);

// Whether the two regions test some attribute in different ways.
bool test_differently(const Region& one, const Region& other);

}  // namespace rangecast::matcher
