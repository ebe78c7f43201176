#include <set>

#include <catch2/catch.hpp>

#include <rangecast/matcher.h>

#include "matcher/database/database.h"
#include "matcher/json/json_writer.h"
#include "matcher/query/query.h"
#include "tests/matcher/shape_set_model.h"
#include "tests/storage/simulated_disk.h"

namespace rangecast::matcher {
namespace {

using testing::GeosShape;
using testing::ShapeSetModel;

TEST_CASE("every predicate agrees with GEOS on a coarse grid") {
  const unsigned seed = GENERATE(range(1U, 7U));
  std::mt19937 random(seed);
  const int size = std::array{2, 4, 12}.at(seed % 3);
  std::vector<GeosShape> shapes;
  Matcher matcher;
  for (int number = 0; number < 40; ++number) {
    const GeosShape& shape = shapes.emplace_back(GeosShape::random(random, size));
    for (const std::string function : testing::kSpatialFunctions) {
      const auto added =
          matcher.subscribe(fmt::format(R"j({{"id":"{0} {1}","where":"{1}(g, {2})"}})j", number, function, shape.wkt));
      REQUIRE(added.warnings.empty());
    }
  }
  std::set<std::string> seen;
  for (std::size_t step = 0; step < 80; ++step) {
    const GeosShape event = step < 5 ? shapes[step] : GeosShape::random(random, size);
    const std::vector<std::string> ids = matcher.match(fmt::format(R"({{"g":"{}"}})", event.wkt)).ids;
    for (std::size_t number = 0; number < shapes.size(); ++number) {
      for (const std::string function : testing::kSpatialFunctions) {
        const bool expected = event.holds(function, shapes[number]);
        if (expected) seen.insert(function);
        if (expected == (std::ranges::count(ids, fmt::format("{} {}", number, function)) == 1)) continue;
        FAIL(function << '(' << event.wkt << ", " << shapes[number].wkt << ") is " << expected);
      }
    }
  }
  CHECK(seen.size() == testing::kSpatialFunctions.size());
}

// Cuts at the antimeridian fall on the grid only for edges along it or at 45°, which tiles have.
TEST_CASE("shapes across the antimeridian relate as they do anywhere else") {
  std::mt19937 random(5);
  const auto tiles = [&] {
    while (true) {
      GeosShape shape = GeosShape::random(random, 6, 177);
      if (shape.wkt.starts_with("POINT") || shape.wkt.find("POLYGON (") != std::string::npos) return shape;
    }
  };
  for (int step = 0; step < 300; ++step) {
    const GeosShape one = tiles();
    const GeosShape other = tiles();
    for (const std::string function : testing::kSpatialFunctions) {
      Matcher matcher;
      matcher.subscribe(fmt::format(R"j({{"where":"{}(g, {})"}})j", function, other.wkt));
      CAPTURE(function, one.wkt, other.wkt);
      REQUIRE(matcher.match(fmt::format(R"({{"g":"{}"}})", one.wkt)).ids.size() ==
              (one.holds(function, other) ? 1U : 0U));
    }
  }
}

// Small enough that leaves split and dissolve, some shapes get units of their own, and units are evicted.
DatabaseOptions cramped_shape_options() {
  return {.memory_bytes = 250'000,
          .checkpoint_log_bytes = 150'000,
          .shapes = {.most_leaf_entries = 6, .most_children = 4, .largest_unit_bytes = 6000}};
}

struct ShapeWorkload {
  ShapeSetModel acknowledged;
  ShapeSetModel attempted;

  void step(Database& database, std::mt19937& random) {
    attempted = acknowledged;
    const bool removes = random() % 3 == 0;
    std::vector<std::string> items(1 + (random() % 25));
    for (std::string& item : items) {
      item = std::to_string(random() % 150);
      if (removes) {
        attempted.remove(item);
      } else {
        item = parse_subscription(JsonParser().parse(attempted.put_random(random, item)), {}).record;
      }
    }
    Changes changes;
    changes.add(removes ? Command::Kind::kUnsubscribe : Command::Kind::kSubscribe, 0, "s", items);
    database.commit(changes);
    acknowledged = attempted;
    for (auto steps = random() % 4; steps > 0; --steps) database.reorganize_step();
    if (random() % 4 == 0) database.checkpoint_step();
  }

