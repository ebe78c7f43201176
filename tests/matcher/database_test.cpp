#include "matcher/database/database.h"

#include <catch2/catch.hpp>

#include "tests/index/box_model.h"
#include "tests/matcher/set_model.h"
#include "tests/storage/test_store.h"

namespace rangecast::matcher {
namespace {

using storage::StorageError;
using testing::SimulatedDisk;
using Kind = Command::Kind;
using Strings = std::vector<std::string>;

const std::array<std::string, 2> kSetNames{"first", "second"};

// Small enough that units are evicted, clusters split and checkpoints overlap with changes.
DatabaseOptions cramped_options() {
  return {.memory_bytes = 200'000,
          .checkpoint_log_bytes = 150'000,
          .tree = {.largest_unit_bytes = 60'000, .fewest_members_to_split = 60, .fixed_costs = index::Costs{1, 10, 1}}};
}

std::vector<Strings> answers_to(SubscriptionSet& set, std::span<const testing::NaiveEvent> naive,
                                std::size_t threads = 1) {
  JsonParser parser;
  Workers workers(threads);
  std::vector<Event> events(naive.size());
  for (std::size_t index = 0; index < events.size(); ++index) events[index].read_json(parser.parse(naive[index].json));
  std::vector<Strings> answers;
  set.match(events, workers, [&](std::size_t /*event*/, Matches& matches) { answers.push_back(set.ids_of(matches)); });
  return answers;
}

// What a database should hold.
struct DatabaseModel {
  std::array<testing::SetModel, 2> sets;
  std::map<std::pair<std::size_t, std::string>, std::string> records;

  // Adds one random batch to `changes`, and applies it here.
  void change(std::mt19937& random, Changes& changes) {
    const std::size_t set = random() % 4 == 0 ? 1 : 0;
    const bool removes = random() % 4 == 0;
    Strings items(1 + (random() % 25));
    for (std::string& item : items) {
      item = std::to_string(random() % 400);
      if (removes) {
        sets.at(set).remove(item);
        continue;
      }
      std::string json = sets.at(set).put_random(random, item);
      json.insert(1, R"("meta":")" + std::string(random() % (random() % 40 == 0 ? 20'000 : 1200), 'm') + "\",");
      std::string& record = records[{set, item}] = parse_subscription(JsonParser().parse(json), {}).record;
      item = record;
    }
    changes.add(removes ? Kind::kUnsubscribe : Kind::kSubscribe, 0, kSetNames.at(set), items);
  }

  bool has_records_of(Database& database) const {
    for (std::size_t set = 0; set < sets.size(); ++set) {
      Strings stored;
      database.set(kSetNames.at(set), 0)
          .table()
          .for_each(0, {}, [&](Handle /*handle*/, const Subscription& subscription) {
            stored.push_back(subscription.encode());
            return true;
          });
      const auto record_of = [&](const auto& entry) -> const std::string& { return records.at({set, entry.id}); };
      if (!std::ranges::equal(stored, sets.at(set).entries(), {}, {}, record_of)) return false;
    }
    return true;
  }

  void require_answers_of(Database& database, std::mt19937& random, std::size_t count, std::size_t threads = 1) const {
    std::vector<testing::NaiveEvent> events(count);
    for (testing::NaiveEvent& event : events) event = testing::random_event(random, true);
    const std::vector<Strings> answers = answers_to(database.set(kSetNames[0], 0), events, threads);
    for (std::size_t event = 0; event < count; ++event) REQUIRE(answers[event] == sets[0].match(events[event]));
  }
};

// Runs a mixed workload. `acknowledged` and `attempted` differ while a commit is under way.
struct Workload {
  DatabaseModel acknowledged;
  DatabaseModel attempted;

  void commit(Database& database, std::mt19937& random) {
    Changes changes;
    attempted = acknowledged;
    for (auto batches = 1 + (random() % 2); batches > 0; --batches) attempted.change(random, changes);
    database.commit(changes);
    acknowledged = attempted;
  }

  void step(Database& database, std::mt19937& random) {
    commit(database, random);
    if (random() % 3 == 0) acknowledged.require_answers_of(database, random, 16);
    for (auto steps = random() % 6; steps > 0; --steps) database.reorganize_step();
    if (random() % 4 == 0) database.checkpoint_step();
    database.expire(0);
  }

  // Returns the model that it agrees with.
  const DatabaseModel& require_recovered(Database& database, std::mt19937& random) const {
    const DatabaseModel& model = acknowledged.has_records_of(database) ? acknowledged : attempted;
    REQUIRE((&model == &acknowledged || model.has_records_of(database)));
    model.require_answers_of(database, random, 1);
    return model;
  }
};

TEST_CASE("a power cut at any write or sync, and in the recovery from it, loses nothing that was acknowledged") {
  const unsigned seed = GENERATE(1U, 2U);
  CAPTURE(seed);
  std::mt19937 random(seed);
  std::mt19937 chance(seed);
  Workload workload;
  SimulatedDisk disk;
  int cuts = 0;
  int cuts_in_recovery = 0;

  disk.before_change = [&](SimulatedDisk::Call /*call*/, const std::string& name) {
    CAPTURE(++cuts, name);
    SimulatedDisk crashed = cuts % 5 == 0 ? disk.after_kill() : disk.after_power_cut(chance);
    if (cuts % 37 == 0 || cuts < 20) {
      crashed.before_change = [&](SimulatedDisk::Call /*call*/, const std::string& /*name*/) {
        SimulatedDisk again = crashed.after_power_cut(chance);
        Database twice_recovered(again.open(), cramped_options());
        workload.require_recovered(twice_recovered, chance);
        ++cuts_in_recovery;
      };
    }
    Database recovered(crashed.open(), cramped_options());
    crashed.before_change = {};
    const DatabaseModel& served = workload.require_recovered(recovered, chance);
    if (cuts % 5 != 0) return;
    // What has been served once must not go away again.
    recovered.verify();
    SimulatedDisk later = crashed.after_power_cut(chance);
    Database reopened(later.open(), cramped_options());
    REQUIRE(served.has_records_of(reopened));
  };

  Database database(disk.open(), cramped_options());
  for (int step = 0; step < 40; ++step) workload.step(database, random);
  database.checkpoint();
  CHECK(cuts > 400);
  CHECK(cuts_in_recovery > 50);
  CHECK(database.store()->stats().checkpoints > 5);
  CHECK(database.buffers().stats().evictions > 100);
  CHECK(database.sets().at("first").stats().index.splits > 0);
}

TEST_CASE("when the disk fails, changes are refused and matching goes on") {
  const unsigned seed = GENERATE(range(0U, 12U));
  const auto failing = seed % 2 == 0 ? SimulatedDisk::Call::kWrite : SimulatedDisk::Call::kSync;
  const std::string files = seed % 3 == 0 ? "store" : seed % 3 == 1 ? "log" : "";
  CAPTURE(seed);
  std::mt19937 random(seed);
  Workload workload;
  SimulatedDisk disk;
  Database database(disk.open(), cramped_options());
  for (unsigned step = 0; step < 15 + seed; ++step) workload.step(database, random);

  disk.before_change = [&](SimulatedDisk::Call call, const std::string& name) {
    if (call == failing && name.starts_with(files)) storage::fail_as_full(name);
  };
  const auto keep_committing = [&] {
    for (int step = 0; step < 100; ++step) workload.commit(database, random);
  };
  CHECK_THROWS_WITH(keep_committing(), Catch::EndsWith("No space left on device"));
  REQUIRE(workload.acknowledged.has_records_of(database));
  workload.acknowledged.require_answers_of(database, random, 40);

  disk.before_change = {};
  if (failing == SimulatedDisk::Call::kWrite) {
    database.checkpoint();
    for (int step = 0; step < 5; ++step) workload.step(database, random);
  } else {
    CHECK_THROWS_AS(workload.commit(database, random), StorageError);
  }
  SimulatedDisk restarted = disk.after_kill();
  Database recovered(restarted.open(), cramped_options());
  CHECK(workload.acknowledged.has_records_of(recovered));
  recovered.verify();
}

TEST_CASE("damage to any page is reported with its offset, or is in free space") {
  std::mt19937 random(3);
  Workload workload;
  SimulatedDisk disk;
  std::uint64_t used_pages = 0;
  {
    Database database(disk.open(), cramped_options());
    for (int step = 0; step < 15; ++step) workload.step(database, random);
    database.checkpoint();
    used_pages = database.store()->stats().file.used_bytes / storage::kPageBytes;
  }
  std::uint64_t reported = 0;
  for (std::size_t offset = storage::kRootCopies * storage::kPageBytes; offset < disk.bytes("store").size();
       offset += storage::kPageBytes) {
    char& byte = disk.bytes("store")[offset + (random() % storage::kPageBytes)];
    byte ^= 4;
    try {
      Database database(disk.open(storage::Access::kRead), cramped_options());
      workload.acknowledged.require_answers_of(database, random, 1);
      const bool same = workload.acknowledged.has_records_of(database);
      REQUIRE(same);
      database.verify();
    } catch (const StorageError& error) {
      const std::string message = error.what();
      CHECK_THAT(message,
                 Catch::Contains("store: damaged at offset " + std::to_string(offset)) || Catch::Contains("catalog"));
      ++reported;
    }
    byte ^= 4;
  }
  CHECK(reported == used_pages - storage::kRootCopies);
}

TEST_CASE("a change that meets damage is refused, or else nothing more is served or saved") {
  SimulatedDisk disk;
  const auto subscribe = [](Database& database, const std::string& id) {
    Changes changes;
    const std::string json = R"({"where":"needle = 1","ttl":1})";
    changes.add(Kind::kSubscribe, 0, "s", Strings{parse_subscription(JsonParser().parse(json), {.id = id}).record});
    database.commit(changes);
  };
  {
    Database database(disk.open(), {});
    subscribe(database, "a");
    database.checkpoint();
  }
  disk.bytes("store").at(disk.bytes("store").find("needle = 1")) = 'N';
  Database database(disk.open(), {});
  CHECK_THROWS_WITH(subscribe(database, "a"), Catch::Contains("damaged at offset"));
  CHECK(database.store()->stats().log_bytes == 0);
  CHECK(database.set("s", 0).table().size() == 1);

  CHECK_THROWS_WITH(database.expire(5000), Catch::Contains("a change met this halfway"));
  CHECK_THROWS_AS(database.set("s", 0), StorageError);
  CHECK_THROWS_AS(database.begin_checkpoint(), StorageError);
}

TEST_CASE("a replay gives the same sequences, whenever an empty set was dropped") {
  SimulatedDisk disk;
  Database database(disk.open(), {});
  const Strings record{parse_subscription(JsonParser().parse(R"({"id":"a","where":{}})"), {}).record};
  const bool dropped = GENERATE(true, false);
  for (const Kind kind : {Kind::kSubscribe, Kind::kUnsubscribe, Kind::kSubscribe}) {
    Changes changes;
    changes.add(kind, 0, "s", kind == Kind::kSubscribe ? record : Strings{"a"});
    database.commit(changes);
    if (dropped) database.expire(0);
  }
  SimulatedDisk restarted = disk.after_kill();
  Database recovered(restarted.open(), {});
  for (Database* either : {&database, &recovered}) {
    const SubscriptionTable& table = either->set("s", 0).table();
    CHECK(table.sequence(table.find("a").value()) == 1);
  }
}

TEST_CASE("the learned clusters survive a restart, with any amount of memory and several threads") {
  std::mt19937 random(4);
  Workload workload;
  SimulatedDisk disk;
  index::TreeStats learned;
  {
    Database database(disk.open(), cramped_options());
    for (int step = 0; step < 60; ++step) workload.step(database, random);
    while (database.reorganize_step()) {
    }
    database.checkpoint();
    CHECK_FALSE(database.has_unsaved_changes());
    learned = database.sets().at("first").stats().index;
  }
  REQUIRE(learned.clusters > 5);
  Database database(disk.open(), {.memory_bytes = GENERATE(50'000U, 400'000U, 100'000'000U)});
  CHECK(database.sets().at("first").stats().index.clusters == learned.clusters);
  CHECK(database.sets().at("first").stats().index.members == learned.members);
  workload.acknowledged.require_answers_of(database, random, 400, 3);
  database.verify();
}

TEST_CASE("a ttl runs on across a restart, from the log and from a checkpoint") {
  SimulatedDisk disk;
  const auto subscribe = [](Database& database, const std::string& members, std::int64_t now_ms) {
    Changes changes;
    const std::string json = R"({"where":{},)" + members + '}';
    changes.add(Kind::kSubscribe, now_ms, "s",
                Strings{parse_subscription(JsonParser().parse(json), {.now_ms = now_ms}).record});
    database.commit(changes);
  };
  {
    Database database(disk.open(), {});
    subscribe(database, R"("id":"again","ttl":1)", 1000);
    subscribe(database, R"("id":"brief","ttl":10)", 1000);
    subscribe(database, R"("id":"again")", 5000);  // It has expired, so this one is new and goes last.
    if (GENERATE(true, false)) database.checkpoint();
  }
  Database database(disk.open(), {});
  const std::array<testing::NaiveEvent, 1> event{{{.json = "{}"}}};
  CHECK(answers_to(database.set("s", 10'999), event).front() == Strings{"brief", "again"});
  CHECK(answers_to(database.set("s", 11'000), event).front() == Strings{"again"});
}

TEST_CASE("space from deletes is used again, and an empty database holds nothing") {
  SimulatedDisk disk;
  Database database(disk.open(), {.memory_bytes = 1 << 20});
  for (int round = 0; round < 6; ++round) {
    Strings ids(4000);
    Strings records;
    for (std::size_t number = 0; number < ids.size(); ++number) {
      ids[number] = fmt::format("{}-{}", round, number);
      const std::string json = fmt::format(R"({{"ttl":1e9,"where":"x = 'long text {0}' AND y > {0}"}})", number);
      records.push_back(parse_subscription(JsonParser().parse(json), {.id = ids[number]}).record);
    }
    for (const Kind kind : {Kind::kSubscribe, Kind::kUnsubscribe}) {
      Changes changes;
      changes.add(kind, 0, "s", kind == Kind::kSubscribe ? records : ids);
      REQUIRE(database.commit(changes) == std::vector<std::size_t>{4000});
      if (round % 2 == 1) database.expire(0);
      database.checkpoint();
      if (kind == Kind::kSubscribe) CHECK(disk.bytes("store").size() < 2 * database.buffers().stats().unit_bytes);
    }
  }
  CHECK(database.buffers().unit_count() == 0);
}

}  // namespace
}  // namespace rangecast::matcher
