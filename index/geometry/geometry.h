#pragma once

#include <stdexcept>
#include <vector>

#include "index/geometry/rect.h"

namespace rangecast::index {

using Line = std::vector<Point>;
// Its outer ring, then its holes.
using Polygon = std::vector<Line>;

// Any point, line or polygon, any multi form of them, and any collection, in the form in which it is read, repaired and
// written out. Tests run on a Shape.
struct Geometry {
  std::vector<Point> points;
  std::vector<Line> lines;
  std::vector<Polygon> polygons;

  bool is_empty() const { return points.empty() && lines.empty() && polygons.empty(); }
  // -1 if it is empty.
  int dimension() const { return !polygons.empty() ? 2 : !lines.empty() ? 1 : !points.empty() ? 0 : -1; }

  std::size_t vertex_count() const {
    std::size_t count = points.size();
    for (const Line& line : lines) count += line.size();
    for (const Polygon& polygon : polygons) {
      for (const Line& ring : polygon) count += ring.size();
    }
    return count;
  }

  // Only its points (0), lines (1) or polygons (2).
  Geometry of_dimension(int wanted) const {
    if (wanted == 0) return {.points = points};
    return wanted == 1 ? Geometry{.lines = lines} : Geometry{.polygons = polygons};
  }

  void add(const Geometry& other) {
    points.insert(points.end(), other.points.begin(), other.points.end());
    lines.insert(lines.end(), other.lines.begin(), other.lines.end());
    polygons.insert(polygons.end(), other.polygons.begin(), other.polygons.end());
  }

  template <typename Visit>
  void for_each_vertex(const Visit& visit) {
    std::ranges::for_each(points, visit);
    for (Line& line : lines) std::ranges::for_each(line, visit);
    for (Polygon& polygon : polygons) {
      for (Line& ring : polygon) std::ranges::for_each(ring, visit);
    }
  }

  bool operator==(const Geometry&) const = default;
};

inline Rect bounds_of(const Line& line) {
  Rect all;
  for (const Point point : line) all = all.joined(rect_of(point, point));
  return all;
}

inline Line ring_of(const Rect& rect) {
  const auto [west, south, east, north] = rect;
  return {{west, south}, {east, south}, {east, north}, {west, north}, {west, south}};
}

// A geometry that cannot be used.
class GeometryError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace rangecast::index
