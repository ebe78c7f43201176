#include <map>

#include <catch2/catch.hpp>

#include "tests/storage/test_store.h"

namespace rangecast::storage {
namespace {

using testing::SimulatedDisk;

constexpr std::size_t kSmallBudget = 64 * kPageBytes;

UnitId create_filled(BufferManager& buffers, std::size_t pages, int value) {
  const WritableUnit unit = buffers.create(pages * kPageBytes);
  std::ranges::fill(unit.bytes(), static_cast<std::byte>(value));
  return unit.id();
}

bool is_filled(BufferManager& buffers, UnitId id, int value) {
  const PinnedUnit unit = buffers.pin(id);
  return std::ranges::count(unit.bytes(), static_cast<std::byte>(value)) == std::ssize(unit.bytes());
}

TEST_CASE("units keep their bytes through eviction, and a checkpoint has them as they were when it began") {
  std::mt19937 random(GENERATE(range(1U, 6U)));
  SimulatedDisk disk;
  TestStore opened(disk, kSmallBudget);
  BufferManager& buffers = opened.store.buffers();
  std::map<UnitId, int> values;
  std::map<UnitId, int> at_checkpoint;

  for (int step = 0; step < 1200; ++step) {
    const int value = 1 + (step % 255);
    const auto some = std::next(values.begin(), values.empty() ? 0 : static_cast<int>(random() % values.size()));
    const auto action = values.size() < 30 ? 0 : random() % 5;
    if (action == 0) {
      values[create_filled(buffers, 1 + (random() % 9), value)] = value;
    } else if (action == 1) {
      buffers.destroy(some->first);
      values.erase(some);
    } else if (action == 2) {
      const WritableUnit unit = buffers.pin_for_writing(some->first);
      std::ranges::fill(unit.bytes(), static_cast<std::byte>(some->second = value));
    } else {
      REQUIRE(is_filled(buffers, some->first, some->second));
    }
    REQUIRE(buffers.stats().resident_bytes <= kSmallBudget);

    if (step % 100 == 50) {
      opened.store.begin_checkpoint("");
      at_checkpoint = values;
    } else if (step % 100 == 80) {
      opened.store.continue_checkpoint(1);
    } else if (step % 100 == 0 && step > 0) {
      while (opened.store.is_checkpointing()) opened.store.continue_checkpoint(1);
    } else if (step % 100 == 40 && step > 100) {
      SimulatedDisk crashed = disk.after_power_cut(random);
      TestStore recovered(crashed, kSmallBudget);
      REQUIRE(recovered.store.buffers().unit_count() == at_checkpoint.size());
      for (const auto& [id, old] : at_checkpoint) REQUIRE(is_filled(recovered.store.buffers(), id, old));
    }
  }
  CHECK(buffers.stats().evictions > 100);
  CHECK(opened.store.stats().file.file_bytes < 6 * buffers.stats().unit_bytes);
}

TEST_CASE("a pinned unit stays, and one that is used outlasts those that are not") {
  SimulatedDisk disk;
  TestStore opened(disk, kSmallBudget);
  BufferManager& buffers = opened.store.buffers();
  const PinnedUnit pinned = buffers.pin(create_filled(buffers, 4, 1));
  const UnitId cold = create_filled(buffers, 4, 2);
  const UnitId hot = create_filled(buffers, 4, 3);
  for (int count = 0; count < 100; ++count) {
    create_filled(buffers, 2, 0);
    REQUIRE(is_filled(buffers, hot, 3));
  }
  CHECK(buffers.is_resident(pinned.id()));
  CHECK_FALSE(buffers.is_resident(cold));
  CHECK(buffers.stats().loads <= 1);
}

TEST_CASE("a unit larger than the buffer can be read a few pages at a time") {
  SimulatedDisk disk;
  TestStore opened(disk, kSmallBudget);
  BufferManager& buffers = opened.store.buffers();
  const UnitId large = create_filled(buffers, 1000, 7);
  for (int count = 0; count < 30; ++count) create_filled(buffers, 4, 0);

  const PinnedUnit unit = buffers.pin_sparse(large, 0);
  std::vector<Extent> wanted{{900, 1}, {3, 1}, {0, 2}};
  const ReadCounts reads = buffers.fetch(unit, wanted);
  CHECK(reads.requests == 2);
  CHECK(reads.pages == 5);
  CHECK(unit.bytes()[900 * kPageBytes] == std::byte{7});
  CHECK_FALSE(unit.is_complete());
  CHECK(buffers.fetch(unit, wanted).requests == 0);
  CHECK(buffers.stats().resident_bytes <= kSmallBudget);
  CHECK(is_filled(buffers, large, 7));
}

TEST_CASE("a write that the disk lost is noticed") {
  SimulatedDisk disk;
  UnitId id = 0;
  {
    TestStore opened(disk);
    id = create_filled(opened.store.buffers(), 2, 1);
    opened.checkpoint();
  }
  disk.put("store", 3 * kPageBytes, std::string(kPageBytes, '\0'));
  TestStore opened(disk);
  CHECK_THROWS_WITH(opened.store.buffers().pin(id), "store: damaged at offset 12288: the page fails its checksum");
  CHECK_THROWS_AS(opened.store.buffers().pin(id), StorageError);
  CHECK(opened.store.verify_pages().size() == 1);
}

TEST_CASE("changed units stay in memory while they cannot be written") {
  SimulatedDisk disk;
  TestStore opened(disk, kSmallBudget);
  BufferManager& buffers = opened.store.buffers();
  disk.before_change = [](SimulatedDisk::Call call, const std::string& name) {
    if (call == SimulatedDisk::Call::kWrite && name == "store") fail_as_full(name);
  };
  std::vector<UnitId> ids;
  for (int value = 0; value < 40; ++value) ids.push_back(create_filled(buffers, 4, value));
  CHECK_THROWS_WITH(opened.store.append("entry"), "store: No space left on device");
  CHECK_THROWS_AS(opened.checkpoint(), StorageError);

  disk.before_change = {};
  opened.checkpoint();
  opened.store.append("entry");
  create_filled(buffers, 1, 0);
  CHECK(buffers.stats().resident_bytes <= kSmallBudget);
  for (int value = 0; value < 40; ++value) CHECK(is_filled(buffers, ids[value], value));
}

}  // namespace
}  // namespace rangecast::storage
