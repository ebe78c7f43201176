// Polygons that go round a pole, as world maps draw Antarctica. A ring does so in one of two ways. It may *circle* the
// pole, by crossing the antimeridian once more in one direction than in the other. Or it is a *drawn cap*, with edges
// down one side of the map, along the pole and up the other side. Rings here are closed and repeat no vertex.
#pragma once

#include <optional>

#include "index/geometry/antimeridian.h"
#include "index/geometry/geometry.h"

namespace rangecast::index {

// Whether the polygon is not valid as written because a ring circles a pole: the edge that crosses the antimeridian
// then runs back across the whole map, and through the rest of the ring.
bool is_torn_at_antimeridian(const Polygon& polygon);

// If the first ring and a hole both go round a pole, the polygon is the band between the two, whichever comes first.
// Returns the latitude of the pole that both are then taken to enclose, and puts the ring that encloses more first.
std::optional<double> arrange_as_band(Polygon& polygon, LongEdges long_edges);

}  // namespace rangecast::index
