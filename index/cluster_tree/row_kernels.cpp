#include "index/cluster_tree/row_kernels.h"

#include <array>
#include <bit>

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "index/cluster_tree/row_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include <hwy/cache_control.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace rangecast::index::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using BlockLanes = hn::CappedTag<std::uint64_t, kBlockWords>;

// kRows is 0 for any number of rows.
template <std::size_t kRows, bool kFlips>
HWY_INLINE void narrow_by(const RowUnion& passing, const RowUnion& next, bool is_first, LiveBits& live) {
  const BlockLanes lanes;
  const std::uint64_t* const first_row = passing.rows.front();
  const std::uint64_t* const last_row = passing.rows.back();
  const std::uint64_t* const flip = passing.flip;
  const std::uint64_t* const next_row = next.rows.front();
  const std::uint64_t* const other_next_row = next.flip != nullptr ? next.flip : next.rows.back();
  const auto [words, blocks, count] = live;
  std::size_t kept = 0;
  for (std::size_t index = 0; index < count; ++index) {
    const std::uint32_t block = blocks[index];
    hwy::Prefetch(next_row + block);
    if (other_next_row != next_row) hwy::Prefetch(other_next_row + block);
    auto any = hn::Zero(lanes);
    for (std::size_t word = block; word < block + kBlockWords; word += hn::Lanes(lanes)) {
      auto bits = hn::Load(lanes, first_row + word);
      if constexpr (kRows == 2) bits = hn::Or(bits, hn::Load(lanes, last_row + word));
      if constexpr (kRows == 0) {
        for (const std::uint64_t* row : passing.rows.subspan(1)) bits = hn::Or(bits, hn::Load(lanes, row + word));
      }
      if constexpr (kFlips) bits = hn::Xor(bits, hn::Load(lanes, flip + word));
      if (!is_first) bits = hn::And(bits, hn::Load(lanes, words + word));
      hn::Store(bits, lanes, words + word);
      any = hn::Or(any, bits);
    }
    blocks[kept] = block;
    kept += hn::AllTrue(lanes, hn::Eq(any, hn::Zero(lanes))) ? 0 : 1;
  }
  live.count = kept;
}

// Writes several slots for a word whether it has so many or not. A loop over its bits would mispredict its end.
HWY_INLINE std::size_t take_bits(std::span<const SlotWord> words, Slot* HWY_RESTRICT slots) {
  constexpr std::uint64_t kLastBit = std::uint64_t{1} << 63;
  Slot* end = slots;
  for (auto [bits, first] : words) {
    Slot* next = end;
    end += hwy::PopCount(bits);
    do {
      for (std::size_t count = 0; count < kSlotsWrittenAhead; ++count, bits &= bits - 1)
        *next++ = first + static_cast<Slot>(hwy::Num0BitsBelowLS1Bit_Nonzero64(bits | kLastBit));
    } while (bits != 0);
  }
  return static_cast<std::size_t>(end - slots);
}

HWY_INLINE std::size_t list_live(const LiveBits& live, SlotWord* HWY_RESTRICT scratch, Slot* slots) {
  const std::uint64_t* const bits = live.words;
  std::size_t words = 0;
  for (const std::uint32_t block : std::span(live.blocks, live.count)) {
    for (std::uint32_t word = block; word < block + kBlockWords; ++word) {
      scratch[words] = {bits[word], word * 64};
      words += bits[word] != 0 ? 1 : 0;
    }
  }
  return take_bits({scratch, words}, slots);
}

}  // namespace

void narrow_blocks(const RowUnion& passing, const RowUnion& next, bool is_first, LiveBits& live) {
  if (passing.flip != nullptr) {
    return passing.rows.size() == 1 ? narrow_by<1, true>(passing, next, is_first, live)
                                    : narrow_by<0, true>(passing, next, is_first, live);
  }
  if (passing.rows.size() == 1) return narrow_by<1, false>(passing, next, is_first, live);
  if (passing.rows.size() == 2) return narrow_by<2, false>(passing, next, is_first, live);
  narrow_by<0, false>(passing, next, is_first, live);
}

std::size_t count_slots(const LiveBits& live) {
  std::size_t count = 0;
  for (const std::uint32_t block : std::span(live.blocks, live.count)) {
    for (std::uint32_t word = block; word < block + kBlockWords; ++word) count += hwy::PopCount(live.words[word]);
  }
  return count;
}

std::size_t list_slots(const LiveBits& live, std::span<const std::uint64_t* const> sure_rows,
                       const std::uint64_t* doubt_row, SlotWord* scratch, Slot* slots) {
  if (sure_rows.empty() && doubt_row == nullptr) return list_live(live, scratch, slots);
  const BlockLanes lanes;
  std::size_t words = 0;
  for (const std::uint32_t block : std::span(live.blocks, live.count)) {
    alignas(64) std::array<std::uint64_t, kBlockWords> sure;
    for (std::size_t word = block; word < block + kBlockWords; word += hn::Lanes(lanes)) {
      const auto all = hn::Load(lanes, live.words + word);
      auto bits = doubt_row != nullptr ? hn::AndNot(hn::Load(lanes, doubt_row + word), all) : all;
      for (const std::uint64_t* row : sure_rows) bits = hn::And(bits, hn::Load(lanes, row + word));
      hn::Store(bits, lanes, sure.data() + (word - block));
      hn::Store(hn::Xor(all, bits), lanes, live.words + word);
    }
    for (std::uint32_t word = 0; word < kBlockWords; ++word) {
      scratch[words] = {sure[word], (block + word) * 64};
      words += sure[word] != 0 ? 1 : 0;
    }
  }
  const std::size_t sure = take_bits({scratch, words}, slots);
  list_live(live, scratch, slots + sure);
  return sure;
}

}  // namespace rangecast::index::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rangecast::index {

HWY_EXPORT(narrow_blocks);
HWY_EXPORT(count_slots);
HWY_EXPORT(list_slots);

void narrow_blocks(const RowUnion& passing, const RowUnion& next, bool is_first, LiveBits& live) {
  HWY_DYNAMIC_DISPATCH(narrow_blocks)(passing, next, is_first, live);
}

std::size_t count_slots(const LiveBits& live) { return HWY_DYNAMIC_DISPATCH(count_slots)(live); }

std::size_t list_slots(const LiveBits& live, std::span<const std::uint64_t* const> sure_rows,
                       const std::uint64_t* doubt_row, SlotWord* scratch, Slot* slots) {
  return HWY_DYNAMIC_DISPATCH(list_slots)(live, sure_rows, doubt_row, scratch, slots);
}

}  // namespace rangecast::index
#endif
