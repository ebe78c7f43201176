#include "storage/buddy_allocator.h"

#include <bit>
#include <random>

#include <catch2/catch.hpp>

namespace rangecast::storage {
namespace {

TEST_CASE("a request takes the lowest block, and leaves what it does not need") {
  BuddyAllocator allocator;
  CHECK(allocator.allocate(5) == Extent{0, 5});
  CHECK(allocator.allocate(4) == Extent{8, 4});
  CHECK(allocator.allocate(2) == Extent{6, 2});
  CHECK(allocator.allocate(1) == Extent{5, 1});
  CHECK(allocator.end() == 12);
  CHECK_FALSE(allocator.claim({11, 1}));
  allocator.release({8, 4});
  CHECK(allocator.end() == 8);
}

TEST_CASE("the allocator equals a map of pages, and buddies join again") {
  std::mt19937 random(GENERATE(range(1U, 6U)));
  BuddyAllocator allocator;
  std::vector<bool> used(1 << 16);
  std::vector<Extent> extents;
  const auto mark = [&](Extent extent, bool value) {
    std::fill_n(used.begin() + static_cast<int>(extent.first), extent.pages, value);
  };
  for (int step = 0; step < 1500; ++step) {
    if (random() % 5 < 2 && !extents.empty()) {
      std::swap(extents[random() % extents.size()], extents.back());
      allocator.release(extents.back());
      mark(extents.back(), false);
      extents.pop_back();
      continue;
    }
    const std::size_t pages = 1 + (random() % (random() % 4 == 0 ? 60 : 4));
    const auto block = static_cast<int>(std::bit_ceil(pages));
    auto lowest = used.begin();
    while (std::find(lowest, lowest + block, true) != lowest + block) lowest += block;
    REQUIRE(extents.emplace_back(allocator.allocate(pages)) ==
            Extent{static_cast<std::uint64_t>(lowest - used.begin()), pages});
    mark(extents.back(), true);
    REQUIRE(allocator.end() == std::ranges::max(extents).end());
  }
  for (const Extent extent : extents) allocator.release(extent);
  CHECK(allocator.used_pages() == 0);
  CHECK(allocator.allocate(1 << 20).first == 0);
}

}  // namespace
}  // namespace rangecast::storage
