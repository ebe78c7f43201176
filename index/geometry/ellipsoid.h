// Bounds on lengths on the WGS 84 ellipsoid, which settle most questions about distance without a geodesic.
#pragma once

#include <cmath>
#include <numbers>

#include "index/geometry/orientation.h"

namespace rangecast::index {

// The ellipsoid's least and greatest radius of curvature, rounded outwards.
inline constexpr double kTightestRadiusM = 6'335'439;
inline constexpr double kWidestRadiusM = 6'399'594;
// Pole to pole, rounded down: the greatest distance there is.
inline constexpr double kFarthestM = 20'003'931.4586;
// A boundary that crosses a rim by less than this only touches the rim.
inline constexpr double kTouchingM = 1e-6;
// A search along edges ends when it is this near the answer, times the steps that it has taken.
inline constexpr double kToleranceMPerStep = 1e-8;
inline constexpr double kRadiansPerDegree = std::numbers::pi / 180;

double geodesic_m(Point one, Point other);

// No way of this length changes the latitude by more degrees.
inline double latitude_reach(double metres) { return metres * (1 / (kTightestRadiusM * kRadiansPerDegree)); }

// A flat map on which a degree of longitude and a degree of latitude have these lengths everywhere. Edges are straight
// on every such map.
struct FlatMap {
  // `offset` is in degrees.
  double length_squared(Point offset) const {
    return (offset.x * east_m * offset.x * east_m) + (offset.y * north_m * offset.y * north_m);
  }
  // From `point` to the nearest point of `edge`, in degrees.
  Point offset_to(Point point, const Edge& edge) const {
    const Point start{edge.from.x - point.x, edge.from.y - point.y};
    const Point run{edge.to.x - edge.from.x, edge.to.y - edge.from.y};
    const double ahead = -((start.x * east_m * run.x * east_m) + (start.y * north_m * run.y * north_m));
    const double share = std::clamp(ahead / std::max(length_squared(run), 1e-200), 0.0, 1.0);
    return {start.x + (run.x * share), start.y + (run.y * share)};
  }

  double east_m = 0;
  double north_m = 0;
};

// The flat map that is true at one latitude.
struct Parallel {
  static Parallel at(double latitude);

  FlatMap map;
  double sine = 0;  // Of the latitude, without its sign.
};

// Two flat maps for a band of latitudes. Any way within the band is at least as long as on the one map, and at most as
// long as on the other. For 200 m at latitude 50, they differ by 15 mm.
struct FlatBounds {
  // The latitudes may lie past the poles.
  static FlatBounds between(double south, double north);
  // For the band within `metres` of a box.
  static FlatBounds around(const Rect& box, double metres) {
    return between(box.south - latitude_reach(metres), box.north + latitude_reach(metres));
  }
  // The same for a parallel. It is a little looser, and needs no trigonometry.
  static FlatBounds around(const Parallel& parallel, double metres);

  // No way of this length within the band changes the longitude or the latitude by more degrees, whatever the rounding.
  Point reach_of(double metres) const {
    const double most_m = metres + kTouchingM;
    return {most_m < least.east_m * kHalfTurn ? most_m / least.east_m : kHalfTurn, most_m / least.north_m};
  }

  FlatMap least;
  FlatMap most;
};

// Holds everything within `metres` of the box. It spans all longitudes if it reaches the antimeridian or a pole.
Rect bounds_within(const Rect& box, double metres);

// Nothing in the box is farther than this from the box's center.
double box_radius_m(const Rect& box);

// Upper bounds for a point that runs along an edge in one unit of time.
struct Motion {
  explicit Motion(const Edge& edge);

  // On a convex surface the square of a distance curves upwards no more than it would in the plane. So along the edge,
  // the square of the distance from any point stays above the straight line between its values at both ends, less
  // bend * share * (1 - share). `farthest_m` is an upper bound on that distance.
  double bend(double farthest_m) const { return (speed * speed) + (farthest_m * acceleration); }

  double speed = 0;
  double acceleration = 0;  // Away from a geodesic.
};

inline Point point_along(const Edge& edge, double share) {
  return {edge.from.x + ((edge.to.x - edge.from.x) * share), edge.from.y + ((edge.to.y - edge.from.y) * share)};
}

}  // namespace rangecast::index
