#include "index/geometry/shape.h"

#include "index/geometry/edge_scan.h"
#include "index/geometry/raster.h"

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
  if (const std::size_t offset = header().raster_offset) {
    const Raster raster(bounds());
    const auto row = load<Raster::Row>(offset + (raster.row_of(point.y) * sizeof(Raster::Row)));
    const std::size_t column = raster.column_of(point.x);
    if ((row.near_edge >> column) % 2 == 0) return (row.inside >> column) % 2 == 1;
  }
  if (!has_tree_for_points()) return covers_by_edges(*this, point);
  const TrTree tree(*this);
  return tree.any_component(tree.root(), float_box(rect_of(point, point)),
                            [&](const Component& component) { return covers(component, point); });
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
