// Two orders of the cells of a square grid, in which cells that are close in the order are close on the map.
#pragma once

#include <cstdint>
#include <utility>

#include "index/geometry/rect.h"

namespace rangecast::index {

inline constexpr int kGridBits = 28;

struct GridCell {
  std::uint32_t column;
  std::uint32_t row;
};

// Lays the grid over `bounds`. A point outside them gets the nearest cell.
inline GridCell cell_in(const FloatBox& bounds, Point point) {
  const auto step = [](double offset, double size) {
    constexpr double kLast = (1 << kGridBits) - 1;
    return static_cast<std::uint32_t>(size > 0 ? std::clamp(offset / size, 0.0, 1.0) * kLast : 0);
  };
  return {step(point.x - bounds.west, bounds.width()), step(point.y - bounds.south, bounds.height())};
}

// The bits of column and row, in turn.
inline std::uint64_t z_value(GridCell cell) {
  const auto spread = [](std::uint64_t bits) {
    bits = (bits | (bits << 16)) & 0x0000FFFF0000FFFF;
    bits = (bits | (bits << 8)) & 0x00FF00FF00FF00FF;
    bits = (bits | (bits << 4)) & 0x0F0F0F0F0F0F0F0F;
    bits = (bits | (bits << 2)) & 0x3333333333333333;
    return (bits | (bits << 1)) & 0x5555555555555555;
  };
  return (spread(cell.column) << 1) | spread(cell.row);
}

// Unlike the z-order, it never jumps.
inline std::uint64_t hilbert_value(GridCell cell) {
  std::uint64_t value = 0;
  for (int bit = kGridBits - 1; bit >= 0; --bit) {
    const std::uint32_t east = (cell.column >> bit) % 2;
    const std::uint32_t north = (cell.row >> bit) % 2;
    value = (value * 4) + ((3 * east) ^ north);
    if (north == 0) cell = east == 1 ? GridCell{~cell.row, ~cell.column} : GridCell{cell.row, cell.column};
  }
  return value;
}

}  // namespace rangecast::index
