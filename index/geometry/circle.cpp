#include "index/geometry/circle.h"

#include <numbers>
#include <vector>

#include <GeographicLib/Geocentric.hpp>
#include <GeographicLib/Geodesic.hpp>

#include "index/geometry/ellipsoid.h"

namespace rangecast::index {
namespace {

// A stretch of an edge, with the distances of its ends from the center.
struct EdgePiece {
  Edge edge;
  double from_m;
  double to_m;
};

// No point of the piece is farther from the center.
double distance_limit_m(const EdgePiece& piece, const Motion& motion) {
  return (piece.from_m + piece.to_m + motion.speed) / 2;
}

// How far the distance may go past both ends of a piece, and where to look for that.
struct Excursion {
  double distance_m;
  double share;
};

// The square of the distance stays above a parabola through both ends.
Excursion nearest_on(const EdgePiece& piece) {
  const Motion motion(piece.edge);
  const double bend = motion.bend(distance_limit_m(piece, motion));
  const double start = piece.from_m * piece.from_m;
  const double rise = (piece.to_m * piece.to_m) - start;
  const double share = bend > 0 ? std::clamp((bend - rise) / (2 * bend), 0.0, 1.0) : 0;
  return {std::sqrt(std::max(start + (rise * share) - (bend * share * (1 - share)), 0.0)), std::clamp(share, 0.1, 0.9)};
}

// The distance curves downwards only with the edge's own bend and, past a quarter of the way round, with the globe's.
Excursion farthest_on(const EdgePiece& piece) {
  const Motion motion(piece.edge);
  const double limit_m = distance_limit_m(piece, motion);
  const double angle = limit_m / kTightestRadiusM;
  if (angle > 3.1) return {std::min(limit_m, kFarthestM), 0.5};
  const double globe = angle > std::numbers::pi / 2 ? -1 / std::tan(angle) / kTightestRadiusM : 0;
  const double bulge = (motion.acceleration + (motion.speed * motion.speed * globe)) / 8;
  return {std::min(limit_m, std::max(piece.from_m, piece.to_m) + bulge), 0.5};
}

// Whether any point of the edge has a distance that is `wanted`. It halves the edge wherever `bound` cannot rule one
// out.
template <typename Wanted>
bool search_edge(const Circle& circle, const Edge& edge, Excursion (*bound)(const EdgePiece&), const Wanted& wanted) {
  std::vector<EdgePiece> pieces{{edge, circle.distance_m(edge.from), circle.distance_m(edge.to)}};
  for (std::size_t steps = 1; !pieces.empty(); ++steps) {
    const EdgePiece piece = pieces.back();
    pieces.pop_back();
    if (wanted(piece.from_m) || wanted(piece.to_m)) return true;
    const auto [distance_m, share] = bound(piece);
    const double doubt_m = std::min(std::abs(distance_m - piece.from_m), std::abs(distance_m - piece.to_m));
    if (!wanted(distance_m) || doubt_m < kToleranceMPerStep * static_cast<double>(steps)) continue;
    const auto [from, to] = piece.edge;
    const Point between = point_along(piece.edge, share);
    const double between_m = circle.distance_m(between);
    pieces.push_back({{from, between}, piece.from_m, between_m});
    pieces.push_back({{between, to}, between_m, piece.to_m});
  }
  return false;
}

}  // namespace

Position position_of(Point point) {
  Position position;
  GeographicLib::Geocentric::WGS84().Forward(point.y, point.x, 0, position.x, position.y, position.z);
  return position;
}

// No geodesic bends more than the ellipsoid's tightest circle does, so none of this length has a shorter chord.
Circle Circle::of(Point center, double radius_m) {
  const double half_angle = std::min(radius_m / kTightestRadiusM, std::numbers::pi) / 2;
  const double chord_m = 2 * kTightestRadiusM * std::sin(half_angle);
  return {center, radius_m, position_of(center), std::max(chord_m - kChordErrorM, 0.0)};
}

double Circle::distance_m(Point point) const { return geodesic_m(center, point); }

bool Circle::covers(const Circle& other) const {
  return radius_m >= kFarthestM || distance_m(other.center) + other.radius_m <= radius_m;
}

bool Circle::meets(const Circle& other) const {
  Circle both = *this;
  both.radius_m += other.radius_m;
  const double half_angle = std::min(both.radius_m / kTightestRadiusM, 2.0) / 2;
  both.sure_chord_m =
      std::max((2 * kTightestRadiusM * half_angle * (1 - (half_angle * half_angle / 6))) - kChordErrorM, 0.0);
  return both.covers(other.center, other.center_position);
}

bool Circle::meets(const Edge& edge) const {
  return covers(edge.from, position_of(edge.from)) ||
         search_edge(*this, edge, nearest_on, [&](double metres) { return metres <= radius_m; });
}

bool Circle::covers(const Edge& edge) const {
  return !search_edge(*this, edge, farthest_on, [&](double metres) { return metres > radius_m; });
}

// No way on the ellipsoid is shorter than the same way on a sphere of the tightest radius, so that sphere's cap holds
// the circle.
Rect Circle::bounds() const {
  const double angle = (radius_m + kChordErrorM) / kTightestRadiusM;
  const double up = angle / kRadiansPerDegree;
  const Rect band{-kHalfTurn, std::max(center.y - up, -kPole), kHalfTurn, std::min(center.y + up, kPole)};
  if (band.south == -kPole || band.north == kPole) return band;
  const double across =
      std::asin(std::min(std::sin(angle) / std::cos(center.y * kRadiansPerDegree), 1.0)) / kRadiansPerDegree;
  return std::abs(center.x) + across >= kHalfTurn ? band
                                                  : Rect{center.x - across, band.south, center.x + across, band.north};
}

std::vector<Point> Circle::rim(std::size_t count) const {
  std::vector<Point> points(count);
  for (std::size_t index = 0; index < count; ++index) {
    const double azimuth = -kFullTurn * static_cast<double>(index) / static_cast<double>(count);
    GeographicLib::Geodesic::WGS84().Direct(center.y, center.x, azimuth, radius_m, points[index].y, points[index].x);
  }
  return points;
}

}  // namespace rangecast::index
