#include "index/geometry/antimeridian.h"

#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "index/geometry/geos.h"

namespace rangecast::index {
namespace {

// Each turn round the globe takes one more cut through the whole line.
constexpr int kMostTurns = 64;

bool spans_full_turn(Point from, Point to) { return std::abs(to.x - from.x) == kFullTurn; }

// For each vertex, the turns that keep it within half a turn of the one before.
std::vector<double> shortest_turns(const Line& line, bool keep_full_turns) {
  std::vector<double> turns(line.size());
  for (std::size_t index = 1; index < line.size(); ++index) {
    const double step = line[index].x - line[index - 1].x;
    const bool stays =
        std::abs(step) <= kHalfTurn || (keep_full_turns && spans_full_turn(line[index - 1], line[index]));
    turns[index] = turns[index - 1] - (stays ? 0 : std::round(step / kFullTurn));
  }
  return turns;
}

void add_bounds(const Geometry& geometry, std::vector<Rect>& parts) {
  for (const Point point : geometry.points) parts.push_back(rect_of(point, point));
  for (const Line& line : geometry.lines) parts.push_back(bounds_of(line));
  for (const Polygon& polygon : geometry.polygons) parts.push_back(bounds_of(polygon.front()));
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

void Turner::turn(Point& vertex, double turns) {
  if (turns == 0) return;
  const double original = std::exchange(vertex.x, vertex.x + (turns * kFullTurn));
  if (std::abs(original) < kHalfTurn) originals_.emplace(vertex.x, original);
}

void Turner::take_shortest(Line& line) {
  const std::vector<double> turns = shortest_turns(line, false);
  for (std::size_t index = 0; index < line.size(); ++index) turn(line[index], turns[index]);
}

void Turner::take_shortest_round(Line& ring) {
  // Antarctica and the whole world are commonly written with edges from -180 to 180, and are right as they stand.
  const bool is_band = std::ranges::all_of(ring, [](Point vertex) { return std::abs(vertex.x) == kHalfTurn; });
  const bool circles_pole = shortest_turns(ring, false).back() != 0;
  if ((is_band || circles_pole) && !has_long_edge(ring)) return;
  if (!circles_pole) return take_shortest(ring);

  // The way to the pole starts at the vertex nearest to it, where it crosses no other edge.
  const double pole = bounds_of(ring).center().y >= 0 ? kPole : -kPole;
  ring.pop_back();
  std::ranges::rotate(ring, std::ranges::max_element(ring, {}, [&](Point vertex) { return vertex.y * pole; }));
  ring.push_back(ring.front());
  take_shortest(ring);
  ring.insert(ring.end(), {{ring.back().x, pole}, {ring.front().x, pole}, ring.front()});
}

void Turner::take_shortest(Polygon& polygon) {
  for (Line& ring : polygon) take_shortest_round(ring);
  const double west = bounds_of(polygon.front()).west;
  for (Line& hole : std::span(polygon).subspan(1)) {
    const double turns = -std::floor((bounds_of(hole).west - west) / kFullTurn);
    for (Point& vertex : hole) turn(vertex, turns);
  }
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
    Geometry piece = first == last ? part : geos::intersection(part, strip).of_dimension(part.dimension());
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
  std::vector<Rect> parts;
  add_bounds(one, parts);
  add_bounds(other, parts);
  std::ranges::sort(parts, {}, &Rect::west);
  double cut = -kHalfTurn;
  auto part = parts.begin();
  for (; part != parts.end() && part->west <= cut; ++part) cut = std::max(cut, part->east);
  if (part == parts.begin() || part == parts.end()) return;
  for (Geometry* geometry : {&one, &other}) {
    geometry->for_each_vertex([&](Point& vertex) { vertex.x += vertex.x <= cut ? kFullTurn : 0; });
    if (geometry->polygons.size() > 1) geometry->polygons = geos::united(geometry->of_dimension(2)).polygons;
  }
}

}  // namespace rangecast::index
