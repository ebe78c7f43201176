#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "index/geometry/rect.h"

namespace rangecast::index {

inline constexpr std::size_t kBlockBoxes = 16;

// Sixteen boxes side by side, so that a few vector instructions test them all. Unused ones are empty.
struct BoxBlock {
  BoxBlock() {
    for (std::size_t lane = 0; lane < kBlockBoxes; ++lane) set(lane, {});
  }

  FloatBox operator[](std::size_t lane) const { return {west[lane], south[lane], east[lane], north[lane]}; }
  void set(std::size_t lane, const FloatBox& box) {
    west[lane] = box.west;
    south[lane] = box.south;
    east[lane] = box.east;
    north[lane] = box.north;
  }

  std::array<float, kBlockBoxes> west;
  std::array<float, kBlockBoxes> south;
  std::array<float, kBlockBoxes> east;
  std::array<float, kBlockBoxes> north;
};

// A bit for each box of `count` blocks that overlaps `window`. At most four blocks, which need not be aligned.
std::uint64_t overlapping_in(const void* blocks, std::size_t count, const FloatBox& window);

// Calls `test` with the number of each bit that is set, until it returns true.
template <typename Test>
bool any_bit(std::uint64_t bits, const Test& test) {
  for (; bits != 0; bits &= bits - 1) {
    if (test(static_cast<std::size_t>(std::countr_zero(bits)))) return true;
  }
  return false;
}

// The boxes of one node of a tree.
template <std::size_t kCapacity>
class BoxColumns {
 public:
  FloatBox operator[](std::size_t index) const { return blocks_[index / kBlockBoxes][index % kBlockBoxes]; }
  void set(std::size_t index, const FloatBox& box) { blocks_[index / kBlockBoxes].set(index % kBlockBoxes, box); }

  const BoxBlock* blocks() const { return blocks_.data(); }

  // The box round the first `count`.
  FloatBox bounds(std::size_t count) const {
    FloatBox all;
    for (std::size_t index = 0; index < count; ++index) all = all.joined((*this)[index]);
    return all;
  }

  // Calls `visit` with the index of each of the first `count` that overlaps `window`. The rest must be empty.
  template <typename Visit>
  void for_each_overlapping(std::size_t count, const FloatBox& window, const Visit& visit) const {
    for (std::size_t first = 0; first < count; first += 64) {
      const std::size_t blocks = (std::min<std::size_t>(count - first, 64) + kBlockBoxes - 1) / kBlockBoxes;
      std::uint64_t bits = overlapping_in(&blocks_[first / kBlockBoxes], blocks, window);
      for (; bits != 0; bits &= bits - 1) visit(first + static_cast<std::size_t>(std::countr_zero(bits)));
    }
  }

 private:
  std::array<BoxBlock, kCapacity / kBlockBoxes> blocks_;
};

}  // namespace rangecast::index
