// The convex 5-corner of Brinkhoff, Horn, Kriegel and Schneider, "A Storage and Access Architecture for Efficient Query
// Processing in Spatial Database Systems", section 4.2.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "index/geometry/rect.h"

namespace rangecast::index {

// Five half-planes that hold a shape, in ten bytes, so that a leaf of the R*-tree has room for it beside each box. They
// are relative to that box, which every call must be given.
class FiveCorner {
 public:
  // Absent where the box is too thin to measure in. With a `margin`, it holds an ellipse with those half axes round
  // each vertex, and so must the box.
  static FiveCorner around(std::span<const Point> vertices, const FloatBox& box, Point margin = {});

  bool is_present() const { return sides_.back() != 0; }

  // The rest need it to be present.
  std::array<Point, 5> corners(const FloatBox& box) const;
  // Whether all of `points` lie beyond one side, and so whatever they span is clear of the shape.
  bool excludes(std::span<const Point> points, const FloatBox& box) const;
  bool excludes(Point point, const FloatBox& box) const;

 private:
  // Each is one of 16 directions in the high four bits, and a distance from the box's center. Directions rise.
  std::array<std::uint16_t, 5> sides_{};
};

}  // namespace rangecast::index
