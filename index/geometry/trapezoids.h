// Decomposes polygons into trapezoids (Brinkhoff, Horn, Kriegel and Schneider, section 4.3).
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "index/geometry/rect.h"

namespace rangecast::index {

// Edge n runs from vertex n to vertex n + 1.
using EdgeNumber = std::uint32_t;

// What a TR*-tree holds. A trapezoid is the area between two edges of the polygon, from the latitude of one vertex up
// to that of another. It has no computed corners, so a test against it is as exact as one against the polygon. What no
// trapezoid has as a side (lines, points and horizontal edges) is held in runs of consecutive edges.
struct Component {
  EdgeNumber first = 0;  // The western side, or the first of a run.
  EdgeNumber last = 0;   // The eastern side, or the last of a run.
  std::uint32_t bottom = 0;
  std::uint32_t top = 0;

  bool is_run() const { return bottom == top; }
};

// `edges` are those of a valid multipolygon that are not horizontal, and have its interior on their left.
std::vector<Component> trapezoids_of(std::span<const Point> vertices, std::span<const EdgeNumber> edges);

// Holds the component, whatever the rounding.
Rect bounds_of(const Component& component, std::span<const Point> vertices);

}  // namespace rangecast::index
