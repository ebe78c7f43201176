#include "index/geometry/normalize.h"

#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "index/geometry/geos.h"
#include "index/geometry/polar_rings.h"

namespace rangecast::index {
namespace {

// Rounding in other programs leaves latitudes this far past a pole.
constexpr double kLatitudeSlack = 0.001;
constexpr std::size_t kMostCrossings = 500;

void check_and_clamp(Point& point) {
  if (!(std::abs(point.y) <= kPole + kLatitudeSlack)) {
    throw GeometryError(fmt::format(
        "latitude {} is past ±90; longitude comes first, so are the two swapped, or are the coordinates projected?",
        point.y));
  }
  if (!(std::abs(point.x) <= kFullTurn)) {
    throw GeometryError(
        fmt::format("longitude {} is past ±360; are the coordinates projected? They must be WGS 84 degrees", point.x));
  }
  point.y = std::clamp(point.y, -kPole, kPole);
}

void drop_repeats(Line& line) { line.erase(std::unique(line.begin(), line.end()), line.end()); }

void add_line(Line line, Geometry& geometry) {
  drop_repeats(line);
  if (line.size() == 1) geometry.points.push_back(line.front());
  if (line.size() > 1) geometry.lines.push_back(std::move(line));
}

// The time that a repair takes grows faster than the square of the crossings.
void refuse_tangles(const Polygon& polygon) {
  std::string bytes;
  Shape::write({.lines = polygon}, bytes);
  const Shape rings(bytes.data());
  std::size_t crossings = 0;  // Each is seen from both of its edges.
  const bool is_tangled = rings.any_edge(rings.bounds(), [&](const Edge& one) {
    return rings.any_edge(one.bounds(), [&](const Edge& other) {
      const bool cross = side_of(one, other.from) * side_of(one, other.to) < 0 &&
                         side_of(other, one.from) * side_of(other, one.to) < 0;
      return cross && ++crossings > 2 * kMostCrossings;
    });
  });
  if (is_tangled)
    throw GeometryError(
        fmt::format("a polygon crosses itself more than {} times; are its vertices in order?", kMostCrossings));
}

bool spans_half_turn(const Line& ring) { return bounds_of(ring).width() > kHalfTurn; }

// Whether the shortest reading of a ring is not the ring as written.
bool has_two_readings(const Line& ring) {
  return std::ranges::any_of(shortest_ring_turns(ring), [](double turns) { return turns != 0; });
}

// An edge from -180 to 180 is no reason for doubt, unless it is how a ring circles a pole.
bool may_be_misread(const Line& ring) {
  return has_long_edge(ring) ? has_two_readings(ring) : shortest_ring_turns(ring).back() != 0;
}

class Mender {
 public:
  // A ring that circles the globe encloses `pole`, or else the nearer pole.
  explicit Mender(LongEdges long_edges, std::optional<double> pole = std::nullopt)
      : long_edges_(long_edges), pole_(pole) {}

  Normalized mend(Geometry written) {
    written.for_each_vertex(check_and_clamp);
    Geometry& geometry = result_.geometry;
    geometry.points = std::move(written.points);
    for (Line& line : written.lines) {
      if (long_edges_ == LongEdges::kShortest) {
        turner_.take_shortest(line);
      } else if (has_long_edge(line)) {
        result_.has_long_edge = true;
      }
      add_line(std::move(line), geometry);
    }
    for (Polygon& polygon : written.polygons) add_polygon(std::move(polygon));

    bool may_overlap = !geometry.polygons.empty() && geos::fault_of(geometry.polygons);
    if (may_overlap) {
      for (const Polygon& polygon : std::exchange(geometry.polygons, {})) add_repaired(polygon);
    }
    bool is_outside = false;
    geometry.for_each_vertex([&](Point vertex) { is_outside = is_outside || std::abs(vertex.x) > kHalfTurn; });
    if (is_outside) {
      geometry = turner_.wrapped(geometry);
      may_overlap = !geometry.polygons.empty() && geos::fault_of(geometry.polygons);
    }
    if (may_overlap && geometry.polygons.size() > 1)
      geometry.polygons = geos::united(geometry.of_dimension(2)).polygons;
    return std::move(result_);
  }

 private:
  void note_repair(std::string_view fault) {
    if (result_.repair.empty()) result_.repair = fault;
  }

