// The bytes of the Shape of one point. Most events have one, so it is written in place, with a few stores.
#pragma once

#include <cstddef>
#include <cstring>
#include <utility>

#include "index/geometry/shape.h"

namespace rangecast::index {

inline constexpr std::size_t kPointShapeBytes = sizeof(ShapeHeader) + sizeof(std::uint32_t) + sizeof(Edge);

// Fills kPointShapeBytes. The coordinates must be normalized. As a Point they would pass through the stack, and stall
// the wider loads that follow.
inline void write_point_shape(double x, double y, char* bytes) {
  static constexpr ShapeHeader kHeader{
      .size_bytes = kPointShapeBytes, .parts = 1, .vertices = 2, .kind = ShapeKind::kPoint, .dimensions = 1};
  constexpr std::uint32_t kOnlyPart = (2 * 4) + static_cast<std::uint32_t>(PartKind::kPoint);
  const auto write_twice = [&](char* place) {
    std::size_t offset = 0;
    for (const double coordinate : {x, y, x, y})
      std::memcpy(place + std::exchange(offset, offset + sizeof x), &coordinate, sizeof x);
  };
  std::memcpy(bytes, &kHeader, sizeof kHeader);
  write_twice(bytes + offsetof(ShapeHeader, bounds));
  std::memcpy(bytes + sizeof kHeader, &kOnlyPart, sizeof kOnlyPart);
  write_twice(bytes + sizeof kHeader + sizeof kOnlyPart);
}

}  // namespace rangecast::index
