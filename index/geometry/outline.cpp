#include "index/geometry/outline.h"

#include <optional>
#include <utility>

#include "index/geometry/ellipsoid.h"
#include "index/geometry/geos.h"
#include "index/geometry/normalize.h"

namespace rangecast::index {
namespace {

constexpr std::size_t kCircleCorners = 180;
constexpr std::size_t kCorridorEndCorners = 72;

Geometry circle_outline(Point center, double radius_m) {
  constexpr double kWholeGlobeM = 19'950'000;
  Geometry globe{.polygons = {{ring_of(kWholeGlobe)}}};
  // Sides are straight in longitude and latitude, so they sag more where the rim passes near a pole.
  constexpr double kMostExtraSags = 30;
  const double sag = (1 / std::cos(std::numbers::pi / kCircleCorners)) - 1;
  const double reach = latitude_reach(radius_m);
  const double rim_to_pole = std::min(std::abs(kPole - center.y - reach), std::abs(kPole + center.y - reach));
  const double extra_sags = std::min(3 * reach / rim_to_pole, kMostExtraSags);
  const Circle circle = Circle::of(center, radius_m * (1 + (sag * (1 + extra_sags))));
  if (circle.radius_m > kWholeGlobeM) return globe;
  Geometry outline = normalize(Geometry{.polygons = {{circle.rim(kCircleCorners)}}}, LongEdges::kShortest).geometry;
  std::string bytes;
  Shape::write(outline, bytes);
  return Shape(bytes.data()).covers(center) ? outline : geos::difference(globe, outline);
}

// Draws a corridor as the union of its core and of what a circle sweeps along each edge.
class CorridorOutline {
 public:
  CorridorOutline(const Shape& corridor, const Rect& window) : radius_m_(corridor.radius_m()), window_(window) {
    const Shape core = corridor.core();
    pieces_.polygons = core.geometry().polygons;
    for (std::size_t index = 0; index < core.header().parts; ++index) {
      const Part part = core.part(index);
      for (EdgeNumber edge = part.begin; edge + 1 < part.end; ++edge) add_sweep(core.edge(edge));
    }
  }

  Geometry united() { return normalize(std::move(pieces_), LongEdges::kAsWritten).geometry.of_dimension(2); }

 private:
  // Away from the poles a circle is convex in longitude and latitude, and keeps its form while its latitude changes
  // little. Its sweep is then the hull of the circles at both ends. Near a pole, circles are strung close together.
  void add_sweep(const Edge& edge) {
    constexpr double kMostRiseAsShareOfWayToPole = 0.04;
    const Rect bounds = edge.bounds();
    if (!bounds_within(bounds, radius_m_).overlaps(window_)) return;
    const double to_pole = kPole - std::max(-bounds.south, bounds.north);
    if (to_pole > 3 * latitude_reach(radius_m_)) {
      if (bounds.height() <= kMostRiseAsShareOfWayToPole * to_pole) return add_hull(edge, to_pole);
    } else if (add_end_circles(edge)) {
      return;
    }
    add_sweep({edge.from, bounds.center()});
    add_sweep({bounds.center(), edge.to});
  }

  // Returns false if the edge is too long, or bends too much round the pole, for the two to hold its sweep.
  bool add_end_circles(const Edge& edge) {
    const double most_half_length_m = std::max(radius_m_, 1.0) / 16;
    const double most_bend_m = most_half_length_m / 32;
    const double half_length_m = box_radius_m(edge.bounds());
    if (half_length_m > most_half_length_m || half_length_m * edge.bounds().width() * kRadiansPerDegree > most_bend_m)
      return false;
    for (const Point center : {edge.from, edge.to}) {
      if (std::exchange(last_center_, center) != center)
        pieces_.add(circle_outline(center, std::hypot(radius_m_, most_half_length_m) + most_bend_m));
    }
    return true;
  }

  void add_hull(const Edge& edge, double to_pole) {
    // On a flat map a side sags by 0.1% of the radius. Nearer to a pole, circles are egg-shaped and sides sag more.
    const double room = 1.0015 + (0.01 * latitude_reach(radius_m_) / to_pole);
    Line corners;
    for (const Point center : {edge.from, edge.to}) {
      for (const Point corner : Circle::of(center, radius_m_ * room).rim(kCorridorEndCorners))
        corners.push_back({center.x + std::remainder(corner.x - center.x, kFullTurn), corner.y});
    }
    pieces_.add(geos::convex_hull(corners));
  }

  double radius_m_;
  Rect window_;
  Geometry pieces_;
  std::optional<Point> last_center_;  // Of a strung circle.
};

}  // namespace

Geometry outline_of(const Shape& shape, const Rect& window) {
  if (shape.is_circle()) return circle_outline(shape.circle().center, shape.radius_m());
  return shape.is_corridor() ? CorridorOutline(shape, window).united() : shape.geometry();
}

}  // namespace rangecast::index
