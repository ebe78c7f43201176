#include <catch2/catch.hpp>

#include "storage/backup.h"
#include "tests/storage/test_store.h"
#include "tests/temporary_folder.h"

namespace rangecast::storage {
namespace {

using Entries = std::vector<std::string>;
using testing::SimulatedDisk;

const std::string kFirstLog = "log-0000000001";

// Frames at offsets 0 and 32, and the mark at 64.
SimulatedDisk disk_with_two_entries() {
  SimulatedDisk disk;
  TestStore opened(disk);
  opened.store.append("first");
  opened.store.append("second");
  return disk.after_kill();
}

TEST_CASE("a torn tail of the log is trimmed with a warning") {
  SimulatedDisk disk = disk_with_two_entries();
  disk.bytes(kFirstLog).resize(GENERATE(33U, 56U, 60U));
  {
    TestStore opened(disk);
    CHECK(opened.entries == Entries{"first"});
    REQUIRE(opened.warnings.size() == 1);
    CHECK_THAT(opened.warnings[0],
               Catch::StartsWith(kFirstLog + ": trimmed the last") && Catch::Contains("from offset 32"));
    opened.store.append("third");
  }
  const TestStore opened(disk);
  CHECK(opened.entries == Entries{"first", "third"});
  CHECK(opened.warnings.empty());
}

TEST_CASE("damage to any synced entry is reported, even to the last") {
  const auto [byte, offset] =
      GENERATE(table<int, std::string>({{0, "0"}, {9, "0"}, {26, "0"}, {33, "32"}, {50, "32"}, {61, "32"}}));
  SimulatedDisk disk = disk_with_two_entries();
  disk.bytes(kFirstLog).at(byte) ^= 1;
  const std::string before = disk.bytes(kFirstLog);
  CHECK_THROWS_WITH(TestStore(disk), Catch::StartsWith(kFirstLog + ": damaged at offset " + offset + ": "));
  CHECK(disk.bytes(kFirstLog) == before);
}

TEST_CASE("a missing or shortened file is damage") {
  SimulatedDisk disk = disk_with_two_entries();
  {
    TestStore opened(disk);
    opened.store.begin_checkpoint("never finished");
    opened.store.append("third");
  }
  CHECK(TestStore(disk).entries == Entries{"first", "second", "third"});
  SECTION("the first log is cut between entries") {
    disk.bytes(kFirstLog).resize(32);
    CHECK_THROWS_WITH(TestStore(disk), Catch::StartsWith(kFirstLog + ": damaged at offset 32"));
  }
  SECTION("a file is gone") {
    const std::string name = GENERATE_COPY(as<std::string>(), kFirstLog, "log-0000000002", "store");
    disk.open()->remove(name);
    CHECK_THROWS_WITH(TestStore(disk), Catch::StartsWith(name + ": damaged at offset 0: the file is missing"));
  }
}

TEST_CASE("a large unit is written in parts, and as it was even if it changes meanwhile") {
  SimulatedDisk disk;
  TestStore opened(disk, 1 << 30);
  BufferManager& buffers = opened.store.buffers();
  const UnitId id = buffers.create(std::size_t{3} << 20).id();
  const auto fill = [&](std::byte value) {
    const WritableUnit unit = buffers.pin_for_writing(id);
    std::ranges::fill(unit.bytes(), value);
  };
  fill(std::byte{1});
  opened.store.begin_checkpoint("");
  opened.store.continue_checkpoint(1);
  CHECK(buffers.snapshot_bytes_done() == 1 << 20);
  if (GENERATE(true, false)) fill(std::byte{2});
  while (opened.store.is_checkpointing()) opened.store.continue_checkpoint(1);
  CHECK(opened.store.stats().file.used_bytes < 4 << 20);

  SimulatedDisk restarted = disk.after_kill();
  TestStore reopened(restarted, 1 << 30);
  const PinnedUnit unit = reopened.store.buffers().pin(id);
  CHECK(std::ranges::count(unit.bytes(), std::byte{1}) == 3 << 20);
}

TEST_CASE("a checkpoint trims the log, and either copy of the root is enough") {
  SimulatedDisk disk = disk_with_two_entries();
  TestStore(disk).checkpoint("state");
  CHECK(disk.names() == Entries{"log-0000000002", "store"});

  disk.bytes("store").at(GENERATE(30U, kPageBytes + 30)) ^= 1;
  CHECK(TestStore(disk).warnings.size() == 1);
  const TestStore repaired(disk);
  CHECK(repaired.warnings.empty());
  CHECK(repaired.state == "state");
  CHECK(repaired.entries.empty());
}

TEST_CASE("a store of another format, or without a root or catalog, is refused") {
  SimulatedDisk disk;
  TestStore(disk).checkpoint("state");
  const auto [offset, message] = GENERATE(table<std::size_t, std::string>({
      {16, "store: has format version 10, but this release knows only versions 1 to 2"},
      {40, "store: damaged at offset 0: both copies of the root fail their checksums"},
      {kPageBytes + 2000, "store: damaged at offset 8192: the catalog that starts here fails its checksum"},
  }));
  disk.bytes("store").at(offset) ^= 8;
  disk.bytes("store").at(offset + kPageBytes) ^= 8;
  CHECK_THROWS_WITH(TestStore(disk), message);
}

TEST_CASE("the log goes on after a full disk, but not after a failed sync") {
  SimulatedDisk disk = disk_with_two_entries();
  TestStore opened(disk);
  const auto failing = GENERATE(SimulatedDisk::Call::kWrite, SimulatedDisk::Call::kSync);
  disk.before_change = [&](SimulatedDisk::Call call, const std::string& name) {
    if (call == failing) fail_as_full(name);
  };
  CHECK_THROWS_AS(opened.store.append(std::string(5000, 'x')), StorageError);
  disk.before_change = {};

  Entries expected{"first", "second"};
  if (failing == SimulatedDisk::Call::kWrite) {
    opened.store.append(expected.emplace_back("third"));
  } else {
    CHECK_THROWS_AS(opened.store.append("third"), StorageError);
    CHECK_THROWS_AS(opened.checkpoint(), StorageError);
  }
  SimulatedDisk restarted = disk.after_kill();
  CHECK(TestStore(restarted).entries == expected);
}

TEST_CASE("a backup is the store as it was, whatever is written and checkpointed meanwhile") {
  SimulatedDisk disk;
  TestStore opened(disk);
  BufferManager& buffers = opened.store.buffers();
  const UnitId id = buffers.create(5 << 20).id();
  const auto fill_and_checkpoint = [&](char value) {
    const WritableUnit unit = buffers.pin_for_writing(id);
    std::ranges::fill(unit.bytes(), static_cast<std::byte>(value));
    opened.store.append({&value, 1});
    opened.checkpoint({&value, 1});
  };
  fill_and_checkpoint('a');
  opened.store.append("before");

  SimulatedDisk copy;
  for (Backup backup(opened.store); !backup.is_complete();) {
    fill_and_checkpoint('b');
    if (!copy.names().empty()) {
      SimulatedDisk cut_short = copy.after_kill();
      CHECK_THROWS_AS(TestStore(cut_short), StorageError);
    }
    const BackupPiece piece = backup.next();
    copy.put(piece.file, piece.offset, piece.bytes);
  }
  TestStore restored(copy);
  CHECK(restored.state == "a");
  CHECK(restored.entries == Entries{"before"});
  CHECK(restored.store.verify_pages().empty());

  fill_and_checkpoint('c');
  CHECK(opened.store.stats().file.used_bytes < 6 << 20);
  CHECK(disk.names().size() == 2);
}

TEST_CASE("a directory takes one writer, or any number of readers") {
  const testing::TemporaryFolder folder;
  const std::string path = folder.path("made/on/the/way");
  {
    const auto writer = open_directory(path, Access::kWrite);
    CHECK_THROWS_WITH(open_directory(path, Access::kWrite), path + ": is locked: another process is using it");
    CHECK_THROWS_AS(open_directory(path, Access::kRead), StorageError);
  }
  const auto reader = open_directory(path, Access::kRead);
  CHECK_NOTHROW(open_directory(path, Access::kRead));
  CHECK_THROWS_AS(open_directory(path, Access::kWrite), StorageError);
}

TEST_CASE("a real file takes more buffers than one system call does") {
  const testing::TemporaryFolder folder;
  const auto file = open_directory(folder.path("data"), Access::kWrite)->open("f", {.create = true, .paged = true});
  constexpr std::size_t kPages = 1500;
  const MemoryBlock block(kPages * kPageBytes);
  std::vector<std::span<const std::byte>> backwards;
  for (std::size_t page = kPages; page-- > 0;) {
    block.bytes()[page * kPageBytes] = static_cast<std::byte>(page);
    backwards.emplace_back(block.bytes().subspan(page * kPageBytes, kPageBytes));
  }
  file->write(kPageBytes, backwards);
  file->read_one(kPageBytes, block.bytes());
  for (std::size_t page = 0; page < kPages; ++page) {
    REQUIRE(block.bytes()[page * kPageBytes] == static_cast<std::byte>(kPages - 1 - page));
  }
  CHECK_THROWS_WITH(file->read_one(2 * kPageBytes, block.bytes()), Catch::Contains("the file ends too early"));
}

}  // namespace
}  // namespace rangecast::storage
