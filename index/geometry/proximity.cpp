#include "index/geometry/proximity.h"

#include <array>
#include <optional>
#include <utility>

#include "index/geometry/edge_distance.h"
#include "index/geometry/predicates.h"

namespace rangecast::index {
namespace {

// Where the two flat maps differ by more, a chord through the Earth rules out enough boxes to be worth its cost.
constexpr double kRoughestFlatBounds = 1.005;

// The shortest offset from one edge to the other on the map.
Point offset_between(const Edge& one, const Edge& other, const FlatMap& map) {
  if (edges_meet(one, other)) return {};
  return std::ranges::min({map.offset_to(one.from, other), map.offset_to(one.to, other), map.offset_to(other.from, one),
                           map.offset_to(other.to, one)},
                          {}, [&](Point offset) { return map.length_squared(offset); });
}

// Everything within some distance of one edge, which may be a point. It is tested on flat maps first, then with chords,
// and only then with geodesics. The flat maps do not wrap round, so what lies across the antimeridian is in the
// vicinity of a copy of the edge that has been moved by a full turn.
class Vicinity {
 public:
  // `flat` must hold for all latitudes within `metres` of the edge.
  Vicinity(const Edge& edge, double metres, const FlatBounds& flat)
      : edge_(edge),
        bounds_(edge.bounds()),
        metres_(metres),
        flat_(flat),
        window_(bounds_.grown(flat.reach_of(metres))) {}

  bool meets_edge_of(const Shape& shape) const {
    if (meets_edge_on_this_side(shape)) return true;
    return (window_.west <= -kHalfTurn && moved_by(kFullTurn).meets_edge_on_this_side(shape)) ||
           (window_.east >= kHalfTurn && moved_by(-kFullTurn).meets_edge_on_this_side(shape));
  }

  // Calls `test` for the shape's edges that may be in the vicinity, until it returns true. The nearest tend to be
  // first.
  template <typename Test>
  bool any_edge_of(const Shape& shape, const Test& test) const {
    if (!shape.has_tree()) return shape.any_edge(window_, test);
    const Shape::TrTree tree(shape);
    return any_edge_under(shape, tree, tree.root(), float_box(window_), test);
  }

 private:
  Vicinity moved_by(double degrees) const {
    return {{{edge_.from.x + degrees, edge_.from.y}, {edge_.to.x + degrees, edge_.to.y}}, metres_, flat_};
  }

  bool meets_edge_on_this_side(const Shape& shape) const {
    if (!window_.overlaps(shape.bounds())) return false;
    if (edge_.from != edge_.to) return any_edge_of(shape, [&](const Edge& other) { return edge_reaches(other); });
    return any_edge_of(shape, [&](const Edge& other) { return point_reaches(other); });
  }

  template <typename Test>
  bool any_edge_under(const Shape& shape, const Shape::TrTree& tree, Shape::TrTree::Node node, const FloatBox& window,
                      const Test& test) const {
    if (node.level == 0) {
      return shape.any_edge_of(tree.component(node),
                               [&](const Edge& other) { return other.bounds().overlaps(window_) && test(other); });
    }
    struct Child {
      double gap_squared;
      Shape::TrTree::Node node;
    };
    std::array<Child, kBlockBoxes> children;
    std::size_t count = 0;
    tree.any_child(node, window, [&](Shape::TrTree::Node child) {
      const double gap_squared = gap_squared_to(tree.box(child));
      if (gap_squared <= metres_ * metres_) children[count++] = {gap_squared, child};
      return false;
    });
    const bool is_rough = flat_.most.east_m > flat_.least.east_m * kRoughestFlatBounds;
    while (count > 0) {
      Child& nearest = *std::ranges::min_element(std::span(children).first(count), {}, &Child::gap_squared);
      const Shape::TrTree::Node child = std::exchange(nearest, children[--count]).node;
      const auto [west, south, east, north] = tree.box(child);
      if (is_rough && !may_reach_by_chord(Rect{west, south, east, north}.common(kWholeGlobe))) continue;
      if (any_edge_under(shape, tree, child, window, test)) return true;
    }
    return false;
  }

