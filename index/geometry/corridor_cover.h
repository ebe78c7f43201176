// Whether a corridor holds all of another shape, which only queries ask.
#pragma once

#include <optional>

#include "index/geometry/shape.h"

namespace rangecast::index {

// `inner` is of any form, but not empty. What passes the corridor's rim by less than a micrometre counts as inside.
// There is no answer if `inner` stays so near the rim, for so long, that a bounded search finds neither a point outside
// nor a proof that there is none.
std::optional<bool> corridor_covers(const Shape& corridor, const Shape& inner);

}  // namespace rangecast::index
