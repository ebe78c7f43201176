// Circles of true distance on the WGS 84 ellipsoid.
#pragma once

#include <vector>

#include "index/geometry/orientation.h"

namespace rangecast::index {

// Metres from the Earth's center.
struct Position {
  double x = 0;
  double y = 0;
  double z = 0;
};
Position position_of(Point point);

// It is stored as it is. The straight line through the Earth settles nearly every point; only those in a narrow band
// round the rim have their geodesic computed.
struct Circle {
  // `radius_m` must be positive.
  static Circle of(Point center, double radius_m);

  // `position` is that of `point`.
  bool covers(Point point, const Position& position) const {
    const double x = position.x - center_position.x;
    const double y = position.y - center_position.y;
    const double z = position.z - center_position.z;
    const double chord_squared = (x * x) + (y * y) + (z * z);
    if (chord_squared < sure_chord_m * sure_chord_m) return true;
    return chord_squared <= (radius_m + kChordErrorM) * (radius_m + kChordErrorM) && distance_m(point) <= radius_m;
  }
  bool covers(const Circle& other) const;
  bool meets(const Circle& other) const;

  // Edges are straight in longitude and latitude. An answer can be wrong only within a micrometre of the rim, or within
  // a millimetre for an edge that follows the rim for hundreds of kilometres.
  bool meets(const Edge& edge) const;
  bool covers(const Edge& edge) const;

  // Spans all longitudes if it reaches the antimeridian or a pole.
  Rect bounds() const;
  // `count` points on the rim, anticlockwise, with longitudes within ±180.
  std::vector<Point> rim(std::size_t count) const;
  double distance_m(Point point) const;

  static constexpr double kChordErrorM = 1e-7;

  Point center;
  double radius_m = 0;
  Position center_position;
  double sure_chord_m = 0;  // A point that is nearer than this in a straight line is inside.
};

}  // namespace rangecast::index
