#pragma once

#include <string>
#include <vector>

#include "index/box.h"
#include "matcher/filter/expression.h"
#include "matcher/filter/filter.h"

namespace rangecast::matcher {

// The result has views into whatever `expression` has, and into `arena`. It must be evaluated with `relation`.
Filter compile(const Expression& expression, TextArena& arena, index::Relation relation = index::Relation::kIntersects,
               std::vector<std::string>* warnings = nullptr);

// Whether no OR is left once every NOT has been pushed into the conditions. IN counts as one condition, and so does
// each function.
bool is_and_only(const Expression& expression);

}  // namespace rangecast::matcher
