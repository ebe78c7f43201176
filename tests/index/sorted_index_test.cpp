#include "index/sorted_index.h"

#include <random>
#include <set>

#include <catch2/catch.hpp>

#include "tests/storage/test_store.h"

namespace rangecast::index {
namespace {

TEST_CASE("a sorted index equals a set") {
  std::mt19937 random(GENERATE(range(1U, 5U)));
  const auto entry = [&] { return SortedEntry{random() % 3, random() % 30, 0, static_cast<MemberId>(random() % 4)}; };
  testing::SimulatedDisk disk;
  storage::TestStore stored(disk, 200'000);
  SortedIndex index(stored.store.buffers(), 6);
  std::set<SortedEntry> model;
  for (int step = 0; step < 3000; ++step) {
    const SortedEntry changed = entry();
    if (model.erase(changed) > 0) {
      index.erase(changed);
    } else if (step / 500 % 2 == 0) {
      index.insert(changed);
      model.insert(changed);
    }
    const auto [first, last] = std::minmax({entry(), entry()});
    std::vector<SortedEntry> found;
    index.for_each(first, last, [&](std::span<const SortedEntry> run) {
      found.insert(found.end(), run.begin(), run.end());
      return true;
    });
    REQUIRE(found == std::vector(model.lower_bound(first), model.upper_bound(last)));
    REQUIRE(index.count(first, last) == found.size());
    if (step % 50 == 0) index.verify();
    if (step % 200 != 0) continue;
    index.erase(first, last, [&](const SortedEntry& erased) { REQUIRE(model.erase(erased) == 1); });
    REQUIRE(model.lower_bound(first) == model.upper_bound(last));
  }
  for (const SortedEntry& left : model) index.erase(left);
  CHECK(stored.store.buffers().unit_count() == 0);
}

TEST_CASE("runs that are appended to their fields keep the order, and fill their leaves") {
  std::mt19937 random(GENERATE(range(1U, 5U)));
  constexpr std::size_t kLeafEntries = 16;
  storage::BufferManager buffers;
  SortedIndex index(buffers, kLeafEntries);
  std::set<SortedEntry> model;
  Key next_key = 0;
  for (int step = 0; step < 300; ++step) {
    const std::uint64_t field = random() % 4;
    std::vector<SortedEntry> run(random() % 40);
    for (SortedEntry& entry : run) entry = {field, ++next_key};
    index.append_to_field(run);
    model.insert(run.begin(), run.end());
    if (step % 40 == 0)
      index.erase({field}, {field, next_key - (random() % 50)},
                  [&](const SortedEntry& erased) { model.erase(erased); });
    index.verify();
  }
  std::vector<SortedEntry> found;
  index.for_each({}, {4}, [&](std::span<const SortedEntry> run) {
    found.insert(found.end(), run.begin(), run.end());
    return true;
  });
  CHECK(found == std::vector(model.begin(), model.end()));
  CHECK(buffers.unit_count() * kLeafEntries < model.size() * 5 / 4);
}

}  // namespace
}  // namespace rangecast::index
