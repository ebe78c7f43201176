// CQL2's functions on times and intervals, which are Allen's relations and two more. Each becomes comparisons of the
// starts and ends of its arguments. A time is an interval that starts and ends at once.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "matcher/filter/parse_context.h"

namespace rangecast::matcher {

// In upper case, such as "T_DURING".
std::vector<std::string_view> temporal_function_names();

// Throws InputError.
Expression temporal_predicate(std::string_view function, std::span<const Formula> arguments, ParseContext& context);

}  // namespace rangecast::matcher
