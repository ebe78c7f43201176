#pragma once

#include "index/geometry/shape.h"

namespace rangecast::index {

// A shape as a geometry that can be cut and drawn. A circle or corridor becomes polygons that lie just outside it, so
// that whatever meets the shape meets them too. Parts of a corridor that are outside `window` may be left out. Throws
// GeometryError.
Geometry outline_of(const Shape& shape, const Rect& window = kWholeGlobe);

}  // namespace rangecast::index