  void add_polygon(Polygon polygon) {
    if (polygon.empty() || polygon.front().empty()) return;
    std::erase_if(polygon, [](const Line& ring) { return ring.empty(); });
    for (Line& ring : polygon) {
      if (ring.front() != ring.back()) note_repair("a ring is not closed");
      ring.push_back(ring.front());
      drop_repeats(ring);
    }
    if (std::ranges::none_of(polygon, spans_half_turn)) return add_flat(std::move(polygon));

    if (long_edges_ == LongEdges::kAsWritten && is_torn_at_antimeridian(polygon)) {
      note_repair("a ring goes round a pole, so its edges take the shortest way across the antimeridian");
      return add_ring_by_ring(polygon, LongEdges::kShortest, arrange_as_band(polygon, LongEdges::kShortest));
    }
    const bool is_shortest = long_edges_ == LongEdges::kShortest;
    if (!is_shortest && std::ranges::any_of(polygon, may_be_misread)) result_.has_long_edge = true;
    const std::optional<double> pole = arrange_as_band(polygon, long_edges_);
    if (pole || (is_shortest && polygon.size() > 1 && std::ranges::any_of(polygon, has_two_readings)))
      return add_ring_by_ring(polygon, long_edges_, pole);
    if (is_shortest) turner_.take_shortest_round(polygon.front(), pole_);
    drop_repeats(polygon.front());
    add_flat(std::move(polygon));
  }

  // Its edges are meant as they are written.
  void add_flat(Polygon polygon) {
    const auto has_collapsed = [](const Line& ring) { return ring.size() < 4; };
    if (std::ranges::any_of(polygon, has_collapsed)) note_repair("a ring has fewer than three corners");
    if (has_collapsed(polygon.front())) {
      polygon.front().resize(std::min<std::size_t>(polygon.front().size(), 2));
      return add_line(std::move(polygon.front()), result_.geometry);
    }
    std::erase_if(polygon, has_collapsed);
    result_.geometry.polygons.push_back(std::move(polygon));
  }

  // One at a time, since a repair of the whole would cut out what two polygons share.
  void add_repaired(const Polygon& polygon) {
    const std::optional<std::string> fault = geos::fault_of({polygon});
    if (!fault) return result_.geometry.polygons.push_back(polygon);
    note_repair(*fault);
    refuse_tangles(polygon);
    if (polygon.size() == 1) return result_.geometry.add(geos::repaired(polygon));
    Geometry holes;
    for (const Line& hole : std::span(polygon).subspan(1)) holes.add(geos::repaired({hole}).of_dimension(2));
    add_without(geos::repaired({polygon.front()}), holes);
  }

  // A hole may lie across the place where the outer ring is cut.
  void add_ring_by_ring(const Polygon& polygon, LongEdges long_edges, std::optional<double> pole) {
    const auto area_in = [&](const Line& ring) {
      Normalized alone = Mender(long_edges, pole).mend({.polygons = {{ring}}});
      note_repair(alone.repair);
      return std::move(alone.geometry);
    };
    Geometry holes;
    for (const Line& hole : std::span(polygon).subspan(1)) {
      // A band may end in a ring that lies on the pole itself, and leaves nothing out.
      const bool is_pole = std::ranges::all_of(hole, [&](Point vertex) { return vertex.y == pole; });
      if (!is_pole) holes.add(area_in(hole).of_dimension(2));
    }
    add_without(area_in(polygon.front()), holes);
  }

  void add_without(Geometry outer, const Geometry& holes) {
    if (!outer.polygons.empty() && !holes.is_empty())
      outer.polygons = geos::difference(outer, geos::united(holes)).polygons;
    result_.geometry.add(outer);
  }

  LongEdges long_edges_;
  std::optional<double> pole_;
  Turner turner_;
  Normalized result_;
};

}  // namespace

Normalized normalize(Geometry geometry, LongEdges long_edges) { return Mender(long_edges).mend(std::move(geometry)); }

Point normalize(Point point) {
  check_and_clamp(point);
  if (std::abs(point.x) > kHalfTurn) point.x -= std::copysign(kFullTurn, point.x);
  return point;
}

Geometry normalize(const Rect& box) {
  auto [west, south] = normalize(Point{box.west, box.south});
  auto [east, north] = normalize(Point{box.east, box.north});
  if (box.south > box.north) {
    throw GeometryError(
        fmt::format("south ({}) is past north ({}); the order is west, south, east, north", box.south, box.north));
  }
  if (box.width() >= kFullTurn) std::tie(west, east) = std::pair(-kHalfTurn, kHalfTurn);

  Geometry geometry;
  const auto add = [&](const Rect& rect) {
    if (rect.width() > 0 && rect.height() > 0) return geometry.polygons.push_back({ring_of(rect)});
    add_line({{rect.west, rect.south}, {rect.east, rect.north}}, geometry);
  };
  if (west <= east) {
    add({west, south, east, north});
    return geometry;
  }
  if (west < kHalfTurn || east == -kHalfTurn) add({west, south, kHalfTurn, north});
  if (east > -kHalfTurn) add({-kHalfTurn, south, east, north});
  return geometry;
}

}  // namespace rangecast::index
