#include "index/geometry/shape.h"

namespace rangecast::index {

Geometry Shape::geometry() const {
  Geometry geometry;
  for (std::size_t index = 0; index < header().parts; ++index) {
    const Part own = part(index);
    Line line;
    for (std::uint32_t number = own.begin; number < own.end; ++number) line.push_back(vertex(number));
    if (own.kind == PartKind::kPoint) {
      geometry.points.push_back(line.front());
    } else if (own.kind == PartKind::kLine) {
      geometry.lines.push_back(std::move(line));
    } else {
      (own.kind == PartKind::kShell ? geometry.polygons.emplace_back() : geometry.polygons.back())
          .push_back(std::move(line));
    }
  }
  return geometry;
}

// The western side runs south and the eastern side north, so the trapezoid lies to the left of both.
bool Shape::covers(const Component& component, Point point) const {
  if (component.is_run()) return any_edge_of(component, [&](const Edge& edge) { return lies_on(edge, point); });
  return vertex(component.bottom).y <= point.y && point.y <= vertex(component.top).y &&
         side_of(edge(component.first), point) >= 0 && side_of(edge(component.last), point) >= 0;
}

bool Shape::covers(Point point) const {
  if (!bounds().contains(point)) return false;
  if (kind() != ShapeKind::kParts) return true;
  if (has_tree()) {
    const TrTree tree(*this);
    return tree.any_component(tree.root(), float_box(rect_of(point, point)),
                              [&](const Component& component) { return covers(component, point); });
  }
  bool inside = false;  // Flips at each ring that is crossed on the way east.
  for (std::size_t index = 0, parts = header().parts; index < parts; ++index) {
    const Part own = part(index);
    const bool on_edge = any_edge_of({own.begin, own.end - 2}, [&](const Edge& edge) {
      const bool rises = edge.to.y > point.y;
      if ((edge.from.y > point.y) == rises) {
        return !rises && (edge.from.y == point.y || edge.to.y == point.y) && lies_on(edge, point);
      }
      const int side = side_of(edge, point);
      inside = inside != (own.is_ring() && (side > 0) == rises);
      return side == 0;
    });
    if (on_edge) return true;
  }
  return inside;
}

bool Shape::meets_edge_of(const Shape& other) const {
  if (has_tree() && other.has_tree()) {
    const TrTree own(*this);
    const TrTree theirs(other);
    return own.edges_meet(own.root(), float_box(bounds()), theirs, theirs.root(), float_box(other.bounds()));
  }
  if (has_tree()) return other.meets_edge_of(*this);
  return any_edge(other.bounds(), [&](const Edge& own) {
    return other.any_edge(own.bounds(), [&](const Edge& theirs) { return edges_meet(own, theirs); });
  });
}

bool Shape::TrTree::edges_meet(Node own, const FloatBox& own_box, const TrTree& other, Node theirs,
                               const FloatBox& their_box) const {
  if (own.level == 0 && theirs.level == 0) {
    return shape_.any_edge_of(component(own), [&](const Edge& edge) {
      return other.shape_.any_edge_of(other.component(theirs),
                                      [&](const Edge& second) { return index::edges_meet(edge, second); });
    });
  }
  if (own.level == 0 || (theirs.level > 0 && their_box.margin() > own_box.margin())) {
    return other.edges_meet(theirs, their_box, *this, own, own_box);
  }
  return any_child(own, their_box, [&](Node child) { return edges_meet(child, box(child), other, theirs, their_box); });
}

}  // namespace rangecast::index
