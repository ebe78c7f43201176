#include <algorithm>
#include <bit>
#include <vector>

#include "index/geometry/curves.h"
#include "index/join/shape_filters.h"

namespace rangecast::index {
namespace {

// A square of the grid, as the z-values of its first and last cell, for one entry.
struct PeanoCell {
  std::uint64_t first;
  std::uint64_t last;
  std::uint32_t entry;

  // A square comes before those inside it.
  bool operator<(const PeanoCell& other) const {
    return first != other.first ? first < other.first : last > other.last;
  }
};

// The entries of one side that reach into `bounds`, and their squares in order.
struct ZStream {
  ZStream(const ShapeUnits& units, std::span<const NumberedBox> leaves, const FloatBox& bounds,
          const FilterListener* listener) {
    for (const NumberedBox& leaf : leaves) {
      const LeafReader reader = units.read(leaf.number);
      if (listener != nullptr) listener->on_left_page(leaf.number, reader.page());
      reader.page().boxes.for_each_overlapping(units[leaf.number].count, bounds, [&](std::size_t slot) {
        add({{leaf.number, static_cast<std::uint8_t>(slot)}, reader.page().entries[slot], reader.page().boxes[slot]},
            bounds);
      });
    }
    std::sort(cells.begin(), cells.end());
  }

  // Takes the smallest squares of which two by two cover the box.
  void add(const FilteredEntry& entry, const FloatBox& bounds) {
    const GridCell low = cell_in(bounds, {entry.box.west, entry.box.south});
    const GridCell high = cell_in(bounds, {entry.box.east, entry.box.north});
    int level = std::max<int>(std::bit_width(std::max(high.column - low.column, high.row - low.row)), 1) - 1;
    while ((high.column >> level) - (low.column >> level) > 1 || (high.row >> level) - (low.row >> level) > 1) ++level;
    for (std::uint32_t column = low.column >> level; column <= high.column >> level; ++column) {
      for (std::uint32_t row = low.row >> level; row <= high.row >> level; ++row) {
        const std::uint64_t first = z_value({column << level, row << level});
        cells.push_back(
            {first, first + (std::uint64_t{1} << (2 * level)) - 1, static_cast<std::uint32_t>(entries.size())});
      }
    }
    entries.push_back(entry);
  }

  std::vector<FilteredEntry> entries;
  std::vector<PeanoCell> cells;
  std::size_t next = 0;
  std::vector<PeanoCell> open;  // Those round the present place, each inside the one before.
};

}  // namespace

bool filter_by_z_order(const RStarTree& left, std::span<const NumberedBox> left_leaves, const RStarTree& right,
                       const FilterListener& listener) {
  const FloatBox bounds = bounds_of(left_leaves);
  std::vector<NumberedBox> right_leaves = right.leaves_in(bounds);
  std::erase_if(right_leaves, [&](const NumberedBox& leaf) {
    return std::ranges::none_of(left_leaves, [&](const NumberedBox& own) { return own.box.overlaps(leaf.box); });
  });
  std::array streams{ZStream(left.units(), left_leaves, bounds, &listener),
                     ZStream(right.units(), right_leaves, bounds, nullptr)};
  const auto has_next = [](const ZStream& stream) { return stream.next < stream.cells.size(); };

  while (has_next(streams[0]) || has_next(streams[1])) {
    const bool is_left = !has_next(streams[1]) || (has_next(streams[0]) && streams[0].cells[streams[0].next] <
                                                                               streams[1].cells[streams[1].next]);
    ZStream& own = streams.at(is_left ? 0 : 1);
    ZStream& other = streams.at(is_left ? 1 : 0);
    const PeanoCell cell = own.cells[own.next++];
    for (ZStream& stream : streams) {
      while (!stream.open.empty() && stream.open.back().last < cell.first) stream.open.pop_back();
    }
    own.open.push_back(cell);

    const FilteredEntry& one = own.entries[cell.entry];
    for (const PeanoCell& around : other.open) {
      const FilteredEntry& partner = other.entries[around.entry];
      if (!one.box.overlaps(partner.box)) continue;
      // Two boxes can meet in several squares. Only the one with the southwest corner of what they share counts.
      const FloatBox shared = one.box.common(partner.box);
      const std::uint64_t corner = z_value(cell_in(bounds, {shared.west, shared.south}));
      if (corner < cell.first || corner > cell.last) continue;
      if (!(is_left ? listener.on_overlap(one, partner) : listener.on_overlap(partner, one))) return false;
    }
  }
  return true;
}

}  // namespace rangecast::index
