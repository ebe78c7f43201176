// What GEOS does for us, in the plane. Rings must be closed and have at least four vertices, and lines at least two.
// Any thread may call. A failure inside GEOS throws GeometryError.
#pragma once

#include <optional>
#include <string>

#include "index/geometry/geometry.h"

namespace rangecast::index::geos {

// Why the polygons do not form a valid multipolygon, or nothing.
std::optional<std::string> fault_of(const std::vector<Polygon>& polygons);
// Keeps every vertex. What has collapsed becomes lines and points.
Geometry repaired(const Polygon& polygon);
// Of two or more points.
Geometry convex_hull(const Line& points);

// From here on, each polygon must be valid.
Geometry united(const Geometry& geometry);
// In these, the polygons of one geometry must not overlap either.
Geometry intersection(const Geometry& one, const Geometry& other);
// Of their polygons.
Geometry difference(const Geometry& one, const Geometry& other);

// How two geometries that intersect lie to each other. Every named predicate follows from this.
struct Contact {
  int interiors = -1;  // The dimension of what their interiors share, or -1.
  bool first_sticks_out = true;
  bool second_sticks_out = true;
};
Contact contact_of(const Geometry& first, const Geometry& second);

}  // namespace rangecast::index::geos
