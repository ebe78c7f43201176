#include "index/geometry/antimeridian.h"

#include <cmath>
#include <optional>
#include <utility>

#include <fmt/core.h>

#include "index/geometry/geos.h"

namespace rangecast::index {
namespace {

// Each turn round the globe takes one more cut through the whole line.
constexpr int kMostTurns = 64;

bool spans_full_turn(Point from, Point to) { return std::abs(to.x - from.x) == kFullTurn; }

// For each vertex, the turns that keep it within half a turn of the one before, unless `stays` says that the edge with
// that number is meant as it is written.
template <typename Stays>
std::vector<double> shortest_turns(const Line& line, const Stays& stays) {
  std::vector<double> turns(line.size());
  for (std::size_t edge = 0; edge + 1 < line.size(); ++edge) {
    const double step = line[edge + 1].x - line[edge].x;
    turns[edge + 1] = turns[edge] - (std::abs(step) <= kHalfTurn || stays(edge) ? 0 : std::round(step / kFullTurn));
  }
  return turns;
}

std::vector<double> shortest_turns(const Line& line) {
  return shortest_turns(line, [](std::size_t) { return false; });
}

// Whether the edge is the top or bottom of a cap or band as maps draw them: it runs along a pole, or the ring comes to
// it along one side of the map and goes back along the other.
bool runs_round_globe(const Line& ring, std::size_t edge) {
  const Point before = ring[edge > 0 ? edge - 1 : ring.size() - 2];
  const Point from = ring[edge];
  const Point to = ring[edge + 1];
  const Point after = ring[edge + 2 < ring.size() ? edge + 2 : 1];
  if (std::abs(from.y) == kPole && from.y == to.y) return true;
  return spans_full_turn(from, to) && before.x == from.x && after.x == to.x && (before.y > from.y) == (after.y > to.y);
}

// The stretches of the line that lie between two meridians.
std::vector<Line> clipped(const Line& line, double west, double east) {
  std::vector<Line> pieces;
  for (std::size_t index = 1; index < line.size(); ++index) {
    const auto [left, right] =
        std::minmax(line[index - 1], line[index], [](Point one, Point other) { return one.x < other.x; });
    if (right.x < west || left.x > east) continue;
    const auto clip = [&, from = left, to = right](Point end) {
      const double x = std::clamp(end.x, west, east);
      return x == end.x ? end : Point{x, std::lerp(from.y, to.y, (x - from.x) / (to.x - from.x))};
    };
    const Edge edge{clip(line[index - 1]), clip(line[index])};
    if (edge.from == edge.to) continue;
    if (pieces.empty() || pieces.back().back() != edge.from) pieces.push_back({edge.from});
    pieces.back().push_back(edge.to);
  }
  return pieces;
}

// The first meridian from the west that all of them keep clear of, as the longitude just before it.
std::optional<double> first_gap(std::initializer_list<const Geometry*> geometries) {
  std::vector<Rect> parts;
  for (const Geometry* geometry : geometries) {
    for (const Point point : geometry->points) parts.push_back(rect_of(point, point));
    for (const Line& line : geometry->lines) parts.push_back(bounds_of(line));
    for (const Polygon& polygon : geometry->polygons) parts.push_back(bounds_of(polygon.front()));
  }
  std::ranges::sort(parts, {}, &Rect::west);
  if (parts.front().west > -kHalfTurn) return -kFullTurn;
  double reached = -kHalfTurn;
  for (const Rect& part : parts) reached = part.west <= reached ? std::max(reached, part.east) : reached;
  return reached < kHalfTurn ? std::optional(reached) : std::nullopt;
}

// Moves what lies west of `gap` a turn to the east or, without one, repeats everything there.
void close_cut(Geometry& geometry, std::optional<double> gap) {
  const Geometry before = gap ? Geometry() : geometry;
  geometry.for_each_vertex([&](Point& vertex) { vertex.x += vertex.x <= gap.value_or(kHalfTurn) ? kFullTurn : 0; });
  geometry.add(before);
  if (geometry.polygons.size() > 1) geometry.polygons = geos::united(geometry.of_dimension(2)).polygons;
}

bool any_overlap(const std::vector<Span>& ones, const std::vector<Span>& others) {
  return std::ranges::any_of(ones, [&](const Span& one) {
    const auto other = std::ranges::lower_bound(others, one.south, {}, &Span::north);
    return other != others.end() && other->south <= one.north;
  });
}

}  // namespace

bool has_long_edge(const Line& line) {
  return std::ranges::adjacent_find(line, [](Point from, Point to) {
           return std::abs(to.x - from.x) > kHalfTurn && !spans_full_turn(from, to);
         }) != line.end();
}

std::vector<double> shortest_ring_turns(const Line& ring) {
  const std::vector<double> none(ring.size());
  std::vector<double> turns = shortest_turns(ring);
  if (turns == none) return turns;
  if (turns.back() == 0) {
    // A band round the globe has two edges from -180 to 180, and so has a ring that crosses there and back. Only the
    // band is valid as it stands.
    const bool is_band = !has_long_edge(ring) && ring.size() >= 4 && !geos::fault_of({{ring}});
    return is_band ? none : turns;
  }
  const Rect bounds = bounds_of(ring);
  if (bounds.south == kPole || bounds.north == -kPole) return turns;
  std::vector<double> as_drawn = shortest_turns(ring, [&](std::size_t edge) { return runs_round_globe(ring, edge); });
  if (as_drawn.back() == 0) return as_drawn;
  // A ring that reaches the equator is hardly meant as a cap, so an edge from -180 to 180 keeps its length there.
  return !has_long_edge(ring) && bounds.south <= 0 && bounds.north >= 0 ? none : turns;
}

void Turner::turn(Point& vertex, double turns) {
  if (turns == 0) return;
  const double original = std::exchange(vertex.x, vertex.x + (turns * kFullTurn));
  const double in_range = std::remainder(original, kFullTurn);
  if (std::abs(in_range) < kHalfTurn) originals_.emplace(vertex.x, in_range);
}

void Turner::turn_each(Line& line, const std::vector<double>& turns) {
  for (std::size_t index = 0; index < line.size(); ++index) turn(line[index], turns[index]);
}

// A step from 180 to -180 has no length in the middle of a line, where it is how a crossing is often written, and goes
// round the globe at its ends.
void Turner::take_shortest(Line& line) {
  turn_each(line, shortest_turns(line, [&](std::size_t edge) {
              return (edge == 0 || edge + 2 == line.size()) && spans_full_turn(line[edge], line[edge + 1]);
            }));
}

void Turner::take_shortest_round(Line& ring, std::optional<double> pole) {
  const std::vector<double> turns = shortest_ring_turns(ring);
  if (turns.back() == 0) return turn_each(ring, turns);

  // The way to the pole starts at the vertex nearest to it, where it crosses no other edge. A ring that reaches the
  // pole by itself starts where it leaves the pole, and ends where it arrives.
  const double y = pole.value_or(nearer_pole(ring));
  auto start = std::ranges::adjacent_find(ring, [&](Point from, Point to) { return from.y == y && to.y != y; });
  if (start == ring.end()) start = std::ranges::max_element(ring, {}, [&](Point vertex) { return vertex.y * y; });
  std::rotate(ring.begin(), start, ring.end() - 1);
  ring.back() = ring.front();
  while (ring.size() > 2 && ring[ring.size() - 2].y == y) ring.pop_back();
  turn_each(ring, shortest_turns(ring));
  ring.insert(ring.end(), {{ring.back().x, y}, {ring.front().x, y}, ring.front()});
}

Geometry Turner::wrapped(const Geometry& geometry) const {
  Geometry all;
  for (const Point point : geometry.points) wrap_part({.points = {point}}, rect_of(point, point), all);
  for (const Line& line : geometry.lines) wrap_part({.lines = {line}}, bounds_of(line), all);
  for (const Polygon& polygon : geometry.polygons) wrap_part({.polygons = {polygon}}, bounds_of(polygon.front()), all);
  return all;
}

void Turner::wrap_part(const Geometry& part, const Rect& bounds, Geometry& all) const {
  if (bounds.west >= -kHalfTurn && bounds.east <= kHalfTurn) return all.add(part);
  const auto first = static_cast<int>(std::floor((bounds.west + kHalfTurn) / kFullTurn));
  const auto last = std::max(first, static_cast<int>(std::ceil((bounds.east - kHalfTurn) / kFullTurn)));
  if (last - first > kMostTurns)
    throw GeometryError(fmt::format("a line goes round the globe more than {} times", kMostTurns));
  for (int turns = first; turns <= last; ++turns) {
    const double middle = turns * kFullTurn;
    const Geometry strip{.polygons = {{ring_of({middle - kHalfTurn, -2 * kPole, middle + kHalfTurn, 2 * kPole})}}};
    Geometry piece = part;
    if (first < last && !part.lines.empty())
      piece.lines = clipped(part.lines.front(), middle - kHalfTurn, middle + kHalfTurn);
    if (first < last && part.lines.empty()) piece = geos::intersection(part, strip).of_dimension(2);
    piece.for_each_vertex([&](Point& vertex) {
      const auto original = originals_.find(vertex.x);
      vertex.x = original != originals_.end() ? original->second : vertex.x - middle;
    });
    all.add(piece);
  }
}

std::vector<Span> spans_on(const Shape& shape, double x) {
  std::vector<Span> pieces;
  shape.any_edge({x, -kPole, x, kPole}, [&](const Edge& edge) {
    const Rect on = rect_of(edge.from.x == x ? edge.from : edge.to, edge.to.x == x ? edge.to : edge.from);
    pieces.push_back({on.south, on.north});
    return false;
  });
  std::ranges::sort(pieces, {}, &Span::south);
  std::vector<Span> spans;
  for (const Span piece : pieces) {
    if (spans.empty() || spans.back().north < piece.south) spans.push_back(piece);
    spans.back().north = std::max(spans.back().north, piece.north);
  }
  return spans;
}

bool meet_at_rim(const Shape& one, const Shape& other) {
  const Rect both = one.bounds().common(other.bounds());
  return both.north == kPole || both.south == -kPole ||
         any_overlap(spans_on(one, kHalfTurn), spans_on(other, -kHalfTurn)) ||
         any_overlap(spans_on(one, -kHalfTurn), spans_on(other, kHalfTurn));
}

void move_cut_aside(Geometry& one, Geometry& other) {
  const std::optional<double> shared = first_gap({&one, &other});
  const std::optional<double> first = shared ? shared : first_gap({&one});
  const std::optional<double> second = shared || first ? shared : first_gap({&other});
  if (!first && !second) return;
  close_cut(one, first);
  close_cut(other, second);
}

}  // namespace rangecast::index
