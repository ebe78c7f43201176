#pragma once

#include "matcher/filter/expression.h"
#include "matcher/filter/filter.h"

namespace rangecast::matcher {

// The result has views into whatever `expression` has, and into `arena`.
Filter compile(const Expression& expression, TextArena& arena);

// Whether no OR is left once every NOT has been pushed into the conditions. IN counts as one condition.
bool is_and_only(const Expression& expression);

}  // namespace rangecast::matcher
