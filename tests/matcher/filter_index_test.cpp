// Lists, exclusions, patterns and absence, as the index holds them.
#include <catch2/catch.hpp>

#include "matcher/database/database.h"
#include "matcher/join/join.h"
#include "matcher/query/query.h"
#include "tests/index/box_model.h"
#include "tests/matcher/set_model.h"
#include "tests/simd_targets.h"
#include "tests/storage/simulated_disk.h"

namespace rangecast::matcher {
namespace {

using Names = std::vector<std::string>;

Names ids_matching(SubscriptionSet& set, const std::string& json) {
  static Workers workers(1);
  JsonParser parser;
  Event event;
  event.read_json(parser.parse(json), set.names());
  Names ids;
  set.match({&event, 1}, workers, [&](std::size_t /*event*/, Matches& matches) { ids = set.ids_of(matches); });
  return ids;
}

// A set whose ids are its filters.
struct FilterSet {
  FilterSet(std::initializer_list<std::string> filters) {
    for (const std::string& filter : filters) add(filter, filter);
  }
  void add(const std::string& id, const std::string& where) {
    set.put(parse_subscription(JsonParser().parse(fmt::format(R"({{"id":"{}","where":"{}"}})", id, where)), {}).record);
  }
  Names match(const std::string& event) { return ids_matching(set, event); }

