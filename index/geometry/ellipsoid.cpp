#include "index/geometry/ellipsoid.h"

#include <GeographicLib/Geodesic.hpp>

namespace rangecast::index {
namespace {

constexpr double kEquatorRadiusM = 6'378'137;
constexpr double kFlattening = 1 / 298.257223563;
constexpr double kEccentricitySquared = kFlattening * (2 - kFlattening);
// The most that a meridian's radius of curvature changes in one radian, as a share of the widest radius.
constexpr double kMeridianChange = 0.011;

// Of the latitudes from `south` to `north`, those nearest to the equator and nearest to a pole.
std::pair<Parallel, Parallel> extreme_parallels(double south, double north) {
  return {Parallel::at(std::clamp(0.0, south, north)), Parallel::at(std::min(std::max(-south, north), kPole))};
}

}  // namespace

double geodesic_m(Point one, Point other) {
  double metres = 0;
  GeographicLib::Geodesic::WGS84().Inverse(one.y, one.x, other.y, other.x, metres);
  return metres;
}

Parallel Parallel::at(double latitude) {
  const double angle = std::abs(latitude) * kRadiansPerDegree;
  const double sine = std::sin(angle);
  const double stretch_squared = 1 / (1 - (kEccentricitySquared * sine * sine));
  const double across_m = kEquatorRadiusM * kRadiansPerDegree * std::sqrt(stretch_squared);
  return {{across_m * std::cos(angle), across_m * stretch_squared * (1 - kEccentricitySquared)}, sine};
}

// Towards a pole, degrees of longitude shrink and degrees of latitude grow.
FlatBounds FlatBounds::between(double south, double north) {
  const auto [low, high] = extreme_parallels(south, north);
  return {{high.map.east_m, low.map.north_m}, {low.map.east_m, high.map.north_m}};
}

FlatBounds FlatBounds::around(const Parallel& parallel, double metres) {
  const double angle = metres * (1 / kTightestRadiusM);
  const double change_m = kWidestRadiusM * kRadiansPerDegree * angle;
  const double east_m = change_m * std::min(parallel.sine + angle, 1.0);
  const double north_m = change_m * kMeridianChange;
  return {{std::max(parallel.map.east_m - east_m, 0.0), parallel.map.north_m - north_m},
          {parallel.map.east_m + east_m, parallel.map.north_m + north_m}};
}

Rect bounds_within(const Rect& box, double metres) {
  const Rect grown = box.grown(FlatBounds::around(box, metres).reach_of(metres)).common(kWholeGlobe);
  const bool is_inner =
      -kHalfTurn < grown.west && grown.east < kHalfTurn && -kPole < grown.south && grown.north < kPole;
  return is_inner ? grown : Rect{-kHalfTurn, grown.south, kHalfTurn, grown.north};
}

double box_radius_m(const Rect& box) {
  const double widest = std::cos(std::clamp(0.0, box.south, box.north) * kRadiansPerDegree);
  return kWidestRadiusM * kRadiansPerDegree * std::hypot(widest * box.width(), box.height()) / 2;
}

Motion::Motion(const Edge& edge) {
  // So that the few nanometres by which a computed geodesic is off cannot undo a bound.
  constexpr double kRoom = 1 + 1e-5;
  const Rect bounds = edge.bounds();
  const auto [low, high] = extreme_parallels(bounds.south, bounds.north);
  const double east_m = low.map.east_m * bounds.width();
  const double across = bounds.width() * kRadiansPerDegree;
  const double up = bounds.height() * kRadiansPerDegree;
  speed = kRoom * std::hypot(east_m, high.map.north_m * bounds.height());
  acceleration =
      (kWidestRadiusM * kMeridianChange * up * up) + (high.sine * across * (east_m + (2 * kWidestRadiusM * up)));
}

}  // namespace rangecast::index
