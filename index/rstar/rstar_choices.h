// The three choices that make an R-tree an R*-tree (Beckmann, Kriegel, Schneider and Seeger, "The R*-tree: An Efficient
// and Robust Access Method for Points and Rectangles", section 4).
#pragma once

#include <span>

#include "index/geometry/packing.h"

namespace rangecast::index {

// The fewest entries that a node may have, if it can hold `most`.
inline std::size_t fewest_entries(std::size_t most) { return std::max<std::size_t>(most * 2 / 5, 2); }

// Which of `children` should take `box`. Among leaves it is the one whose overlap with the others grows least, and
// higher up the one whose area does.
std::size_t choose_subtree(std::span<const FloatBox> children, const FloatBox& box, bool are_leaves);

// Reorders two or more entries, and returns how many of them form the first group.
std::size_t choose_split(std::span<NumberedBox> entries);

// Reorders the entries from the center outwards, and returns how many stay. The others are inserted again.
std::size_t choose_reinserted(std::span<NumberedBox> entries);

}  // namespace rangecast::index
