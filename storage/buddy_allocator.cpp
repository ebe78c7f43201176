#include "storage/buddy_allocator.h"

#include <algorithm>
#include <bit>
#include <limits>

#include "storage/invariant.h"

namespace rangecast::storage {
namespace {

constexpr std::uint64_t pages_of(int order) { return std::uint64_t{1} << order; }

// The largest aligned block at the start of `extent`.
int first_order(Extent extent) {
  return std::min(std::countr_zero(extent.first), std::countr_zero(std::bit_floor(extent.pages)));
}

}  // namespace

Extent BuddyAllocator::allocate(std::uint64_t pages) {
  Extent extent{std::numeric_limits<std::uint64_t>::max(), pages};
  for (int order = std::countr_zero(std::bit_ceil(pages)); order <= kLargestOrder; ++order) {
    if (!free_.at(order).empty()) extent.first = std::min(extent.first, *free_.at(order).begin());
  }
  invariant(pages > 0 && claim(extent), "the file has room for another extent");
  return extent;
}

bool BuddyAllocator::claim(Extent extent) {
  while (extent.pages > 0) {
    const int order = first_order(extent);
    if (!claim_block(extent.first, order)) return false;
    extent = {extent.first + pages_of(order), extent.pages - pages_of(order)};
  }
  return true;
}

// Finds the free block around the wanted one, and halves it until only that is left.
bool BuddyAllocator::claim_block(std::uint64_t first, int order) {
  int found = order;
  while (found <= kLargestOrder && free_.at(found).erase(first & -pages_of(found)) == 0) ++found;
  if (found > kLargestOrder) return false;
  while (found-- > order) free_.at(found).insert((first & -pages_of(found)) ^ pages_of(found));
  used_pages_ += pages_of(order);
  return true;
}

void BuddyAllocator::release(Extent extent) {
  used_pages_ -= extent.pages;
  while (extent.pages > 0) {
    const int order = first_order(extent);
    release_block(extent.first, order);
    extent = {extent.first + pages_of(order), extent.pages - pages_of(order)};
  }
}

void BuddyAllocator::release_block(std::uint64_t first, int order) {
  for (; order < kLargestOrder && free_.at(order).erase(first ^ pages_of(order)) > 0; ++order)
    first &= ~pages_of(order);
  invariant(free_.at(order).insert(first).second, "a block is released once");
}

std::uint64_t BuddyAllocator::end() const {
  std::uint64_t end = pages_of(kLargestOrder);
  for (int order = kLargestOrder; order >= 0; --order) {
    if (end >= pages_of(order) && free_.at(order).contains(end - pages_of(order))) end -= pages_of(order);
  }
  return end;
}

}  // namespace rangecast::storage
