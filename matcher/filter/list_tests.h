// The array functions against lists of literals. An item is one of the literals if it equals that literal when it is
// read as the literal's type. An item that cannot be read so is simply another value.
#pragma once

#include <cstdint>

#include "matcher/events/attribute.h"
#include "matcher/filter/filter.h"

namespace rangecast::matcher {

// Whether the node, which is of a kind from kHasAny to kHasOther, is true of `list`.
bool list_passes(const Filter& filter, std::uint32_t node, const Attribute& list);

}  // namespace rangecast::matcher
