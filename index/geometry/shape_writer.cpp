// How a geometry becomes a Shape: its parts, its 5-corner and its TR*-tree.

#include <utility>

#include <fmt/core.h>

#include "index/geometry/ellipsoid.h"
#include "index/geometry/packing.h"
#include "index/geometry/point_shape.h"
#include "index/geometry/raster.h"
#include "index/geometry/shape.h"
#include "storage/byte_codec.h"

namespace rangecast::index {
namespace {

// Up to here, going through all edges is as fast as a tree, and takes a third of the room.
constexpr std::size_t kMostVerticesWithoutTree = 64;
constexpr EdgeNumber kEdgesPerRun = 8;
// Beyond this, its offsets would not fit in 32 bits.
constexpr std::size_t kMostVertices = 30'000'000;

// The turn at its lowest vertex tells. The ring must be valid.
bool is_anticlockwise(const Line& ring) {
  const auto lowest = std::min_element(ring.begin(), ring.end() - 1, [](Point one, Point other) {
    return std::pair(one.y, one.x) < std::pair(other.y, other.x);
  });
  return side_of({lowest == ring.begin() ? *(ring.end() - 2) : *(lowest - 1), *lowest}, *(lowest + 1)) > 0;
}

bool is_rectangle(const Geometry& geometry) {
  const Line& ring = geometry.polygons.front().front();
  return ring.size() == 5 && std::ranges::adjacent_find(ring, [](Point from, Point to) {
                               return from.x != to.x && from.y != to.y;
                             }) == ring.end();
}

// Afterwards each run of `group` boxes lies together, and so on down to single blocks.
void order_for_packing(std::span<NumberedBox> boxes, std::size_t group) {
  while (group >= boxes.size()) group /= kBlockBoxes;
  if (group <= 1) return;
  const std::size_t count = (((boxes.size() + group - 1) / group) / 2) * group;
  part_in_two(boxes, count, Aim::kSmallAreas);
  order_for_packing(boxes.first(count), group);
  order_for_packing(boxes.subspan(count), group);
}

Raster::Rows raster_of(const Shape& shape) {
  const Raster raster(shape.bounds());
  Raster::Rows rows;
  shape.any_edge(shape.bounds(), [&](const Edge& edge) {
    const auto [west, south, east, north] = edge.bounds();
    const std::uint64_t columns =
        (std::uint64_t{2} << raster.column_of(east)) - (std::uint64_t{1} << raster.column_of(west));
    for (std::size_t row = raster.row_of(south), last = raster.row_of(north); row <= last; ++row)
      rows[row].near_edge |= columns;
    return false;
  });
  // Clear cells that adjoin are all inside or all outside, so few need a test.
  for (std::size_t row = 0; row < Raster::kSide; ++row) {
    for (std::size_t column = 0; column < Raster::kSide; ++column) {
      const std::uint64_t cell = std::uint64_t{1} << column;
      if ((rows[row].near_edge & cell) != 0) continue;
      if (column > 0 && (rows[row].near_edge & (cell >> 1)) == 0) {
        rows[row].inside |= (rows[row].inside << 1) & cell;
        continue;
      }
      const Point center = raster.center_of(column, row);
      if (raster.column_of(center.x) != column || raster.row_of(center.y) != row) {
        rows[row].near_edge = ~std::uint64_t{0};  // The cells are as small as the steps between doubles.
      } else if (shape.covers(center)) {
        rows[row].inside |= cell;
      }
    }
  }
  return rows;
}

class ShapeWriter {
 public:
  explicit ShapeWriter(const Geometry& geometry) {
    for (const Point point : geometry.points) add_part(PartKind::kPoint, {point, point});
    for (const Line& line : geometry.lines) add_part(PartKind::kLine, line);
    for (const Polygon& polygon : geometry.polygons) {
      for (const Line& ring : polygon) add_part(&ring == &polygon.front() ? PartKind::kShell : PartKind::kHole, ring);
    }
    if (vertices_.size() > kMostVertices)
      throw GeometryError(fmt::format("a shape has at most {} vertices", kMostVertices));
    header_.bounds = bounds_of(vertices_);
    if (parts_.size() == 1 && geometry.dimension() == 0) header_.kind = ShapeKind::kPoint;
    if (parts_.size() == 1 && geometry.dimension() == 2 && is_rectangle(geometry)) header_.kind = ShapeKind::kRectangle;
  }