  storage::BufferManager buffers;
  SubscriptionSet set{buffers};
};

TEST_CASE("searches equal a naive evaluator through changes, splits, merges and restarts") {
  const std::int64_t target_bit = GENERATE(from_range(hwy::SupportedAndGeneratedTargets()));
  const testing::ForcedTarget target(target_bit);
  const bool is_cramped = GENERATE(false, true);
  const auto seed =
      static_cast<unsigned>(std::countr_zero(static_cast<std::uint64_t>(target_bit)) + (is_cramped ? 100 : 0)) +
      Catch::rngSeed();
  CAPTURE(target.name, seed);
  std::mt19937 random(seed);
  testing::SimulatedDisk disk;
  const DatabaseOptions options{.memory_bytes = is_cramped ? 400'000U : 1U << 30,
                                .tree = {.fewest_members_to_split = 300}};
  std::optional<Database> database(std::in_place, disk.open(), options);
  testing::SetModel model;

  std::size_t matches = 0;
  SetWork work;
  for (int round = 0; round < 8; ++round) {
    Changes changes;
    for (int change = 0; change < 400; ++change) {
      const std::string id = std::to_string(random() % 2500);
      const bool removes = random() % 8 == 0;
      if (removes) model.remove(id);
      const std::string item =
          removes ? id : parse_subscription(JsonParser().parse(model.put_random(random, id, true)), {}).record;
      changes.add(removes ? Command::Kind::kUnsubscribe : Command::Kind::kSubscribe, 0, "s", std::array{item});
    }
    database->commit(changes);
    SubscriptionSet& set = database->set("s", 0);
    set.filters()
        .tree(TreeKind::kIntersects)
        ->set_fixed_costs(round % 4 == 2 ? index::kSplitEverything : index::kMergeEverything);
    for (int steps = round == 6 ? 10 : 100'000; steps > 0 && set.reorganize_step();) --steps;

    for (int count = 0; count < 20; ++count) {
      const testing::NaiveEvent event = testing::random_listing(random);
      CAPTURE(round, event.json);
      const Names found = ids_matching(set, event.json);
      const Names expected = model.match(event);
      for (const testing::SetModel::Entry& entry :
           found != expected ? std::span(model.entries()) : std::span(model.entries()).first(0)) {
        if (std::ranges::count(found, entry.id) != std::ranges::count(expected, entry.id))
          FAIL(entry.relation << ' ' << entry.filter.text() << " was found " << std::ranges::count(found, entry.id));
      }
      REQUIRE(found == expected);
      matches += found.size();
    }
    if (round % 4 != 3) continue;
    work.add(set.stats());
    database->checkpoint();
    database.emplace(disk.open(), options).verify();
  }
  CHECK(matches > 10'000);
  CHECK(work.splits > 0);
  CHECK(work.merges > 0);
}

TEST_CASE("the filters that people write are one box each, and need no record") {
  const std::string where = GENERATE(
      "a IN ('x', 'y', 'a longer text') AND b IN (1, 2, 3) AND c NOT IN ('u', 'another long text') AND d <> 5",
      "url LIKE 'https://example.org/a%' OR url LIKE 'https://example.org/b%' OR url LIKE 'ftp:%'",
      "title LIKE '%bike%' OR title LIKE '%ax%' OR title LIKE '%.pdf'", "title LIKE '%road%' AND title LIKE '%bike%'",
      "title NOT LIKE '%spam%' AND url NOT LIKE 'http:%'", "a IS NULL AND b IS NULL AND c IS NOT NULL");
  const FilterSet filters{where};
  CHECK(filters.set.stats().index.members == 1);
  CHECK_FALSE(filters.set.filters().has_any(0, FilterIndex::kNeedsCheck));
}

TEST_CASE("conditions on one attribute have to hold for the same item of a list") {
  FilterSet filters{"t LIKE '%a%' AND t LIKE '%b%'", "t NOT LIKE '%a%'", "t NOT IN ('a', 'b')"};
  CHECK(filters.match(R"({"t":["a","b"]})") == Names{"t NOT LIKE '%a%'"});
  CHECK(filters.match(R"({"t":["a","ab"]})") == Names{"t LIKE '%a%' AND t LIKE '%b%'", "t NOT IN ('a', 'b')"});
}

TEST_CASE("integers that are no doubles are looked up, and told apart") {
  FilterSet filters{"id NOT IN (1152921504606846976, 1152921504606847232)"};
  constexpr std::int64_t kFirst = std::int64_t{1} << 60;
  for (int number = 0; number < 2000; ++number)
    filters.add(std::to_string(number), fmt::format("id = {}", kFirst + (number * 1001)));
  CHECK(filters.match(fmt::format(R"({{"id":{}}})", kFirst)) == Names{"0"});
  CHECK(filters.match(fmt::format(R"({{"id":{}}})", kFirst + 1)).size() == 1);
  CHECK(filters.match(fmt::format(R"({{"id":{}}})", kFirst + 1001)).size() == 2);
  CHECK(filters.set.stats().index.searches.members_checked < 20);
}

TEST_CASE("long texts stay out of a dictionary that does not fit in memory, and still match and join") {
  testing::SimulatedDisk disk;
  Database database(disk.open(), {.memory_bytes = 500'000});
  const auto device = [](int number) { return fmt::format("device-{:032}", number); };
  for (int batch = 0; batch < 10; ++batch) {
    Names records;
    for (int id = batch * 1000; id < (batch + 1) * 1000; ++id) {
      const std::string json = fmt::format(R"({{"id":{},"where":{{"d":"{}"}}}})", id, device(id % 9999));
      records.push_back(parse_subscription(JsonParser().parse(json), {}).record);
    }
    Changes changes;
    changes.add(Command::Kind::kSubscribe, 0, "s", records);
    database.commit(changes);
  }
  SubscriptionSet& set = database.set("s", 0);
  CHECK(set.filters().dictionary().uses() < 4000);
  CHECK(ids_matching(set, fmt::format(R"({{"d":"{}"}})", device(0))) == Names{"0", "9999"});
  Join join(set, set, {});
  std::size_t pairs = 0;
  join.run([&](Handle /*left*/, Handle /*right*/) { return ++pairs > 0; });
  CHECK(pairs == 1);
  CHECK(set.stats().index.searches.members_checked < 100);
  set.verify();
}

TEST_CASE("single numbers get buckets once events are ranges") {
  FilterSet filters{};
  for (int number = 0; number < 5000; ++number) filters.add(std::to_string(number), fmt::format("k = {}", number));
  filters.set.filters().tree(TreeKind::kIntersects)->set_fixed_costs(index::kMergeEverything);
  const auto checks_for = [&](int low) {
    const std::uint64_t before = filters.set.stats().index.searches.members_checked;
    REQUIRE(filters.match(fmt::format(R"({{"k":{{"gte":{},"lte":{}}}}})", low, low + 2)).size() == 3);
    return filters.set.stats().index.searches.members_checked - before;
  };
  for (int low = 0; low < 200; ++low) checks_for(low * 20);
  while (filters.set.reorganize_step()) {
  }
  CHECK(checks_for(2500) < 500);
}

TEST_CASE("texts with the same key are told apart in matches, queries and joins") {
  const std::string one = "cmibjalhceneblcc";  // A search for a cycle of the hash has found these two.
  const std::string other = "jhikjlbomhcoljac";
  REQUIRE(Term{TermKind::kWhole, one}.key() == Term{TermKind::kWhole, other}.key());
  const auto add_filters = [](FilterSet& filters, const std::string& name, const std::string& text) {
    filters.add("is " + name, fmt::format("t = '{}'", text));
    filters.add("is not " + name, fmt::format("t <> '{}'", text));
  };
  FilterSet filters{};
  add_filters(filters, "one", one);
  const auto event = [](const std::string& text) { return fmt::format(R"({{"t":"{}"}})", text); };
  CHECK(filters.match(event(other)) == Names{"is not one"});
  CHECK(Query(JsonParser().parse(fmt::format(R"({{"where":{}}})", event(other)))).run(filters.set).ids ==
        Names{"is not one"});

  FilterSet others{};
  others.add("is other", fmt::format("t = '{}'", other));
  Join join(others.set, filters.set, {});
  Names partners;
  join.run([&](Handle /*left*/, Handle right) {
    partners.emplace_back(join.id_of(index::JoinSide::kRight, right));
    return true;
  });
  CHECK(partners == Names{"is not one"});

  add_filters(filters, "other", other);
  filters.add("starts with one", fmt::format("t LIKE '{}%'", one));
  filters.add("starts with other", fmt::format("t LIKE '{}%'", other));
  CHECK(filters.match(event(one)) == Names{"is one", "is not other", "starts with one"});
  CHECK(filters.match(event(other)) == Names{"is not one", "is other", "starts with other"});
  for (const char* id : {"is one", "is not one", "starts with one"}) filters.set.remove(id);
  CHECK(filters.match(event(one)) == Names{"is not other"});
  CHECK(filters.match(event(other)) == Names{"is other", "starts with other"});
  filters.set.verify();
}

}  // namespace
}  // namespace rangecast::matcher
