// The bytes of the Shape of one point. Most events have one, so it is written in place, with a few stores.
#pragma once

#include <cstddef>
#include <cstring>

#include "index/geometry/shape.h"

namespace rangecast::index {

inline constexpr std::size_t kPointShapeBytes = sizeof(ShapeHeader) + sizeof(std::uint32_t) + sizeof(Edge);

// Fills kPointShapeBytes. The point must be normalized.
inline void write_point_shape(Point point, char* bytes) {
  static constexpr ShapeHeader kHeader{
      .size_bytes = kPointShapeBytes, .parts = 1, .vertices = 2, .kind = ShapeKind::kPoint, .dimensions = 1};
  constexpr std::uint32_t kOnlyPart = (2 * 4) + static_cast<std::uint32_t>(PartKind::kPoint);
  const Edge twice{point, point};  // Both the bounds and the vertices.
  std::memcpy(bytes, &kHeader, sizeof kHeader);
  std::memcpy(bytes + offsetof(ShapeHeader, bounds), &twice, sizeof twice);
  std::memcpy(bytes + sizeof kHeader, &kOnlyPart, sizeof kOnlyPart);
  std::memcpy(bytes + sizeof kHeader + sizeof kOnlyPart, &twice, sizeof twice);
}

}  // namespace rangecast::index
