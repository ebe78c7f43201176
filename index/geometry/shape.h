// The bytes of a shape. They hold no pointers and need no alignment, so they are tested wherever they lie:
//
//   ShapeHeader | parts | vertices | components | boxes of the TR*-tree, lowest level first | raster
//   ShapeHeader | Circle
//   ShapeHeader | radius in metres | the bytes of another shape
//
// The last is a corridor: everything within a geodesic distance of that other shape, which is called its core.
//
// The TR*-tree is packed: box n of one level is the box round block n of the level below. Small shapes have no
// tree, and only large polygons a raster.
#pragma once

#include <cstring>
#include <string>
#include <string_view>

#include "index/geometry/box_block.h"
#include "index/geometry/circle.h"
#include "index/geometry/five_corner.h"
#include "index/geometry/geometry.h"
#include "index/geometry/trapezoids.h"

namespace rangecast::index {

// The numbers of both are part of the stored format. A point and a rectangle have their parts like any other shape.
enum class ShapeKind : std::uint8_t { kParts = 0, kPoint = 1, kRectangle = 2, kCircle = 3, kCorridor = 4 };
enum class PartKind : std::uint8_t { kPoint = 0, kLine = 1, kShell = 2, kHole = 3 };

struct ShapeHeader {
  Rect bounds;
  std::uint32_t size_bytes = 0;
  std::uint32_t parts = 0;
  std::uint32_t vertices = 0;
  std::uint32_t components = 0;
  FiveCorner five_corner;  // Relative to float_box(bounds).
  ShapeKind kind = ShapeKind::kParts;
  std::uint8_t dimensions = 0;      // Bit n: it has parts of dimension n.
  std::uint32_t raster_offset = 0;  // 0 if it has none.
};
static_assert(sizeof(ShapeHeader) == 64 && sizeof(Circle) == 56 && sizeof(Component) == 16,
              "these are stored as they are");

inline constexpr std::size_t kMostVerticesWithoutRaster = 128;

// A point (whose vertex is there twice), a line or a ring. The interior lies to the left of a ring.
struct Part {
  PartKind kind;
  std::uint32_t begin;  // Its vertices.
  std::uint32_t end;

  bool is_ring() const { return kind == PartKind::kShell || kind == PartKind::kHole; }
};

// A view of a shape's bytes.
class Shape {
 public:
  explicit Shape(const void* bytes) : bytes_(static_cast<const char*>(bytes)) {}

  // Each replaces `bytes` by a shape. What they are given must be normalized.
  static void write(const Geometry& geometry, std::string& bytes);
  static void write(Point point, std::string& bytes);
  static void write_circle(Point center, double radius_m, std::string& bytes);
  // Writes the simplest form that will do: a circle round one point, and the core itself for a radius of 0.
  static void write_corridor(const Geometry& core, double radius_m, std::string& bytes);

  std::string_view bytes() const { return {bytes_, header().size_bytes}; }
  ShapeHeader header() const { return load<ShapeHeader>(0); }
  ShapeKind kind() const { return load<ShapeKind>(offsetof(ShapeHeader, kind)); }
  Rect bounds() const { return load<Rect>(0); }
  bool is_empty() const { return dimensions() == 0; }
  bool is_circle() const { return kind() == ShapeKind::kCircle; }
  bool is_corridor() const { return kind() == ShapeKind::kCorridor; }
  bool has_radius() const { return is_circle() || is_corridor(); }
  bool has_area() const { return (dimensions() & 4) != 0; }
  bool has_tree() const { return header().components > 0; }
  // Whether covers() goes through the tree. Without a raster, a polygon is small enough for all its edges to be
  // quicker.
  bool has_tree_for_points() const { return has_tree() && header().vertices > kMostVerticesWithoutRaster; }

  // Whether it touches the antimeridian or a pole, where places with different longitudes are the same.
  bool touches_rim() const {
    const Rect own = bounds();
    return own.west == -kHalfTurn || own.east == kHalfTurn || own.south == -kPole || own.north == kPole;
  }
  // Overlaps the reach of every shape that this one meets.
  Rect reach() const {
    const Rect own = bounds();
    return touches_rim() ? Rect{-kHalfTurn, own.south, kHalfTurn, own.north} : own;
  }

  Circle circle() const { return load<Circle>(sizeof(ShapeHeader)); }
  // Of a corridor. The core has no radius and is not empty.
  Shape core() const { return Shape(bytes_ + sizeof(ShapeHeader) + sizeof(double)); }
  // Of a circle or corridor.
  double radius_m() const { return load<double>(sizeof(ShapeHeader) + (is_circle() ? offsetof(Circle, radius_m) : 0)); }

