// From a geometry as someone wrote it to one that exact tests can rely on. These throw GeometryError.
#pragma once

#include <string>
#include <vector>

#include "index/geometry/antimeridian.h"
#include "index/geometry/geometry.h"

namespace rangecast::index {

struct Normalized {
  // It lies within ±180 and ±90, repeats no vertex, and its polygons form a valid multipolygon.
  Geometry geometry;
  std::string repair;          // What was wrong with it, if it had to be repaired.
  bool has_long_edge = false;  // Read as written.
};

Normalized normalize(Geometry geometry, LongEdges long_edges);

Point normalize(Point point);
// It crosses the antimeridian if west > east.
Geometry normalize(const Rect& box);

}  // namespace rangecast::index
