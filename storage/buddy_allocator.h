#pragma once

#include <array>
#include <cstdint>
#include <set>

#include "storage/page.h"

namespace rangecast::storage {

// Hands out the pages of a file that can grow without end, by the buddy system. A request takes the lowest block that
// is large enough, which keeps the file short, and the part of the block that it does not need stays free.
class BuddyAllocator {
 public:
  BuddyAllocator() { free_.back().insert(0); }

  Extent allocate(std::uint64_t pages);
  // Takes exactly these pages. Returns false, with some of them taken, if any is not free.
  bool claim(Extent extent);
  void release(Extent extent);

  std::uint64_t used_pages() const { return used_pages_; }
  // The page after the last that is in use.
  std::uint64_t end() const;

 private:
  static constexpr int kLargestOrder = 44;

  bool claim_block(std::uint64_t first, int order);
  void release_block(std::uint64_t first, int order);

  std::array<std::set<std::uint64_t>, kLargestOrder + 1> free_;  // First pages of the free blocks of 2^order pages.
  std::uint64_t used_pages_ = 0;
};

}  // namespace rangecast::storage
