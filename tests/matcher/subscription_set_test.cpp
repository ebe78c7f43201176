#include "matcher/set/subscription_set.h"

#include <catch2/catch.hpp>

#include "tests/index/box_model.h"
#include "tests/matcher/set_model.h"
#include "tests/simd_targets.h"

namespace rangecast::matcher {
namespace {

using Ids = std::vector<std::string>;

void put_at(SubscriptionSet& set, const std::string& json, std::int64_t now_ms = 0) {
  set.put(parse_subscription(JsonParser().parse(json), {.now_ms = now_ms}).record);
}

std::vector<Ids> match_json(SubscriptionSet& set, Workers& workers, const std::vector<std::string>& jsons) {
  JsonParser parser;
  std::vector<Event> events(jsons.size());
  for (std::size_t index = 0; index < jsons.size(); ++index) events[index].read_json(parser.parse(jsons[index]));
  std::vector<Ids> answers;
  set.match(events, workers, [&](std::size_t event, Matches& matches) {
    REQUIRE(event == answers.size());
    answers.push_back(set.ids_of(matches));
  });
  return answers;
}

Ids listed_ids(const SubscriptionSet& set) {
  Ids ids;
  set.table().for_each(0, std::nullopt, [&](Handle /*handle*/, const Subscription& subscription) {
    ids.emplace_back(subscription.id);
    return true;
  });
  return ids;
}

void require_same(const Ids& found, const Ids& expected, const testing::SetModel& model) {
  for (const testing::SetModel::Entry& entry : model.entries()) {
    if (std::ranges::count(found, entry.id) != std::ranges::count(expected, entry.id)) {
      FAIL(entry.relation << ' ' << entry.filter.text() << " was found " << std::ranges::count(found, entry.id)
                          << " times");
    }
  }
  REQUIRE(found == expected);
}

TEST_CASE("a set equals a naive evaluator through adds, replacements, deletes, splits and merges") {
  const std::int64_t target_bit = GENERATE(from_range(hwy::SupportedAndGeneratedTargets()));
  const testing::ForcedTarget target(target_bit);
  const auto seed =
      static_cast<unsigned>(GENERATE(0, 100, 200) + std::countr_zero(static_cast<std::uint64_t>(target_bit)));
  CAPTURE(target.name, seed);
  std::mt19937 random(seed);
  storage::BufferManager buffers;
  SubscriptionSet set(buffers, {.largest_unit_bytes = 40'000, .fewest_members_to_split = 8});
  Workers workers(1 + (seed % 3));
  testing::SetModel model;

  std::size_t matches = 0;
  for (int round = 0; round < 12; ++round) {
    for (int change = 0; change < 100; ++change) {
      const std::string id = std::to_string(random() % 500);
      if (random() % 4 == 0) {
        REQUIRE(set.remove(id) == model.remove(id));
      } else {
        put_at(set, model.put_random(random, id));
      }
    }
    for (const TreeKind kind : {TreeKind::kIntersects, TreeKind::kEncloses, TreeKind::kWithin}) {
      set.filters().tree(kind)->set_fixed_costs(round % 4 == 3 ? index::kMergeEverything : index::kSplitEverything);
    }
    for (int steps = round % 2 == 0 ? 30 : 100'000; steps > 0 && set.reorganize_step();) --steps;

    std::vector<testing::NaiveEvent> events(30);
    std::vector<std::string> jsons;
    for (testing::NaiveEvent& event : events)
      jsons.push_back((event = testing::random_event(random, random() % 2 == 0)).json);
    const std::vector<Ids> answers = match_json(set, workers, jsons);
    for (std::size_t event = 0; event < events.size(); ++event) {
      CAPTURE(round, events[event].json);
      require_same(answers.at(event), model.match(events[event]), model);
      matches += answers[event].size();
    }
    set.verify();
  }
  CHECK(matches > 5000);
  CHECK(set.stats().index.splits > 0);
  CHECK(set.stats().index.merges > 0);
}

TEST_CASE("a filter is only said never to match if nothing matches it") {
  std::mt19937 random(7);
  std::vector<testing::NaiveEvent> events(400);
  for (testing::NaiveEvent& event : events) event = testing::random_event(random, true);
  int warned = 0;
  for (int count = 0; count < 1500; ++count) {
    const testing::NaiveFilter filter = testing::NaiveFilter::random_filter(random, 2);
    const std::string json = fmt::format(R"({{"where":"{}"}})", filter.text());
    if (std::ranges::count(parse_subscription(JsonParser().parse(json), {}).warnings,
                           "where: this filter can never match") == 0)
      continue;
    CAPTURE(json);
    ++warned;
    CHECK(std::ranges::none_of(events, [&](const auto& event) { return filter.matches(event, "intersects"); }));
  }
  CHECK(warned > 50);
}

TEST_CASE("a ttl expires a subscription, and a replacement starts anew") {
  storage::BufferManager buffers;
  SubscriptionSet set(buffers);
  put_at(set, R"({"id":"short","ttl":1.5,"where":"x = 1"})", 1000);
  put_at(set, R"({"id":"renewed","ttl":1,"where":"x = 1"})", 1000);
  put_at(set, R"({"id":"kept","ttl":1,"where":"x = 1"})", 1000);
  for (int renewal = 0; renewal <= 20; ++renewal)
    put_at(set, R"({"id":"renewed","ttl":2,"where":"x = 1"})", 1480 + renewal);
  put_at(set, R"({"id":"kept","where":"x = 1"})", 1500);

  CHECK(set.expire(2499) == 0);
  CHECK(set.expire(2500) == 1);
  CHECK(set.expire(3499) == 0);
  CHECK(listed_ids(set) == Ids{"renewed", "kept"});
  CHECK(set.expire(1'000'000) == 1);
  Workers workers(1);
  CHECK(match_json(set, workers, {R"({"x":1})"}) == std::vector<Ids>{{"kept"}});
}

TEST_CASE("the order of adding survives the reuse of handles") {
  storage::BufferManager buffers;
  SubscriptionSet set(buffers);
  Ids expected;
  for (int id = 0; id < 300; ++id) {
    put_at(set, fmt::format(R"({{"id":{},"where":"x > 0"}})", id));
    expected.push_back(std::to_string(id));
    if (id % 3 == 0) continue;
    set.remove(expected.front());
    expected.erase(expected.begin());
  }
  Workers workers(1);
  CHECK(listed_ids(set) == expected);
  CHECK(match_json(set, workers, {R"({"x":1})"}).front() == expected);
}

TEST_CASE("an attribute is forgotten with its last condition") {
  storage::BufferManager buffers;
  SubscriptionSet set(buffers);
  Workers workers(1);
  put_at(set, R"({"id":"a","where":"old > 5 AND kept = 1"})");
  put_at(set, R"({"id":"b","where":"kept = 1"})");
  set.remove("a");
  put_at(set, R"({"id":"c","where":"young < 9"})");  // It takes over the dimension.
  CHECK(set.stats().attributes == 2);
  CHECK(match_json(set, workers, {R"({"old":7,"kept":1})", R"({"young":7})"}) == std::vector<Ids>{{"b"}, {"c"}});
}

TEST_CASE("texts of any length match exactly") {
  storage::BufferManager buffers;
  SubscriptionSet set(buffers);
  Workers workers(1);
  const std::size_t length = GENERATE(6, 7, 1023, 1024, 1 << 20);
  const auto text = [&](int number) { return std::string(length, 'x') + std::to_string(number); };
  for (int id = 0; id < 5; ++id) put_at(set, fmt::format(R"({{"id":{},"where":{{"x":"{}"}}}})", id, text(id)));
  put_at(set, fmt::format(R"({{"id":"not","where":"x <> '{}'"}})", text(1)));
  put_at(set, fmt::format(R"({{"id":"start","where":"x LIKE '{}%'"}})", text(2)));
  put_at(set, fmt::format(R"({{"id":"other start","where":"x NOT LIKE '{}%'"}})", text(2)));
  set.remove("0");
  for (const auto& [number, ids] : std::map<int, Ids>{{0, {"not", "other start"}},
                                                      {1, {"1", "other start"}},
                                                      {2, {"2", "not", "start"}},
                                                      {23, {"not", "start"}}}) {
    CHECK(match_json(set, workers, {R"({"x":")" + text(number) + "\"}"}).front() == ids);
  }
}

TEST_CASE("long lists and many attributes in one batch stay exact") {
  storage::BufferManager buffers;
  SubscriptionSet set(buffers);
  Workers workers(2);
  std::string evens = "0";
  for (int value = 2; value < 12'000; value += 2) evens += fmt::format(",{}", value);
  put_at(set, R"({"id":"long","where":{"x":[)" + evens + "]}}");
  put_at(set, R"({"id":"shorter","where":{"x":[)" + evens.substr(0, evens.find(",2000,")) + "]}}");
  std::vector<std::string> events;
  std::vector<Ids> expected;
  for (int number = 0; number < 6000; ++number) {
    put_at(set, fmt::format(R"({{"id":{0},"where":"own{0} = 1"}})", number));
    events.push_back(fmt::format(R"({{"own{0}":[0,1,2,3,4,5,6,7],"x":{0}}})", number));
    expected.emplace_back();
    if (number % 2 == 0) expected.back().emplace_back("long");
    if (number % 2 == 0 && number < 2000) expected.back().emplace_back("shorter");
    expected.back().push_back(std::to_string(number));
  }
  CHECK((match_json(set, workers, events) == expected));
  CHECK(set.stats().index.members == 2 + 6000);
}

}  // namespace
}  // namespace rangecast::matcher
