#pragma once

#include <array>
#include <cstdint>

#include "index/geometry/rect.h"

namespace rangecast::index {

// A large polygon's box as a grid of cells, which a point meets before the TR*-tree. Most points fall in a cell that no
// edge comes near, and then cost one cache line instead of a path through the tree.
class Raster {
 public:
  static constexpr std::size_t kSide = 64;

  // It is stored as it is. Bit n is the cell in column n.
  struct Row {
    std::uint64_t near_edge = 0;
    std::uint64_t inside = 0;  // Of the others.
  };
  using Rows = std::array<Row, kSide>;

  explicit Raster(const Rect& bounds) : bounds_(bounds) {}

  // Both never fall as their argument rises, so a point in an edge's box has a cell among those of the box's corners.
  std::size_t column_of(double x) const { return cell_of(x - bounds_.west, bounds_.width()); }
  std::size_t row_of(double y) const { return cell_of(y - bounds_.south, bounds_.height()); }

  Point center_of(std::size_t column, std::size_t row) const {
    return {bounds_.west + ((static_cast<double>(column) + 0.5) * bounds_.width() / kSide),
            bounds_.south + ((static_cast<double>(row) + 0.5) * bounds_.height() / kSide)};
  }

 private:
  static std::size_t cell_of(double offset, double size) {
    return std::min(static_cast<std::size_t>(offset / size * kSide), kSide - 1);
  }

  Rect bounds_;
};

}  // namespace rangecast::index
