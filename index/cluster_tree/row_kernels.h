// The inner loops of a search in a unit with a key table. They read one condition's rows after another's, for one
// probe, and skip the blocks that have no member left. Highway picks the best code that the CPU supports.
#pragma once

#include <cstdint>
#include <span>

#include "index/cluster_tree/unit_format.h"

namespace rangecast::index {

// The members that pass one condition: those in any of `rows`, with the bits of `flip` inverted.
struct RowUnion {
  std::span<const std::uint64_t* const> rows;  // Not empty.
  const std::uint64_t* flip = nullptr;
};

// A bitmap, of which only some blocks count.
struct LiveBits {
  std::uint64_t* words;   // Aligned to 64 bytes.
  std::uint32_t* blocks;  // The first word of each block that has a bit, rising.
  std::size_t count;      // Of `blocks`.
};

// Keeps the members that pass, and drops the blocks that are then empty. With `is_first`, all bits of the listed blocks
// count as set. `next` is fetched into the cache meanwhile.
void narrow_blocks(const RowUnion& passing, const RowUnion& next, bool is_first, LiveBits& live);

struct SlotWord {
  std::uint64_t bits;
  Slot first;
};
inline constexpr std::size_t kSlotsWrittenAhead = 4;

// Counts the set bits.
std::size_t count_slots(const LiveBits& live);

// Writes the slots of the live members, and may overwrite kSlotsWrittenAhead more. Those that are in all of `sure_rows`
// and not in `doubt_row`, which may be null, go to the front, and the others behind them, each part in rising order.
// Returns how many went to the front. `scratch` needs an entry for every word of the live blocks, and one more.
std::size_t list_slots(const LiveBits& live, std::span<const std::uint64_t* const> sure_rows,
                       const std::uint64_t* doubt_row, SlotWord* scratch, Slot* slots);

}  // namespace rangecast::index
