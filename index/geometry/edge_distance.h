#pragma once

#include "index/geometry/orientation.h"

namespace rangecast::index {

// Whether some point of one edge is at most `metres` from some point of the other, along a geodesic. Edges are straight
// in longitude and latitude, so the nearest points may lie inside both. The answer can be wrong only within a
// micrometre of `metres`, or within about a millimetre for edges that keep that distance for kilometres. It takes
// several geodesics, so callers first try the bounds of ellipsoid.h.
bool edges_lie_within(const Edge& one, const Edge& other, double metres);

}  // namespace rangecast::index
