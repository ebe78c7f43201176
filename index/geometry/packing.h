// Ways to bring boxes together that lie together.
#pragma once

#include <cstdint>
#include <span>

#include "index/geometry/rect.h"

namespace rangecast::index {

struct NumberedBox {
  FloatBox box;
  std::uint32_t number = 0;
};

FloatBox bounds_of(std::span<const NumberedBox> boxes);

// Along a Hilbert curve, so that any run of them is compact.
void sort_along_curve(std::span<NumberedBox> boxes);

// Small margins serve windows. Small areas serve points, and keep long trapezoids away from short ones.
enum class Aim : std::uint8_t { kSmallMargins, kSmallAreas };

// Reorders `boxes` so that the first `count` lie together, and so do the rest. As in the R* split, it tries sorting
// them in several ways.
void part_in_two(std::span<NumberedBox> boxes, std::size_t count, Aim aim = Aim::kSmallMargins);

}  // namespace rangecast::index
