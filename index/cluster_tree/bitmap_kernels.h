// The inner loops of a search. Each call runs the best code that the CPU supports, through Highway.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "index/cluster_tree/probe_batch.h"
#include "index/cluster_tree/unit_format.h"

namespace rangecast::index {

// The rows that one probe reads in one unit, most selective first.
struct alignas(64) RowPlan {
  static constexpr std::size_t kMostTerms = kDigits * kMostAxes;
  static constexpr std::size_t kPadding = 16;  // The kernels read and write whole vectors.
  std::array<std::uint32_t, kMostTerms + kPadding> terms;
  ProbeNumber probe;
  std::uint32_t count;
  std::uint32_t single_rows;  // The leading terms, which read one row each. The rest take the union of several.
};

// A member that the bitmaps could not rule out for a probe.
struct Survivor {
  ProbeNumber probe;
  Slot slot;
};

// One vector of members, some of which have passed a plan's terms so far.
struct LiveBlock {
  std::uint32_t word;
  std::uint16_t plan;
  std::uint16_t next_term;
};

// A scan takes on no further plan once its live blocks cover this many words of a row.
inline constexpr std::size_t kListedWords = 2048;

// Working memory for a scan. Each array needs kListedWords + UnitHeader::row_words entries.
struct BlockList {
  std::uint64_t* bits;  // Aligned to 64 bytes.
  LiveBlock* blocks;
};

struct Scanned {
  std::size_t plans;
  std::size_t survivors;
};

void find_buckets(const Axis& axis, std::span<const Key> keys, std::uint8_t* buckets);

// Fills one plan for each of `probes`. The unit must have indexed members.
void plan_rows(UnitView unit, const ProbeBatch& batch, Relation relation, std::span<const ProbeNumber> probes,
               RowPlan* plans);

// Carries out one or more of the first `plans`, and writes the indexed members that pass every term of a plan.
// `survivors` needs room for 64 for each entry of `blocks`, and one more.
Scanned scan_rows(UnitView unit, std::span<const RowPlan> plans, BlockList blocks, Survivor* survivors);

// Moves the survivors that truly stand in `relation` to their probe to the front, and returns how many.
std::size_t check_exactly(UnitView unit, const ProbeBatch& batch, Relation relation, std::span<Survivor> survivors);

}  // namespace rangecast::index
