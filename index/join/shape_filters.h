// The filter step of a join of two R*-trees. It reads data pages, and no shapes.
#pragma once

#include <functional>
#include <span>

#include "index/rstar/rstar_tree.h"

namespace rangecast::index {

// An entry of a data page.
struct FilteredEntry {
  ShapeUnits::Link link;
  LeafEntry entry;
  FloatBox box;

  Approximation approximation() const { return {box, entry.five_corner, entry.fills_box != 0}; }
};

struct FilterListener {
  // Is shown each left leaf that the filter reads, perhaps several times.
  std::function<void(LeafNumber leaf, const DataPage& page)> on_left_page;
  // Returns false to stop the filter.
  std::function<bool(const FilteredEntry& left, const FilteredEntry& right)> on_overlap;
};

// Both call `on_overlap` once for each pair of an entry in `left_leaves` and an entry of `right` whose boxes overlap.
// They return false if it has stopped them. The leaves are those of `left`, with their regions.

// Goes down both trees together (Brinkhoff and Kriegel, section 6).
bool filter_by_traversal(const RStarTree& left, std::span<const NumberedBox> left_leaves, const RStarTree& right,
                         const FilterListener& listener);
// Merges two lists of up to four z-values for each box (Abel, Gaede, Power and Zhou, section 3.1).
bool filter_by_z_order(const RStarTree& left, std::span<const NumberedBox> left_leaves, const RStarTree& right,
                       const FilterListener& listener);

}  // namespace rangecast::index
