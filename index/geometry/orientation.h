// The one test that every exact answer about straight edges rests on.
#pragma once

#include <cmath>

#include "index/geometry/rect.h"

namespace rangecast::index {

// Both ends may be the same point.
struct Edge {
  Point from;
  Point to;

  Rect bounds() const { return rect_of(from, to); }
};

int exact_side_of(const Edge& edge, Point point);

// 1 if `point` lies to the left of the line through `edge`, -1 to the right, and 0 on it. Never wrong: doubles decide
// only where the result exceeds their error (Shewchuk, "Adaptive Precision Floating-Point Arithmetic and Fast Robust
// Geometric Predicates").
inline int side_of(const Edge& edge, Point point) {
  constexpr double kRelativeError = 4e-16;
  constexpr double kUnderflowError = 1e-300;
  const double left = (edge.to.x - edge.from.x) * (point.y - edge.from.y);
  const double right = (edge.to.y - edge.from.y) * (point.x - edge.from.x);
  if (std::abs(left - right) > (kRelativeError * (std::abs(left) + std::abs(right))) + kUnderflowError) [[likely]] {
    return left > right ? 1 : -1;
  }
  return exact_side_of(edge, point);
}

inline bool lies_on(const Edge& edge, Point point) {
  return edge.bounds().contains(point) && side_of(edge, point) == 0;
}

inline bool edges_meet(const Edge& one, const Edge& other) {
  return one.bounds().overlaps(other.bounds()) && side_of(one, other.from) * side_of(one, other.to) <= 0 &&
         side_of(other, one.from) * side_of(other, one.to) <= 0;
}

}  // namespace rangecast::index