  // The rest is for shapes without a radius.
  Geometry geometry() const;
  Part part(std::size_t index) const {
    const auto packed = [&](std::size_t at) {
      return load<std::uint32_t>(sizeof(ShapeHeader) + (at * sizeof(std::uint32_t)));
    };
    return {static_cast<PartKind>(packed(index) % 4), index > 0 ? packed(index - 1) / 4 : 0, packed(index) / 4};
  }
  Point vertex(std::size_t index) const { return load<Point>(vertices_offset() + (index * sizeof(Point))); }
  // Where a vertex and those after it lie, without alignment.
  const char* vertex_bytes(std::size_t index) const { return bytes_ + vertices_offset() + (index * sizeof(Point)); }
  Edge edge(EdgeNumber number) const { return load<Edge>(vertices_offset() + (number * sizeof(Point))); }

  // Calls `test` for the edges whose boxes overlap `window`, until it returns true. It may see one several times, and
  // may miss one that itself keeps clear of the window.
  template <typename Test>
  bool any_edge(const Rect& window, const Test& test) const;
  // The same for the sides of one trapezoid, or the edges of one run.
  template <typename Test>
  bool any_edge_of(const Component& component, const Test& test) const;
  // Whether `point` lies in it or on it.
  bool covers(Point point) const;
  // Whether an edge of the one meets an edge of the other.
  bool meets_edge_of(const Shape& other) const;

  class TrTree;

 private:
  template <typename T>
  T load(std::size_t offset) const {
    T value;
    std::memcpy(&value, bytes_ + offset, sizeof value);
    return value;
  }
  std::uint8_t dimensions() const { return load<std::uint8_t>(offsetof(ShapeHeader, dimensions)); }
  std::size_t vertices_offset() const { return sizeof(ShapeHeader) + (header().parts * sizeof(std::uint32_t)); }
  bool covers(const Component& component, Point point) const;

  const char* bytes_;
};

// The components of a shape that has a tree, and their boxes.
class Shape::TrTree {
 public:
  explicit TrTree(const Shape& shape) : shape_(shape) {
    const ShapeHeader header = shape.header();
    components_ = shape.vertices_offset() + (header.vertices * sizeof(Point));
    levels_[0] = components_ + (header.components * sizeof(Component));
    for (std::size_t boxes = header.components; boxes > kBlockBoxes; ++top_) {
      boxes = (boxes + kBlockBoxes - 1) / kBlockBoxes;
      levels_[top_ + 1] = levels_[top_] + (boxes * sizeof(BoxBlock));
    }
  }

  // The box round a component, on level 0, or round a block of the level below. Above the top is the whole shape.
  struct Node {
    std::size_t level;
    std::size_t number;
  };
  Node root() const { return {top_ + 1, 0}; }
  Component component(Node node) const {
    return shape_.load<Component>(components_ + (node.number * sizeof(Component)));
  }
  FloatBox box(Node node) const {
    const std::size_t west = levels_[node.level] + (node.number / kBlockBoxes * sizeof(BoxBlock)) +
                             (node.number % kBlockBoxes * sizeof(float));
    const auto side = [&](std::size_t number) { return shape_.load<float>(west + (number * sizeof(BoxBlock::west))); };
    return {side(0), side(1), side(2), side(3)};
  }

  template <typename Test>
  bool any_child(Node node, const FloatBox& window, const Test& test) const {
    const char* block = shape_.bytes_ + levels_[node.level - 1] + (node.number * sizeof(BoxBlock));
    return any_bit(overlapping_in(block, 1, window),
                   [&](std::size_t lane) { return test(Node{node.level - 1, (node.number * kBlockBoxes) + lane}); });
  }
  template <typename Test>
  bool any_component(Node node, const FloatBox& window, const Test& test) const {
    return any_child(node, window, [&](Node child) {
      return child.level == 0 ? test(component(child)) : any_component(child, window, test);
    });
  }

  // Goes down both trees together, from two nodes whose boxes overlap.
  bool edges_meet(Node own, const FloatBox& own_box, const TrTree& other, Node theirs, const FloatBox& their_box) const;

 private:
  Shape shape_;
  std::size_t components_;
  std::array<std::size_t, 8> levels_;  // Their offsets.
  std::size_t top_ = 0;
};

template <typename Test>
bool Shape::any_edge_of(const Component& component, const Test& test) const {
  if (!component.is_run()) return test(edge(component.first)) || test(edge(component.last));
  for (EdgeNumber number = component.first; number <= component.last; ++number) {
    if (test(edge(number))) return true;
  }
  return false;
}

template <typename Test>
bool Shape::any_edge(const Rect& window, const Test& test) const {
  const auto test_if_near = [&](const Edge& edge) { return edge.bounds().overlaps(window) && test(edge); };
  if (has_tree()) {
    const TrTree tree(*this);
    return tree.any_component(tree.root(), float_box(window),
                              [&](const Component& component) { return any_edge_of(component, test_if_near); });
  }
  for (std::size_t index = 0, parts = header().parts; index < parts; ++index) {
    const Part own = part(index);
    if (any_edge_of({own.begin, own.end - 2}, test_if_near)) return true;
  }
  return false;
}

}  // namespace rangecast::index
