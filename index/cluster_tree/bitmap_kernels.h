// The inner loops of a search in a unit of plain ranges, and the exact check of intervals. Each call runs the best code
// that the CPU supports, through Highway.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "index/cluster_tree/probe_batch.h"
#include "index/cluster_tree/unit_format.h"

namespace rangecast::index {

// The rows that one probe reads in one unit, most selective first.
struct alignas(64) RowPlan {
  static constexpr std::size_t kMostTerms = 2 * kMostAxes;
  static constexpr std::size_t kPadding = 16;  // The kernels read and write whole vectors.

  // A term is one number, and sorts by the order in which it should be read:
  //   bit 30: set for a union | bits 17 to 29: share of members that pass | 12 to 16: further rows | 0 to 11: row
  static constexpr int kFurtherRowsShift = 12;
  static constexpr int kShareShift = 17;
  static constexpr std::uint32_t kWholeShare = 0x1FFF;
  static float share(std::uint32_t term) {
    return static_cast<float>((term >> kShareShift) & kWholeShare) / kWholeShare;
  }
  static std::size_t first_row(std::uint32_t term) { return term % (1U << kFurtherRowsShift); }
  static std::size_t rows(std::uint32_t term) { return 1 + ((term >> kFurtherRowsShift) % kBuckets); }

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

// The first slot from `from` on that has `id`, or ids.size().
Slot find_id(std::span<const MemberId> ids, MemberId id, Slot from);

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