  double gap_squared_to(const FloatBox& box) const {
    return flat_.least.length_squared({std::max({box.west - bounds_.east, bounds_.west - box.east, 0.0}),
                                       std::max({box.south - bounds_.north, bounds_.south - box.north, 0.0})});
  }

  bool may_reach_by_chord(const Rect& box) const {
    if (!center_position_) center_position_ = position_of(bounds_.center());
    const double both_m = metres_ + kTouchingM + box_radius_m(box) + box_radius_m(bounds_);
    return Circle::of(box.center(), both_m).covers(bounds_.center(), *center_position_);
  }

  bool point_reaches(const Edge& other) const {
    return reaches(other, flat_.least.offset_to(edge_.from, other), flat_);
  }

  // A short way between two edges keeps to the latitudes that are near both, which may be far fewer than either spans.
  bool edge_reaches(const Edge& other) const {
    const Point offset = offset_between(edge_, other, flat_.least);
    if (flat_.least.length_squared(offset) > metres_ * metres_) return false;
    if (flat_.most.length_squared(offset) <= metres_ * metres_) return true;
    const Rect both = bounds_.common(other.bounds());
    const double south = both.south - latitude_reach(metres_);
    const FlatBounds flat = FlatBounds::between(south, std::max(south, both.north + latitude_reach(metres_)));
    return reaches(other, offset_between(edge_, other, flat.least), flat);
  }

  // `offset` is the shortest to `other` on the least map of `flat`.
  bool reaches(const Edge& other, Point offset, const FlatBounds& flat) const {
    if (flat.least.length_squared(offset) > metres_ * metres_) return false;
    if (flat.most.length_squared(offset) <= metres_ * metres_) return true;
    return may_reach_by_chord(other.bounds()) && edges_lie_within(edge_, other, metres_);
  }

  Edge edge_;
  Rect bounds_;
  double metres_;
  FlatBounds flat_;
  Rect window_;
  mutable std::optional<Position> center_position_;  // Once a chord has needed it.
};

}  // namespace

bool lies_within(Point point, const Parallel& parallel, const Shape& shape, double metres) {
  return (shape.has_area() && shape.covers(point)) ||
         Vicinity({point, point}, metres, FlatBounds::around(parallel, metres)).meets_edge_of(shape);
}

bool lies_near_edges(const Edge& edge, const Shape& shape, double metres) {
  return Vicinity(edge, metres, FlatBounds::around(edge.bounds(), metres)).meets_edge_of(shape);
}

// Each edge of the smaller shape searches the tree of the larger.
bool lies_within(const Shape& one, const Shape& other, double metres) {
  if (one.header().vertices > other.header().vertices) return lies_within(other, one, metres);
  if (one.kind() == ShapeKind::kPoint) return lies_within(one.vertex(0), other, metres);
  if (intersects(one, other)) return true;
  const Rect window = bounds_within(other.bounds(), metres);
  for (std::size_t index = 0, parts = one.header().parts; index < parts; ++index) {
    const Part part = one.part(index);
    const bool is_near = one.any_edge_of({part.begin, part.end - 2}, [&](const Edge& edge) {
      return edge.bounds().overlaps(window) && lies_near_edges(edge, other, metres);
    });
    if (is_near) return true;
  }
  return false;
}

// On a flat map, the points within a distance of one edge form a convex set.
bool one_edge_reaches_all(std::span<const Point> corners, const Shape& shape, double metres) {
  constexpr int kMostEdgesTried = 64;
  Rect bounds;
  for (const Point corner : corners) bounds = bounds.joined(rect_of(corner, corner));
  const FlatBounds flat = FlatBounds::around(bounds, metres);
  int tried = 0;
  bool is_found = false;
  Vicinity({bounds.center(), bounds.center()}, metres, flat).any_edge_of(shape, [&](const Edge& edge) {
    is_found = std::ranges::all_of(corners, [&](Point corner) {
      return flat.most.length_squared(flat.most.offset_to(corner, edge)) <= metres * metres;
    });
    return is_found || ++tried == kMostEdgesTried;
  });
  return is_found;
}

}  // namespace rangecast::index
