// Data directories that earlier releases wrote. tests/fixtures/README.md says what they hold.
#include <filesystem>
#include <sstream>

#include <catch2/catch.hpp>
#include <fmt/core.h>

#include "matcher/database/database.h"
#include "matcher/query/query.h"
#include "storage/backup.h"
#include "tests/storage/test_store.h"
#include "tests/system/process.h"

namespace rangecast::matcher {
namespace {

using testing::SimulatedDisk;
using Lines = std::vector<std::string>;

constexpr std::size_t kTinyMemoryBytes = 100'000;

std::string path_of(const std::string& fixture, const std::string& file) {
  return RANGECAST_SOURCE_DIR "/tests/fixtures/" + fixture + '/' + file;
}

Lines lines_of(const std::string& fixture, const std::string& name) {
  std::istringstream text(testing::Process("/bin/gzip", {"-dc", path_of(fixture, name + ".jsonl.gz")}).finish().out);
  Lines lines;
  for (std::string line; std::getline(text, line);) lines.push_back(line);
  REQUIRE_FALSE(lines.empty());
  return lines;
}

SimulatedDisk disk_of(const std::string& fixture) {
  const testing::TemporaryFolder folder;
  REQUIRE(
      testing::Process("/bin/tar", {"-xzf", path_of(fixture, "data.tar.gz"), "-C", folder.path("")}).finish().status ==
      0);
  SimulatedDisk disk;
  for (const auto& file : std::filesystem::directory_iterator(folder.path("data"))) {
    const std::string name = file.path().filename();
    disk.put(name, 0, folder.read("data/" + name));
  }
  return disk.after_kill();
}

// A directory of format version 1, and what it must be found to hold.
class Fixture {
 public:
  Fixture(const std::string& name, const Lines& sets) : events_(lines_of(name, "events")), disk_(disk_of(name)) {
    if (std::filesystem::exists(path_of(name, "notifications.jsonl.gz")))
      notifications_ = lines_of(name, "notifications");
    for (const std::string& set_name : sets) {
      storage::BufferManager buffers;
      SubscriptionSet fresh(buffers);
      const Lines subscriptions = lines_of(name, set_name);
      for (const std::string& line : subscriptions) fresh.put(parse_subscription(JsonParser().parse(line), {}).record);
      sets_[set_name] = {subscriptions, answers_of(fresh)};
      REQUIRE(fresh.stats().matches > 0);
    }
  }

  SimulatedDisk disk() const { return disk_.after_kill(); }

  void require_whole(Database& database) const {
    database.verify();
    REQUIRE(database.sets().size() == sets_.size());
    for (const auto& [name, expected] : sets_) {
      SubscriptionSet& set = database.set(name, 0);
      Lines stored;
      set.table().for_each(0, {}, [&](Handle /*handle*/, const Subscription& subscription) {
        stored.push_back(subscription.to_json());
        return true;
      });
      REQUIRE((stored == expected.subscriptions));
      REQUIRE((answers_of(set) == expected.answers));
    }
    REQUIRE((notifications_of(database.inboxes()) == notifications_));
  }

 private:
  struct ExpectedSet {
    Lines subscriptions;
    std::vector<Lines> answers;
  };

  // The ids that each event matches, and then the ids that some queries find.
  std::vector<Lines> answers_of(SubscriptionSet& set) const {
    JsonParser parser;
    Workers workers(1);
    std::vector<Event> events(events_.size());
    for (std::size_t index = 0; index < events.size(); ++index) events[index].read_json(parser.parse(events_[index]));
    std::vector<Lines> answers;
    set.match(events, workers, [&](std::size_t /*event*/, Matches& found) { answers.push_back(set.ids_of(found)); });
    for (const std::string_view query : {R"({"meta":"plan = 'paid' AND rank > 4"})", R"({"where":"price = 500"})",
                                         R"({"where":{"geometry":{"bbox":[8.5,48.5,9,49]}}})"}) {
      answers.push_back(Query(parser.parse(query)).run(set).ids);
    }
    return answers;
  }

  static Lines notifications_of(InboxStore& inboxes) {
    Lines lines;
    for (const auto& named : inboxes.inboxes()) {
      inboxes.read(named.second, 0, [&](const StoredNotification& stored) {
        lines.push_back(
            fmt::format(R"({{"op":"notify","subscriber":"{}","seq":{},"set":"{}","subscriptions":{},"event":{}}})",
                        named.first, stored.seq, stored.set, stored.ids, stored.event));
        return true;
      });
    }
    return lines;
  }

