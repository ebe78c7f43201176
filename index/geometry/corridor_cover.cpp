#include "index/geometry/corridor_cover.h"

#include <array>
#include <deque>

#include "index/geometry/predicates.h"
#include "index/geometry/proximity.h"

namespace rangecast::index {
namespace {

constexpr std::size_t kMostCoverCells = 100'000;
constexpr std::size_t kMoreCoverCellsPerVertex = 64;

std::array<Point, 2> corners_of(const Edge& piece) { return {piece.from, piece.to}; }
std::array<Point, 4> corners_of(const Rect& cell) {
  return {{{cell.west, cell.south}, {cell.east, cell.south}, {cell.east, cell.north}, {cell.west, cell.north}}};
}

Rect box_of(const Edge& piece) { return piece.bounds(); }
Rect box_of(const Rect& cell) { return cell; }

std::array<Edge, 2> halves_of(const Edge& piece) {
  const Point middle = point_along(piece, 0.5);
  return {{{piece.from, middle}, {middle, piece.to}}};
}
std::array<Rect, 2> halves_of(const Rect& cell) {
  const auto [west, south, east, north] = cell;
  const auto [x, y] = cell.center();
  if (box_radius_m({west, south, east, south}) + box_radius_m({west, north, east, north}) >
      2 * box_radius_m({west, south, west, north}))
    return {{{west, south, x, north}, {x, south, east, north}}};
  return {{{west, south, east, y}, {west, y, east, north}}};
}

// Looks for a point that is farther than some distance from a core. It halves pieces of edges and cells of areas, the
// largest first, until each is surely near the core or has its center too far away.
class CoverSearch {
 public:
  CoverSearch(const Shape& core, double metres) : core_(core), metres_(metres + kTouchingM) {}

  // `shape` is neither a circle nor a corridor.
  std::optional<bool> covers(const Shape& shape) const {
    if (shape.bytes() == core_.bytes()) return true;
    std::deque<Edge> pieces;
    for (std::size_t index = 0; index < shape.header().parts; ++index) {
      const Part part = shape.part(index);
      const bool sticks_out = shape.any_edge_of({part.begin, part.end - 2}, [&](const Edge& edge) {
        pieces.push_back(edge);
        return !reaches(edge.from);
      });
      if (sticks_out || !reaches(shape.vertex(part.end - 1))) return false;
    }
    if (core_.has_area() && intersects(core_, shape) && relate(core_, Predicate::kCovers, shape).holds) return true;
    const std::optional<bool> has_edges = search(std::move(pieces), shape, [](Point, double) { return true; });
    if (has_edges == false || !shape.has_area()) return has_edges;
    // The outline may run round a place that is far from the core.
    const std::optional<bool> has_area = search(std::deque{shape.bounds()}, shape, [&](Point center, double radius_m) {
      return radius_m > 0 ? lies_within(center, shape, radius_m) : shape.covers(center);
    });
    return has_area == true ? has_edges : has_area;
  }

  // Of everything within `inner_m` of `shape`.
  std::optional<bool> covers_vicinity(const Shape& shape, double inner_m) const {
    // Cells are slow to find a thin strip that sticks out, and most such strips pass a vertex.
    constexpr std::size_t kRimPoints = 16;
    for (std::size_t index = 0; index < shape.header().vertices; ++index) {
      const std::vector<Point> rim = Circle::of(shape.vertex(index), inner_m).rim(kRimPoints);
      if (!std::ranges::all_of(rim, [&](Point point) { return reaches(point); })) return false;
    }
    return search(std::deque{bounds_within(shape.bounds(), inner_m)}, shape,
                  [&](Point center, double radius_m) { return lies_within(center, shape, inner_m + radius_m); });
  }

 private:
  bool reaches(Point point) const { return lies_within(point, core_, metres_); }

  // `is_wanted(center, radius_m)` says whether anything that has to be covered is that near the center.
  template <typename Cell, typename IsWanted>
  std::optional<bool> search(std::deque<Cell> cells, const Shape& shape, const IsWanted& is_wanted) const {
    std::size_t cells_left =
        kMostCoverCells + (kMoreCoverCellsPerVertex * (shape.header().vertices + core_.header().vertices));
    for (; !cells.empty(); cells.pop_front()) {
      if (cells_left-- == 0) return std::nullopt;
      const Cell cell = cells.front();
      const Point center = box_of(cell).center();
      const double radius_m = box_radius_m(box_of(cell));
      if (!is_wanted(center, radius_m)) continue;
      if (!reaches(center)) {
        if (is_wanted(center, 0)) return false;
      } else if (reaches_all(corners_of(cell), center, radius_m)) {
        continue;
      }
      if (radius_m > kTouchingM) std::ranges::copy(halves_of(cell), std::back_inserter(cells));
    }
    return true;
  }

  bool reaches_all(std::span<const Point> corners, Point center, double radius_m) const {
    if (radius_m < metres_ && lies_within(center, core_, metres_ - radius_m)) return true;
    if (core_.has_area() && core_.covers(center) && !lies_near_edges({center, center}, core_, radius_m)) return true;
    return one_edge_reaches_all(corners, core_, metres_);
  }

  Shape core_;
  double metres_;
};

}  // namespace

std::optional<bool> corridor_covers(const Shape& corridor, const Shape& inner) {
  const double outer_m = corridor.radius_m();
  if (outer_m >= kFarthestM) return true;
  const CoverSearch search(corridor.core(), outer_m);
  if (!inner.has_radius()) return search.covers(inner);

  std::string center;
  if (inner.is_circle()) Shape::write(inner.circle().center, center);
  const Shape core = inner.is_circle() ? Shape(center.data()) : inner.core();
  // It is enough for the inner core to keep its own radius away from the rim. That is not necessary, though: a circle
  // fits between two lanes whose corridors overlap.
  const double inner_m = inner.radius_m();
  if (inner_m <= outer_m && CoverSearch(corridor.core(), outer_m - inner_m).covers(core) == true) return true;
  return search.covers_vicinity(core, inner_m);
}

}  // namespace rangecast::index
