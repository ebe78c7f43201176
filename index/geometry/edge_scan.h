#pragma once

#include "index/geometry/shape.h"

namespace rangecast::index {

// Whether `point` lies in or on a shape without a radius, found by comparing the point with every vertex, several at a
// time. Only the edges whose boxes hold the point need an orientation test, and for most points there are none.
bool covers_by_edges(const Shape& shape, Point point);

}  // namespace rangecast::index
