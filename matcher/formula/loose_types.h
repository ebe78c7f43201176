// Comparing two values of an event, where no literal says as which type to read them. Both are read as numbers if they
// can be, otherwise as times, and otherwise as what they are. So two cells of a CSV file compare as users expect.
#pragma once

#include <optional>
#include <string>

#include "matcher/formula/arithmetic.h"

namespace rangecast::matcher {

// Nothing unless the value, or both ends of the range, are or spell `type`. A number that is read as text is kept in
// `spelling`.
std::optional<Extent> read_as(const Extent& extent, Type type, Spelling& spelling);

// Nothing if the two have no type in common.
std::optional<Orders> compare_loosely(const Extent& left, const Extent& right);

// A text that is the same for the values that count as equal items of two lists. Not for a geometry.
std::string item_identity(const Value& value);

}  // namespace rangecast::matcher