  static bool has_filters_of(const ShapeSetModel& model, SubscriptionSet& set) {
    std::string buffer;
    return set.table().size() == model.entries().size() && std::ranges::all_of(model.entries(), [&](const auto& entry) {
             const auto stored = set.table().read(entry.id, buffer);
             return stored && stored->where == json_string(entry.where());
           });
  }

  void require_answers_of(Database& database, std::mt19937& random, std::size_t count, std::size_t threads = 1) const {
    SubscriptionSet& set = database.set("s", 0);
    const ShapeSetModel& model = has_filters_of(acknowledged, set) ? acknowledged : attempted;
    REQUIRE(has_filters_of(model, set));
    JsonParser parser;
    std::vector<Event> events(count);
    std::vector<std::pair<std::string, std::vector<std::string>>> expected;
    for (Event& event : events) event.read_json(parser.parse(expected.emplace_back(model.random_event(random)).first));
    Workers workers(threads);
    set.match(events, workers, [&](std::size_t event, Matches& matches) {
      CAPTURE(expected[event].first);
      REQUIRE(set.ids_of(matches) == expected[event].second);
    });
    REQUIRE(Query(parser.parse(R"({"meta":"zone = 3"})")).run(set).ids ==
            model.ids_where([](const auto& entry) { return entry.zone == 3; }));
  }
};

TEST_CASE("a set with shapes equals a scan with GEOS through changes, evictions and restarts") {
  const unsigned seed = GENERATE(1U, 2U, 3U);
  CAPTURE(seed);
  std::mt19937 random(seed);
  testing::SimulatedDisk disk;
  ShapeWorkload workload;
  for (int run = 0; run < 4; ++run) {
    Database database(disk.open(), cramped_shape_options());
    for (int step = 0; step < 12; ++step) {
      workload.step(database, random);
      workload.require_answers_of(database, random, step == 11 ? 60 : 6, 2);
    }
    database.verify();
    if (run % 2 == 0) database.checkpoint();
    if (run > 0) CHECK(database.buffers().stats().evictions > 0);
    const index::RefinementCounts steps = database.set("s", 0).stats().refinements;
    CHECK(std::min({steps.by_box, steps.by_five_corner, steps.by_tr_tree, steps.by_edges, steps.by_geos}) > 0);
  }
  Database database(disk.open(), cramped_shape_options());
  for (const auto& entry : workload.acknowledged.entries()) database.set("s", 0).remove(entry.id);
  database.expire(0);
  CHECK(database.buffers().unit_count() == 0);
}

TEST_CASE("a power cut at any write or sync loses no shape and no meta") {
  std::mt19937 random(7);
  std::mt19937 chance(7);
  testing::SimulatedDisk disk;
  ShapeWorkload workload;
  int cuts = 0;
  disk.before_change = [&](testing::SimulatedDisk::Call /*call*/, const std::string& name) {
    CAPTURE(++cuts, name);
    testing::SimulatedDisk crashed = cuts % 5 == 0 ? disk.after_kill() : disk.after_power_cut(chance);
    Database recovered(crashed.open(), cramped_shape_options());
    workload.require_answers_of(recovered, chance, 1);
    if (cuts % 4 == 0) recovered.verify();
  };
  Database database(disk.open(), cramped_shape_options());
  for (int step = 0; step < 22; ++step) workload.step(database, random);
  database.checkpoint();
  CHECK(cuts > 150);
  CHECK(database.store()->stats().checkpoints > 2);
  CHECK(database.set("s", 0).filters().shapes().gatherings() > 0);
}

}  // namespace
}  // namespace rangecast::matcher