  void write(std::string& bytes) {
    if (vertices_.size() > kMostVerticesWithoutTree) decompose();
    header_.parts = static_cast<std::uint32_t>(parts_.size());
    header_.vertices = static_cast<std::uint32_t>(vertices_.size());
    header_.components = static_cast<std::uint32_t>(components_.size());
    if (header_.kind == ShapeKind::kParts && !vertices_.empty() && !Shape(&header_).touches_rim()) {
      header_.five_corner = FiveCorner::around(vertices_, float_box(header_.bounds));
    }
    bytes.assign(sizeof header_, '\0');
    storage::ByteWriter out(bytes);
    for (const Part& part : parts_) out.fixed((part.end * 4) + static_cast<std::uint32_t>(part.kind));
    bytes.append(reinterpret_cast<const char*>(vertices_.data()), vertices_.size() * sizeof(Point));
    if (!components_.empty()) write_tree(out);
    header_.size_bytes = static_cast<std::uint32_t>(bytes.size());
    std::memcpy(bytes.data(), &header_, sizeof header_);
    if (vertices_.size() <= kMostVerticesWithoutRaster || !Shape(bytes.data()).has_area()) return;
    out.fixed(raster_of(Shape(bytes.data())));
    header_.raster_offset = std::exchange(header_.size_bytes, static_cast<std::uint32_t>(bytes.size()));
    std::memcpy(bytes.data(), &header_, sizeof header_);
  }

  std::span<const Point> vertices() const { return vertices_; }

 private:
  void add_part(PartKind kind, const Line& line) {
    const auto begin = static_cast<std::uint32_t>(vertices_.size());
    const Part& part = parts_.emplace_back(Part{kind, begin, static_cast<std::uint32_t>(begin + line.size())});
    vertices_.insert(vertices_.end(), line.begin(), line.end());
    if (part.is_ring() && is_anticlockwise(line) != (kind == PartKind::kShell))
      std::reverse(vertices_.begin() + begin, vertices_.end());
    header_.dimensions |= static_cast<std::uint8_t>(1 << std::min(static_cast<int>(kind), 2));
  }

  void decompose() {
    std::vector<EdgeNumber> sides;
    for (const Part& part : parts_) {
      for (EdgeNumber edge = part.begin; edge + 1 < part.end; ++edge) {
        if (part.is_ring() && vertices_[edge].y != vertices_[edge + 1].y) {
          sides.push_back(edge);
        } else if (!components_.empty() && components_.back().last + 1 == edge &&
                   edge - components_.back().first < kEdgesPerRun) {
          components_.back().last = edge;
        } else {
          components_.push_back({edge, edge});
        }
      }
    }
    if (!sides.empty()) std::ranges::copy(trapezoids_of(vertices_, sides), std::back_inserter(components_));
  }

  void write_tree(storage::ByteWriter& out) const {
    std::vector<NumberedBox> level;
    for (const Component& component : components_) {
      level.push_back({float_box(bounds_of(component, vertices_)), static_cast<std::uint32_t>(level.size())});
    }
    order_for_packing(level, std::size_t{1} << 32);
    for (const NumberedBox& leaf : level) out.fixed(components_[leaf.number]);
    do {
      std::vector<NumberedBox> above;
      for (std::span<const NumberedBox> rest = level; !rest.empty();) {
        const std::span<const NumberedBox> children = rest.first(std::min(rest.size(), kBlockBoxes));
        BoxBlock block;
        for (std::size_t lane = 0; lane < children.size(); ++lane) block.set(lane, children[lane].box);
        out.fixed(block);
        above.push_back({bounds_of(children)});
        rest = rest.subspan(children.size());
      }
      level = std::move(above);
    } while (level.size() > 1);
  }

  ShapeHeader header_;
  std::vector<Part> parts_;
  std::vector<Point> vertices_;
  std::vector<Component> components_;
};

}  // namespace

void Shape::write(const Geometry& geometry, std::string& bytes) { ShapeWriter(geometry).write(bytes); }

void Shape::write(Point point, std::string& bytes) {
  bytes.resize(kPointShapeBytes);
  write_point_shape(point.x, point.y, bytes.data());
}

void Shape::write_circle(Point center, double radius_m, std::string& bytes) {
  if (radius_m == 0) return write(center, bytes);
  const Circle circle = Circle::of(center, radius_m);
  bytes.clear();
  storage::ByteWriter out(bytes);
  out.fixed(ShapeHeader{.bounds = circle.bounds(),
                        .size_bytes = sizeof(ShapeHeader) + sizeof circle,
                        .kind = ShapeKind::kCircle,
                        .dimensions = 4});
  out.fixed(circle);
}

void Shape::write_corridor(const Geometry& core, double radius_m, std::string& bytes) {
  if (core.dimension() == 0 && core.points.size() == 1) return write_circle(core.points.front(), radius_m, bytes);
  ShapeWriter writer(core);
  writer.write(bytes);
  if (radius_m == 0 || core.is_empty()) return;

  const Rect core_bounds = Shape(bytes.data()).bounds();
  ShapeHeader header{.bounds = bounds_within(core_bounds, radius_m),
                     .size_bytes = static_cast<std::uint32_t>(sizeof(ShapeHeader) + sizeof radius_m + bytes.size()),
                     .kind = ShapeKind::kCorridor,
                     .dimensions = 4};
  if (!Shape(&header).touches_rim()) {
    header.five_corner = FiveCorner::around(writer.vertices(), float_box(header.bounds),
                                            FlatBounds::around(core_bounds, radius_m).reach_of(radius_m));
  }
  std::string front;
  storage::ByteWriter out(front);
  out.fixed(header);
  out.fixed(radius_m);
  bytes.insert(0, front);
}

}  // namespace rangecast::index
