#include "index/geometry/predicates.h"

#include <map>

#include "index/geometry/antimeridian.h"
#include "index/geometry/corridor_cover.h"
#include "index/geometry/geos.h"
#include "index/geometry/proximity.h"

namespace rangecast::index {
namespace {

using geos::Contact;

int dimension_of(const Shape& shape) { return std::bit_width(unsigned{shape.header().dimensions}) - 1; }

template <typename Test>
bool any_part(const Shape& shape, const Test& test) {
  for (std::size_t index = 0, parts = shape.header().parts; index < parts; ++index) {
    if (test(shape.part(index))) return true;
  }
  return false;
}

bool has_vertex_in(const Shape& shape, const Shape& area) {
  return area.has_area() && any_part(shape, [&](const Part& part) { return area.covers(shape.vertex(part.begin)); });
}

bool meets_circle(const Shape& shape, const Shape& round) {
  const Circle circle = round.circle();
  if (shape.is_circle()) return circle.meets(shape.circle());
  return shape.covers(circle.center) ||
         shape.any_edge(round.bounds(), [&](const Edge& edge) { return circle.meets(edge); });
}

bool meets_corridor(const Shape& shape, const Shape& corridor) {
  const double metres = corridor.radius_m() + (shape.has_radius() ? shape.radius_m() : 0);
  if (shape.is_circle()) return lies_within(shape.circle().center, corridor.core(), metres);
  return lies_within(shape.is_corridor() ? shape.core() : shape, corridor.core(), metres);
}

bool lies_in_circle(const Shape& shape, const Circle& circle) {
  if (shape.is_circle()) return circle.covers(shape.circle());
  if (shape.is_corridor()) {
    const double left_m = circle.radius_m - shape.radius_m() + kTouchingM;
    return circle.radius_m >= kFarthestM ||
           (left_m > 0 && lies_in_circle(shape.core(), Circle::of(circle.center, left_m)));
  }
  const Point antipode{circle.center.x - std::copysign(kHalfTurn, circle.center.x), -circle.center.y};
  if (shape.covers(antipode)) return circle.distance_m(antipode) <= circle.radius_m;
  return !shape.any_edge(shape.bounds(), [&](const Edge& edge) { return !circle.covers(edge); });
}

// Calls `test` for the stretches of the area's boundary on the globe that may lie in `window`, until it returns true.
// An edge along a pole bounds nothing, and one along the antimeridian only where the area does not go on beyond it.
template <typename Test>
bool any_boundary(const Shape& area, const Rect& window, const Test& test) {
  return area.any_edge(window, [&](const Edge& edge) {
    auto [west, south, east, north] = edge.bounds();
    if (south == kPole || north == -kPole) return false;
    if (west != kHalfTurn && east != -kHalfTurn) return test(edge);
    for (const Span beyond : spans_on(area, -west)) {
      if (beyond.south > south && test(Edge{{west, south}, {west, std::min(beyond.south, north)}})) return true;
      south = std::max(south, beyond.north);
      if (south >= north) return false;
    }
    return test(Edge{{west, south}, {west, north}});
  });
}

// `round` is a circle or corridor. Each part of it has to start inside, and no boundary may pass through it.
bool holds_round_shape(const Shape& shape, const Shape& round) {
  const double metres = std::max(round.radius_m() - kTouchingM, round.radius_m() / 2);
  std::string bytes;
  if (shape.header().dimensions != 4) Shape::write(shape.geometry().of_dimension(2), bytes);
  const Shape area = bytes.empty() ? shape : Shape(bytes.data());
  if (round.is_circle()) {
    const Circle circle = Circle::of(round.circle().center, metres);
    return area.covers(circle.center) &&
           !any_boundary(area, round.bounds(), [&](const Edge& edge) { return circle.meets(edge); });
  }
  const Shape core = round.core();
  return !any_part(core, [&](const Part& part) { return !area.covers(core.vertex(part.begin)); }) &&
         !any_boundary(area, round.bounds(),
                       [&](const Edge& edge) { return core.covers(edge.from) || lies_near_edges(edge, core, metres); });
}

// Where no edges meet, each point, line and ring lies wholly inside the other shape or wholly outside.
Contact contact_of_nested(const Shape& first, const Shape& second) {
  Contact contact{-1, false, false};
  const auto place_parts = [&](const Shape& shape, const Shape& other, bool& sticks_out, bool& other_sticks_out) {
    any_part(shape, [&](const Part& part) {
      const bool inside = other.has_area() && other.covers(shape.vertex(part.begin));
      if (inside) contact.interiors = std::max(contact.interiors, std::min(static_cast<int>(part.kind), 2));
      sticks_out = sticks_out || !inside;
      other_sticks_out = other_sticks_out || (inside && part.is_ring());
      return false;
    });
  };
  place_parts(first, second, contact.first_sticks_out, contact.second_sticks_out);
  place_parts(second, first, contact.second_sticks_out, contact.first_sticks_out);
  return contact;
}

bool is_pole(const Shape& shape) {
  return shape.kind() == ShapeKind::kPoint && std::abs(shape.bounds().north) == kPole;
}

// A pole lies inside an area that reaches it from all sides. `other` has it.
Contact contact_of_pole(const Shape& pole, const Shape& other) {
  const double y = pole.bounds().north;
  std::map<double, double> sides;  // The longitudes of its edges along the pole.
  other.any_edge(pole.reach(), [&](const Edge& edge) {
    if (edge.from.y == y && edge.to.y == y && edge.from.x != edge.to.x)
      sides.insert(std::minmax(edge.from.x, edge.to.x));
    return false;
  });
  double reached = -kHalfTurn;
  for (const auto& [west, east] : sides) reached = west <= reached ? std::max(reached, east) : reached;
  return {dimension_of(other) == 0 || (other.has_area() && reached == kHalfTurn) ? 0 : -1, false,
          other.bounds().height() > 0};
}

Contact contact_by_geos(const Shape& first, const Shape& second) {
  Geometry one = first.geometry();
  Geometry other = second.geometry();
  try {
    if (first.touches_rim() || second.touches_rim()) move_cut_aside(one, other);
    return geos::contact_of(one, other);
  } catch (const GeometryError&) {
    // GEOS gives up only where edges cross within a rounding error of each other, so that is what they are taken to do.
    return {std::min(one.dimension(), other.dimension()), true, true};
  }
}

bool follows_from(const Contact& contact, Predicate predicate, int first_dimension, int second_dimension) {
  const auto [interiors, first_sticks_out, second_sticks_out] = contact;
  switch (predicate) {
    case Predicate::kIntersects:
      return true;
    case Predicate::kWithin:
      return interiors >= 0 && !first_sticks_out;
    case Predicate::kContains:
      return interiors >= 0 && !second_sticks_out;
    case Predicate::kTouches:
      return interiors < 0;
    case Predicate::kCrosses:
      if (first_dimension == second_dimension) return first_dimension == 1 && interiors == 0;
      return interiors >= 0 && (first_dimension < second_dimension ? first_sticks_out : second_sticks_out);
    case Predicate::kOverlaps:
      return interiors == first_dimension && interiors == second_dimension && first_sticks_out && second_sticks_out;
    case Predicate::kEquals:
      return !first_sticks_out && !second_sticks_out;
    case Predicate::kCovers:
      return !second_sticks_out;
    case Predicate::kCoveredBy:
      return !first_sticks_out;
  }
  return false;
}

// What lies in another has its box in the other's.
bool boxes_allow(const Shape& first, Predicate predicate, const Shape& second) {
  const bool holds_second =
      predicate == Predicate::kContains || predicate == Predicate::kCovers || predicate == Predicate::kEquals;
  return !holds_second || first.reach().contains(second.reach());
}

}  // namespace

Predicate converse(Predicate predicate) {
  switch (predicate) {
    case Predicate::kWithin:
      return Predicate::kContains;
    case Predicate::kContains:
      return Predicate::kWithin;
    case Predicate::kCovers:
      return Predicate::kCoveredBy;
    case Predicate::kCoveredBy:
      return Predicate::kCovers;
    default:
      return predicate;
  }
}

bool intersects(const Shape& one, const Shape& other) {
  if (other.is_corridor()) return meets_corridor(one, other);
  if (one.is_corridor()) return meets_corridor(other, one);
  if (other.is_circle()) return meets_circle(one, other);
  if (one.is_circle()) return meets_circle(other, one);
  if (one.touches_rim() && other.touches_rim() && meet_at_rim(one, other)) return true;
  if (one.kind() == ShapeKind::kPoint) return other.covers(one.bounds().center());
  if (other.kind() == ShapeKind::kPoint) return one.covers(other.bounds().center());
  if (one.kind() == ShapeKind::kRectangle && other.kind() == ShapeKind::kRectangle)
    return one.bounds().overlaps(other.bounds());
  return has_vertex_in(one, other) || has_vertex_in(other, one) || one.meets_edge_of(other);
}

Related relate(const Shape& first, Predicate predicate, const Shape& second) {
  if (predicate == Predicate::kIntersects) return {true};
  if (first.has_radius() || second.has_radius()) {
    const Shape& outer = predicate == Predicate::kCovers ? first : second;
    const Shape& inner = predicate == Predicate::kCovers ? second : first;
    if (outer.is_circle()) return {lies_in_circle(inner, outer.circle())};
    if (!outer.is_corridor()) return {holds_round_shape(outer, inner)};
    const std::optional<bool> covers = corridor_covers(outer, inner);
    return {.holds = covers.value_or(true), .is_guess = !covers.has_value()};
  }
  if (!boxes_allow(first, predicate, second) || !boxes_allow(second, converse(predicate), first)) return {};
  if (is_pole(first)) return {follows_from(contact_of_pole(first, second), predicate, 0, dimension_of(second))};
  if (is_pole(second)) return relate(second, converse(predicate), first);
  const bool edges_touch = first.meets_edge_of(second) || (first.touches_rim() && second.touches_rim());
  const Contact contact = edges_touch ? contact_by_geos(first, second) : contact_of_nested(first, second);
  return {follows_from(contact, predicate, dimension_of(first), dimension_of(second)), edges_touch};
}

}  // namespace rangecast::index
