#include "matcher/query/query.h"

#include <catch2/catch.hpp>

#include <rangecast/matcher.h>

#include "matcher/json/json_writer.h"
#include "tests/matcher/grid_filter.h"
#include "tests/matcher/shape_set_model.h"

namespace rangecast::matcher {
namespace {

using Ids = std::vector<std::string>;

// Follows `next` to the end.
Ids all_pages(SubscriptionSet& set, const std::string& json, const PageLimits& limits) {
  const Query query(JsonParser().parse(json));
  Ids ids;
  for (std::optional<Sequence> after = 0; after;) {
    const QueryPage page = query.run(set, *after, limits);
    REQUIRE(page.ids.size() <= limits.ids);
    ids.insert(ids.end(), page.ids.begin(), page.ids.end());
    after = page.next;
  }
  return ids;
}

void put_json(SubscriptionSet& set, const std::string& json) {
  set.put(parse_subscription(JsonParser().parse(json), {}).record);
}

TEST_CASE("range queries equal a comparison of every point on a grid") {
  const unsigned seed = GENERATE(range(1U, 5U));
  std::mt19937 random(seed);
  storage::BufferManager buffers;
  SubscriptionSet set(buffers);
  std::vector<testing::GridFilter> filters;
  for (int number = 0; number < 250; ++number) {
    const testing::GridFilter& filter = filters.emplace_back(testing::GridFilter::random(random));
    const bool may_differ = filter.text.find(" OR ") == std::string::npos;
    put_json(set, fmt::format(R"({{"id":{},"where":"{}","relation":"{}"}})", number, filter.text,
                              relation_name(static_cast<Relation>(may_differ ? random() % 3 : 0))));
  }
  std::array<std::size_t, 3> found{};
  for (int step = 0; step < 60; ++step) {
    const testing::GridFilter query = testing::GridFilter::random(random);
    for (const Relation relation : {Relation::kIntersects, Relation::kEncloses, Relation::kWithin}) {
      Ids expected;
      for (std::size_t number = 0; number < filters.size(); ++number) {
        const auto& own = filters[number].points;
        const auto common = own & query.points;
        if (common.any() &&
            (relation == Relation::kIntersects || common == (relation == Relation::kWithin ? own : query.points)))
          expected.push_back(std::to_string(number));
      }
      CAPTURE(seed, query.text, relation_name(relation));
      REQUIRE(all_pages(set, fmt::format(R"({{"where":"{}","relation":"{}"}})", query.text, relation_name(relation)),
                        {40, 55}) == expected);
      found.at(static_cast<std::size_t>(relation)) += expected.size();
    }
  }
  CHECK(std::ranges::min(found) > 100);
}

TEST_CASE("point, window and region queries agree with GEOS") {
  using Entry = testing::ShapeSetModel::Entry;
  std::mt19937 random(GENERATE(1U, 2U));
  storage::BufferManager buffers;
  SubscriptionSet set(buffers, {}, {.most_leaf_entries = 8, .most_children = 4});
  testing::ShapeSetModel model;
  for (int step = 0; step < 900; ++step) put_json(set, model.put_random(random, std::to_string(random() % 700)));

  for (int step = 0; step < 25; ++step) {
    const testing::GeosShape region = testing::GeosShape::random(random, 1 + (step % 9));
    // The places that a subscription names. Any other condition on its shape counts as overlapping.
    const auto all_places = [](const Entry& entry, const auto& test) {
      const bool has_own = entry.function == "S_INTERSECTS" && entry.form != Entry::Form::kOnlyPrice &&
                           entry.form != Entry::Form::kOrPrice;
      return (!has_own || test(entry.shape)) && (entry.form != Entry::Form::kAndOther || test(entry.other));
    };
    const auto overlaps = [&](const Entry& entry) {
      return all_places(entry, [&](const auto& shape) { return shape.holds("S_INTERSECTS", region); });
    };
    const auto lies_within = [&](const Entry& entry) {
      return !all_places(entry, [&](const auto& shape) { return !region.holds("COVERS", shape); });
    };
    const std::string where = fmt::format(R"j("where":"S_INTERSECTS(geometry, {})")j", region.wkt);
    CAPTURE(where);
    REQUIRE(all_pages(set, '{' + where + '}', {90, 100}) == model.ids_where(overlaps));
    REQUIRE(all_pages(set, '{' + where + R"(,"relation":"within"})", {7}) == model.ids_where(lies_within));
    REQUIRE(all_pages(set, '{' + where + R"(,"meta":"zone > 1"})", {}) ==
            model.ids_where([&](const Entry& entry) { return entry.zone > 1 && overlaps(entry); }));
  }
}

struct Searched {
  explicit Searched(const std::vector<std::pair<std::string, std::string>>& members, const std::string& key = "where") {
    for (const auto& [id, value] : members) {
      matcher.subscribe(key == "where" ? fmt::format(R"({{"id":"{}","where":"{}"}})", id, value)
                                       : fmt::format(R"({{"id":"{}","where":"TRUE","meta":{}}})", id, value));
    }
  }
  Ids where(const std::string& filter, const std::string& relation = "intersects") {
    return matcher.query(fmt::format(R"({{"where":"{}","relation":"{}"}})", filter, relation)).ids;
  }
  Ids meta(const std::string& filter) { return matcher.query(fmt::format(R"({{"meta":"{}"}})", filter)).ids; }
  Matcher matcher;
};

TEST_CASE("circles enclose and lie within circles and shapes") {
  Searched set({{"circle", "DWITHIN(g, POINT(10 60), 100, km)"},
                {"box", "S_INTERSECTS(g, BBOX(8, 59, 12, 61))"},
                {"pacific", "S_INTERSECTS(g, BBOX(170, -10, -170, 10))"},
                {"half", "S_INTERSECTS(g, BBOX(170, -10, 180, 10))"}});
  CHECK(set.where("DWITHIN(g, POINT(10 60), 99, km)", "encloses") == Ids{"circle", "box"});
  CHECK(set.where("DWITHIN(g, POINT(10 60), 112, km)", "encloses").empty());
  CHECK(set.where("DWITHIN(g, POINT(10 60), 150, km)", "within") == Ids{"circle"});
  CHECK(set.where("DWITHIN(g, POINT(10 60), 160, km)", "within") == Ids{"circle", "box"});
  CHECK(set.where("S_INTERSECTS(g, LINESTRING(9 60, 11 60))", "encloses") == Ids{"circle", "box"});
  CHECK(set.where("DWITHIN(g, POINT(179.9 0), 100, km)", "encloses") == Ids{"pacific"});
  CHECK(set.where("DWITHIN(g, POINT(10 62), 123, km)") == Ids{"circle", "box"});
  CHECK(set.where("DWITHIN(g, POINT(10 62), 122, km)") == Ids{"box"});
}

TEST_CASE("a query compares values of different types by what they spell, and says when it cannot compare") {
  Searched set({{"text", "zip IN ('98178', 'none')"},
                {"number", "zip BETWEEN 98000 AND 98100"},
                {"flag", "zip = TRUE"},
                {"pattern", "zip LIKE 'a%z'"},
                {"prefix", "zip LIKE 'no%'"},
                {"big", "n > 9007199254740992"}});
  CHECK(set.where("zip > 98150 AND n < 9007199254740992") == Ids{"text", "pattern", "prefix"});
  CHECK(set.where("zip = '98050' AND n < 9007199254740994") == Ids{"number", "pattern", "big"});
  CHECK(set.where("zip = '98050'", "encloses") == Ids{"number", "pattern"});
  CHECK_THAT(set.matcher.query(R"({"where":{"zip":"x"}})").warnings, Catch::Equals(Ids{std::string(kGuessedOverlap)}));
  set.matcher.unsubscribe("pattern");
  CHECK(set.matcher.query(R"({"where":{"zip":"x"}})").warnings.empty());
  CHECK_THROWS_WITH(set.matcher.query(R"({"wehre":"TRUE"})"), Catch::Contains("did you mean \"where\"?"));
  CHECK_THROWS_WITH(set.meta("S_INTERSECTS(g, POINT(0 0))"), Catch::StartsWith("meta: takes no conditions on shapes"));
}

TEST_CASE("no weekday lies between two days") {
  Searched set(
      {{"sunday", "WEEKDAY(t, 'UTC') > 6"}, {"never", "WEEKDAY(t, 'UTC') > 7"}, {"weekend", "WEEKDAY(t, 'UTC') >= 6"}});
  CHECK(set.where("WEEKDAY(t, 'UTC') < 7") == Ids{"weekend"});
  CHECK(set.where("WEEKDAY(t, 'UTC') IN (6, 7)", "within") == Ids{"sunday", "weekend"});
  CHECK(set.where("WEEKDAY(t, 'UTC') > 5", "encloses") == Ids{"weekend"});
}

TEST_CASE("no address lies between the two halves of a network") {
  Searched set({{"whole", "IN_NETWORK(ip, '192.0.2.0/24')"},
                {"low", "IN_NETWORK(ip, '192.0.2.0/25')"},
                {"wider", "IN_NETWORK(ip, '192.0.2.0/23')"}});
  const std::string halves = "IN_NETWORK(ip, ('192.0.2.0/25', '192.0.2.128/25'))";
  CHECK(set.where("NOT " + halves) == Ids{"wider"});
  CHECK(set.where("NOT IN_NETWORK(ip, ('0.0.0.0/0', '::/0'))").empty());
  CHECK(set.where(halves, "within") == Ids{"whole", "low"});
}

TEST_CASE("a branch with two places lies within whatever holds either") {
  const std::string both = "S_INTERSECTS(g, BBOX(1,1,2,2)) AND S_INTERSECTS(g, BBOX(50,50,52,52))";
  Searched set({{"both", both}, {"far", "S_INTERSECTS(g, BBOX(49,49,53,53))"}, {"never", "x = 5 AND x = '7'"}});
  CHECK(set.where("S_INTERSECTS(g, BBOX(40,40,60,60))", "within") == Ids{"both", "far"});
  CHECK(set.where(both, "encloses") == Ids{"both", "far"});
  CHECK(set.where("y = 1") == Ids{"both", "far"});
}

TEST_CASE("meta is selected as an event is matched") {
  Searched set({{"a", R"({"n":5,"name":"https://a.example/1","tags":["x","y"],"at":{"day":"2026-03-01"}})"},
                {"b", R"({"n":"5.0","name":"https://a.example/2","ok":true,"lat":500,"lon":0})"},
                {"c", R"({"n":{"gte":7,"lte":9},"name":12,"ok":"yes","bad":{"gte":2,"lte":1}})"},
                {"d", R"("just text")"},
                {"e", "null"}},
               "meta");
  CHECK(set.meta("n = 5") == Ids{"a", "b"});
  CHECK(set.meta("n = '5'") == Ids{"a"});
  CHECK(set.meta("n > 8 OR tags = 'y'") == Ids{"a", "c"});
  CHECK(set.meta("name = 'https://a.example/2' AND lat = 500") == Ids{"b"});
  CHECK(set.meta("name LIKE '%2'") == Ids{"b", "c"});
  CHECK(set.meta("name < 'a'") == Ids{"c"});
  CHECK(set.meta("ok = TRUE") == Ids{"b", "c"});
  CHECK(set.meta("at.day < DATE('2027-01-01') AND at IS NOT NULL") == Ids{"a"});
  CHECK(set.meta("n IS NULL") == Ids{"d", "e"});
  CHECK(set.meta("FALSE").empty());
}

TEST_CASE("selection by meta reads only the records that it returns") {
  storage::BufferManager buffers;
  SubscriptionSet set(buffers);
  for (int number = 0; number < 5000; ++number) {
    put_json(set, fmt::format(R"({{"id":{0},"where":"TRUE","meta":{{"owner":"customer-{1}","kind":"all"}}}})", number,
                              number % 1000));
  }
  const QueryPage page =
      Query(JsonParser().parse(R"({"meta":{"kind":"all","owner":"customer-7"}})")).run(set, 0, {.records_read = 5});
  CHECK(page.ids == Ids{"7", "1007", "2007", "3007", "4007"});
  CHECK_FALSE(page.next);
}

}  // namespace
}  // namespace rangecast::matcher
