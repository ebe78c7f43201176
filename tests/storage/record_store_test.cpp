#include "storage/record_store.h"

#include <map>
#include <numeric>

#include <catch2/catch.hpp>

#include "tests/storage/test_store.h"

namespace rangecast::storage {
namespace {

using testing::SimulatedDisk;

std::string record_of(RecordId id, std::size_t size) {
  return std::to_string(id).append(size, static_cast<char>('a' + (size % 26)));
}

// Records of which no two neighbours belong together: group g is g, g + groups, g + 2 groups and so on.
class Groups {
 public:
  static constexpr RecordId kGroups = 400;
  static constexpr RecordId kSize = 10;

  Groups() : opened_(disk_, 40 * kRecordPageBytes), records_(opened_.store.buffers()) {
    for (RecordId id = 0; id < kGroups * kSize; ++id) records_.put(id, record_of(id, 700));
    opened_.checkpoint();
  }

  RecordStore& records() { return records_; }

  // Returns the pages that it took from disk.
  std::uint64_t read(RecordId group, bool update) {
    std::vector<RecordId> ids(kSize);
    for (RecordId member = 0; member < kSize; ++member) ids[member] = group + (member * kGroups);
    const std::uint64_t before = records_.stats().page_reads;
    records_.read_together(ids, [](RecordId id, std::string_view record) { REQUIRE(record == record_of(id, 700)); });
    const std::uint64_t reads = records_.stats().page_reads - before;
    for (const RecordId id : update ? ids : std::vector<RecordId>()) records_.put(id, record_of(id, 700));
    return reads;
  }

 private:
  SimulatedDisk disk_;
  TestStore opened_;
  RecordStore records_;
};

TEST_CASE("the record store equals a map while records move, and after a restart") {
  std::mt19937 random(GENERATE(range(1U, 5U)));
  SimulatedDisk disk;
  std::map<RecordId, std::string> model;
  std::uint64_t moved = 0;
  for (int start = 0; start < 3; ++start) {
    TestStore opened(disk, 12 * kRecordPageBytes);
    RecordStore records(opened.store.buffers());
    ByteReader in(opened.state);
    if (start > 0) records.restore(in);

    for (int step = 0; step < 2500; ++step) {
      const auto id = static_cast<RecordId>(random() % 1500);
      if (random() % 4 == 0 && model.erase(id) > 0) {
        records.erase(id);
      } else {
        const std::size_t longest = random() % 30 == 0 ? 40'000 : random() % 3 == 0 ? 10 : 900;
        records.put(id, model[id] = record_of(id, random() % longest));
      }
      std::vector<RecordId> together;
      for (RecordId other = id % 100; other < 1500; other += 100) {
        REQUIRE(records.contains(other) == model.contains(other));
        if (model.contains(other) && step % 4 == 0) together.push_back(other);
      }
      records.read_together(together,
                            [&](RecordId read, std::string_view record) { REQUIRE(record == model.at(read)); });
    }
    REQUIRE(records.verify() == model.size());
    moved += records.stats().clustering.moved_records;
    std::string state;
    ByteWriter out(state);
    records.save(out);
    opened.checkpoint(state);
  }
  CHECK(moved > 100);
}

TEST_CASE("pages are well filled, and keep room for moves only if they can be evicted") {
  const std::size_t size = GENERATE(100U, 500U, 1500U);
  testing::SimulatedDisk disk;
  TestStore stored(disk, 50'000'000);
  BufferManager in_memory;
  const bool has_file = GENERATE(true, false);
  RecordStore records(has_file ? stored.store.buffers() : in_memory);
  for (RecordId id = 0; id < 4000; ++id) records.put(id, std::string((size / 2) + (id * 37 % size), 'r'));
  const std::size_t used_bytes = records.stats().bytes + (4000 * sizeof(SlottedPage::Slot));
  CHECK(static_cast<double>(used_bytes) / static_cast<double>(records.stats().pages * kRecordPageBytes) ==
        Approx(has_file ? 0.87 : 0.96).margin(0.04));
}

TEST_CASE("new records fill the room that deleted ones left, and empty pages go") {
  BufferManager buffers;
  RecordStore records(buffers);
  for (RecordId id = 0; id < 2000; ++id) records.put(id, record_of(0, 500));
  const std::uint64_t pages = records.stats().pages;

  for (RecordId id = 0; id < 2000; id += 2) records.erase(id);
  for (RecordId id = 2000; id < 3000; ++id) records.put(id, record_of(0, 500));
  CHECK(records.stats().pages <= pages + 1);

  for (RecordId id = 0; id < 3000; ++id) {
    if (records.contains(id)) records.erase(id);
  }
  CHECK(records.stats().pages == 0);
  records.clear();
  CHECK(buffers.unit_count() == 0);
}

TEST_CASE("records that are fetched together come to share pages") {
  const bool with_updates = GENERATE(true, false);  // Dirty pages set off A1 and A2, and clean ones B1 and B2.
  CAPTURE(with_updates);
  std::mt19937 random(1);
  Groups groups;
  const auto read_popular = [&](int queries) {
    std::uint64_t reads = 0;
    for (int query = 0; query < queries; ++query) {
      const auto rank = static_cast<RecordId>(std::min({random() % 20, random() % 20, random() % 20}));
      reads += groups.read(rank * 20, with_updates && query % 10 == 0);
    }
    return static_cast<double>(reads) / queries;
  };
  const double at_first = read_popular(30);
  read_popular(3000);
  CHECK(read_popular(300) < at_first / 3);
  CHECK(groups.records().verify() == Groups::kGroups * Groups::kSize);
}

TEST_CASE("records that are fetched together only once cause no writes") {
  Groups groups;
  for (RecordId group = 0; group < Groups::kGroups; ++group) groups.read((group * 37) % Groups::kGroups, false);
  CHECK(groups.records().stats().page_reads > 1000);
  CHECK(groups.records().stats().clustering.dirtied_pages == 0);
}

}  // namespace
}  // namespace rangecast::storage