  Lines events_;
  Lines notifications_;
  std::map<std::string, ExpectedSet> sets_;
  SimulatedDisk disk_;
};

Fixture each_fixture() {
  return GENERATE(true, false) ? Fixture("format-1-shapes-inboxes", {"searches", "zones"})
                               : Fixture("format-1", {"flats", "tenants"});
}

TEST_CASE("opening a directory of format version 1 migrates it, with any amount of memory") {
  const Fixture fixture = each_fixture();
  const DatabaseOptions options{.memory_bytes = GENERATE(kTinyMemoryBytes, std::size_t{64} << 20)};
  SimulatedDisk disk = fixture.disk();
  {
    Database database(disk.open(), options);
    CHECK_FALSE(database.has_unsaved_changes());
    fixture.require_whole(database);
  }
  // An earlier release refuses the directory by the version in either copy of the root.
  for (const std::size_t root : {std::size_t{0}, storage::kPageBytes}) CHECK(disk.bytes("store").at(root + 16) == 2);
  Database reopened(disk.open(storage::Access::kRead), options);
  CHECK(reopened.store()->stats().log_bytes == 0);
  fixture.require_whole(reopened);
}

TEST_CASE("migrating gives stored subscriptions the corrected results and the new warnings") {
  SimulatedDisk disk = disk_of("format-1-corrections");
  std::string log;
  static_cast<void>(Database(disk.open(), {.warn = [&](const std::string& message) { log += message; }}));
  CHECK_THAT(log, Catch::Contains(R"(subscription "quoted-number": where: price is compared with '500' as text)"));
  CHECK_THAT(log, Catch::Contains("the filter keeps its earlier meaning"));

  Database database(disk.open(), {});
  database.verify();
  SubscriptionSet& set = database.set("alerts", 0);
  const Lines lines = lines_of("format-1-corrections", "events");
  std::vector<Event> events(lines.size());
  for (std::size_t index = 0; index < events.size(); ++index) events[index].read_json(JsonParser().parse(lines[index]));
  Workers workers(1);
  std::vector<Lines> answers;
  std::size_t warnings = 0;
  constexpr std::int64_t kIn2027Us = 1'800'000'000'000'000;
  set.match(
      events, workers,
      [&](std::size_t /*event*/, Matches& found) {
        answers.push_back(set.ids_of(found));
        warnings += found.warnings.size();
      },
      kIn2027Us);
  CHECK(answers == std::vector<Lines>{{"quoted-time", "decomposed", "relative", "in-the-log"},
                                      {"quoted-time", "quoted-number", "not-spam"},
                                      {"relative"}});
  CHECK(warnings == 1);
  CHECK(Query(JsonParser().parse(R"j({"meta":"town = 'Köln' AND on = TRUE AND since > DATE('2026-01-01')"})j"))
            .run(set)
            .ids == Lines{"decomposed"});
}

TEST_CASE("a directory of format version 1 can be read and backed up without being migrated") {
  const Fixture fixture = each_fixture();
  SimulatedDisk disk = fixture.disk();
  disk.before_change = [](SimulatedDisk::Call /*call*/, const std::string& name) { FAIL("changed " << name); };
  Database database(disk.open(storage::Access::kRead), {.memory_bytes = kTinyMemoryBytes});
  fixture.require_whole(database);

  SimulatedDisk copy;
  for (storage::Backup backup(*database.store()); !backup.is_complete();) {
    const storage::BackupPiece piece = backup.next();
    copy.put(piece.file, piece.offset, piece.bytes);
  }
  CHECK(Database(copy.open(storage::Access::kRead), {}).store()->format_version() == 1);
  Database restored(copy.open(), {});
  fixture.require_whole(restored);
}

TEST_CASE("a crash at any write or sync of a migration leaves a directory that opens whole") {
  const Fixture fixture = each_fixture();
  const DatabaseOptions options{.memory_bytes = GENERATE(kTinyMemoryBytes, std::size_t{64} << 20)};
  std::mt19937 chance(1);
  SimulatedDisk disk = fixture.disk();
  std::map<std::uint32_t, int> cuts_by_version;
  int cuts = 0;
  int evictions = 0;
  disk.before_change = [&](SimulatedDisk::Call call, const std::string& name) {
    // Evictions before the checkpoint begins are many and alike, so a sample of them is cut.
    const bool is_eviction = call == SimulatedDisk::Call::kWrite && disk.names().size() == 2;
    evictions += is_eviction ? 1 : 0;
    if (is_eviction && chance() % evictions >= 8) return;
    CAPTURE(++cuts, name);
    SimulatedDisk crashed = cuts % 4 == 0 ? disk.after_kill() : disk.after_power_cut(chance);
    ++cuts_by_version[crashed.bytes("store").at(16)];
    Database recovered(crashed.open(), {});
    REQUIRE(recovered.store()->format_version() == storage::kFormatVersion);
    fixture.require_whole(recovered);
  };
  const Database database(disk.open(), options);
  CHECK(cuts_by_version[1] > 5);
  CHECK(cuts_by_version[2] > 0);
}

TEST_CASE("while a migration cannot be saved, matching goes on and changes are refused") {
  const Fixture fixture = each_fixture();
  SimulatedDisk disk = fixture.disk();
  disk.before_change = [](SimulatedDisk::Call call, const std::string& name) {
    if (call == SimulatedDisk::Call::kWrite && name == "store") storage::fail_as_full(name);
  };
  std::string warnings;
  Database database(disk.open(), {.memory_bytes = GENERATE(kTinyMemoryBytes, std::size_t{64} << 20),
                                  .warn = [&](const std::string& message) { warnings += message; }});
  CHECK_THAT(warnings, Catch::Contains("the migration to format version 2 could not be saved"));
  fixture.require_whole(database);
  Changes changes;
  changes.add(Command::Kind::kUnsubscribe, 0, "other", Lines{"a"});
  CHECK_THROWS_AS(database.commit(changes), storage::StorageError);

  disk.before_change = {};
  database.checkpoint();
  CHECK(database.store()->format_version() == storage::kFormatVersion);
  CHECK_NOTHROW(database.commit(changes));
}

}  // namespace
}  // namespace rangecast::matcher
