// Whether things lie within a geodesic distance of a shape. The shapes here are neither empty, circles nor corridors,
// and distances are positive. Only the edges that the shape's TR*-tree puts near are looked at.
#pragma once

#include <span>

#include "index/geometry/ellipsoid.h"
#include "index/geometry/shape.h"

namespace rangecast::index {

// `parallel` is that of `point`.
bool lies_within(Point point, const Parallel& parallel, const Shape& shape, double metres);
inline bool lies_within(Point point, const Shape& shape, double metres) {
  return lies_within(point, Parallel::at(point.y), shape, metres);
}
bool lies_within(const Shape& one, const Shape& other, double metres);

// Leaves out the shape's interior: only its points, lines and rings count.
bool lies_near_edges(const Edge& edge, const Shape& shape, double metres);

// Whether a single edge of the shape is surely within `metres` of every point in the convex hull of `corners`. False
// proves nothing.
bool one_edge_reaches_all(std::span<const Point> corners, const Shape& shape, double metres);

}  // namespace rangecast::index
