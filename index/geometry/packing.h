// The step that both the R*-tree and the TR*-tree are packed by, from the top down.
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

// Reorders `boxes` so that the first `count` lie together, and so do the rest. As in the R* split, the axis is the one
// that gives the two groups the smaller margins.
void part_in_two(std::span<NumberedBox> boxes, std::size_t count);

}  // namespace rangecast::index
