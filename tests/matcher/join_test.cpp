#include "matcher/join/join.h"

#include <set>

#include <catch2/catch.hpp>

#include <rangecast/matcher.h>

#include "matcher/join/overlay.h"
#include "matcher/query/query.h"
#include "matcher/shapes/geojson.h"
#include "matcher/shapes/wkt.h"
#include "tests/matcher/geos_model.h"
#include "tests/matcher/grid_filter.h"
#include "tests/storage/test_store.h"

namespace rangecast::matcher {
namespace {

using IdPairs = std::multiset<std::pair<std::string, std::string>>;
using index::JoinSide;
using testing::GeosShape;

std::string record_for(const std::string& id, const std::string& where, const std::string& more = "") {
  return parse_subscription(JsonParser().parse(fmt::format(R"({{"id":"{}","where":"{}"{}}})", id, where, more)), {})
      .record;
}

// Ranges, a shape on one of two attributes, or both. A shape under S_TOUCHES counts as overlapping everything.
struct Joined {
  static Joined random(std::mt19937& random, unsigned shapes_in_ten, unsigned ranges_in_ten) {
    Joined made;
    if (random() % 10 < shapes_in_ten)
      made.shape = GeosShape::random(random, 1 + static_cast<int>(random() % 9), static_cast<int>(random() % 60));
    if (!made.shape || random() % 10 < ranges_in_ten) made.ranges = testing::GridFilter::random(random);
    made.attribute = ranges_in_ten > 0 && random() % 20 == 0 ? "h" : "g";
    made.is_loose = ranges_in_ten > 0 && random() % 30 == 0;
    return made;
  }

  std::string where() const {
    const std::string place =
        shape ? fmt::format("{}({}, {})", is_loose ? "S_TOUCHES" : "S_INTERSECTS", attribute, shape->wkt) : "TRUE";
    return ranges ? fmt::format("{} AND ({})", place, ranges->text) : place;
  }

  bool overlaps(const Joined& other) const {
    const auto points = [](const Joined& one) {
      return one.ranges ? one.ranges->points : ~testing::GridFilter().points;
    };
    const bool both_have_places = shape && other.shape && attribute == other.attribute && !is_loose && !other.is_loose;
    return (points(*this) & points(other)).any() && (!both_have_places || shape->holds("S_INTERSECTS", *other.shape));
  }

  std::optional<GeosShape> shape;
  std::optional<testing::GridFilter> ranges;
  std::string attribute;
  bool is_loose = false;
};

struct JoinedSet {
  JoinedSet(storage::BufferManager& buffers, std::mt19937& random, std::size_t size, unsigned shapes_in_ten,
            unsigned ranges_in_ten)
      : set(buffers,
            {.largest_unit_bytes = 20'000, .fewest_members_to_split = 20, .fixed_costs = index::Costs{1, 10, 1}},
            {.most_leaf_entries = 6, .most_children = 4, .largest_unit_bytes = 6000}) {
    while (members.size() < size) {
      const Joined& member = members.emplace_back(Joined::random(random, shapes_in_ten, ranges_in_ten));
      const bool may_differ = member.ranges && member.where().find(" OR ") == std::string::npos && random() % 10 == 0;
      set.put(
          record_for(std::to_string(members.size() - 1), member.where(), may_differ ? R"(,"relation":"within")" : ""));
      if (members.size() > size / 2) set.prepare();
    }
    // Events give the cluster tree its clusters.
    std::vector<Event> events(2000);
    JsonParser parser;
    for (Event& event : events)
      event.read_json(parser.parse(fmt::format(R"({{"a":{},"b":{},"t":"x"}})", random() % 5, random() % 5)));
    Workers one_thread(1);
    set.match(events, one_thread, [](std::size_t, Matches&) {});
    while (set.reorganize_step()) {
    }
  }

  IdPairs nested_loop(const JoinedSet& right) const {
    IdPairs pairs;
    for (std::size_t one = 0; one < members.size(); ++one) {
      for (std::size_t other = &right == this ? one + 1 : 0; other < right.members.size(); ++other) {
        if (members[one].overlaps(right.members[other])) pairs.emplace(std::to_string(one), std::to_string(other));
      }
    }
    return pairs;
  }

  SubscriptionSet set;
  std::vector<Joined> members;
};

// Returns false at the end.
bool take_pairs(Join& join, IdPairs& pairs, std::size_t most) {
  return join.run([&](Handle one, Handle other) {
    pairs.emplace(join.id_of(JoinSide::kLeft, one), join.id_of(JoinSide::kRight, other));
    return --most > 0;
  });
}

IdPairs all_pairs(SubscriptionSet& left, SubscriptionSet& right, const JoinOptions& options) {
  Join join(left, right, options);
  IdPairs pairs;
  while (take_pairs(join, pairs, 100)) {
  }
  CHECK(join.counts().candidates - join.counts().false_drops == pairs.size());
  return pairs;
}

TEST_CASE("every plan gives a nested loop's pairs, with a tiny buffer") {
  const auto [seed, shapes_in_ten, ranges_in_ten] =
      GENERATE(table<unsigned, unsigned, unsigned>({{1, 10, 0}, {2, 10, 0}, {3, 9, 4}, {4, 0, 10}}));
  std::mt19937 random(seed);
  testing::SimulatedDisk disk;
  storage::TestStore stored(disk, seed == 2 ? 100 << 20 : 70'000);
  JoinedSet left(stored.store.buffers(), random, 220, shapes_in_ten, ranges_in_ten);
  JoinedSet right(stored.store.buffers(), random, seed == 1 ? 30 : 180, shapes_in_ten, ranges_in_ten);
  if (shapes_in_ten == 0) CHECK(std::min(left.set.stats().index.clusters, right.set.stats().index.clusters) > 1);
  for (const auto& [one, other] : {std::pair(&left, &right), std::pair(&right, &left), std::pair(&left, &left)}) {
    const IdPairs expected = one->nested_loop(*other);
    REQUIRE(expected.size() > 50);
    for (unsigned plan = 0; plan < (ranges_in_ten == 0 ? 8 : 2); ++plan) {
      CAPTURE(seed, plan);
      const JoinOptions options{static_cast<index::JoinFilter>(plan % 2), static_cast<index::JoinOrder>(plan / 2), 3000,
                                plan % 3 == 0};
      REQUIRE((all_pairs(one->set, other->set, options) == expected));
    }
  }
}

TEST_CASE("sets that are larger than memory join exactly when all their filters name the same attributes") {
  testing::SimulatedDisk disk;
  storage::TestStore stored(disk, 1 << 20);
  SubscriptionSet left(stored.store.buffers());
  SubscriptionSet right(stored.store.buffers());
  IdPairs expected;
  for (int number = 0; number < 20'000; ++number) {
    const std::string id = std::to_string(number);
    const std::string record =
        record_for(id, fmt::format("a = {} AND b = {} AND c = {}", number % 7, number % 11, number));
    left.put(record);
    if (number % 50 != 0) continue;
    right.put(record);
    expected.emplace(id, id);
  }
  CHECK((all_pairs(left, right, {}) == expected));
  CHECK((all_pairs(right, left, {}) == expected));
}

TEST_CASE("while its sets change, a join gives each pair of unchanged subscriptions once") {
  const unsigned seed = GENERATE(range(1U, 7U));
  std::mt19937 random(seed);
  storage::BufferManager buffers;
  const unsigned shapes_in_ten = std::array{10U, 7U, 0U}.at(seed % 3);
  const unsigned ranges_in_ten = seed % 3 == 0 ? 0 : 5;
  JoinedSet left(buffers, random, 200, shapes_in_ten, ranges_in_ten);
  JoinedSet separate(buffers, random, 150, shapes_in_ten, ranges_in_ten);
  JoinedSet& right = seed > 3 ? left : separate;
  const IdPairs at_start = left.nested_loop(right);

  Join join(left.set, right.set, {.shares_sets = true});
  IdPairs found;
  std::map<const JoinedSet*, std::set<std::string>> changed;
  const auto is_unchanged = [&](const auto& pair) {
    return !changed[&left].contains(pair.first) && !changed[&right].contains(pair.second);
  };
  for (bool goes_on = true; goes_on;) {
    IdPairs page;
    goes_on = take_pairs(join, page, 1 + (at_start.size() / 40));
    REQUIRE(std::ranges::all_of(page, is_unchanged));
    found.merge(page);
    for (int change = 0; change < 12; ++change) {
      JoinedSet& side = random() % 2 == 0 ? left : right;
      const std::string id = *changed[&side].insert(std::to_string(random() % 900)).first;
      if (random() % 3 == 0) {
        side.set.remove(id);
      } else {
        side.set.put(record_for(id, Joined::random(random, shapes_in_ten, ranges_in_ten).where()));
      }
      side.set.reorganize_step();
    }
  }
  CHECK(std::ranges::includes(at_start, found));
  for (const auto& pair : at_start) {
    if (is_unchanged(pair)) REQUIRE(found.contains(pair));
  }
}

TEST_CASE("a join ends when a set goes") {
  storage::BufferManager buffers;
  std::optional<SubscriptionSet> set(std::in_place, buffers);
  for (const std::string id : {"a", "b", "c"}) set->put(record_for(id, "x = 1"));
  Join join(*set, *set);
  IdPairs pairs;
  REQUIRE(take_pairs(join, pairs, 1));
  set.reset();
  CHECK_FALSE(take_pairs(join, pairs, 1));
  CHECK(pairs.size() == 1);
}

TEST_CASE("filters overlap by their true values and places") {
  const auto [one, other, overlap] = GENERATE(table<std::string, std::string, bool>({
      {"x < 5", "x >= 5", false},
      {"x <= 5", "x >= 5", true},
      {"x < 5", "y > 5", true},
      {"x > 9007199254740992", "x < 9007199254740994", true},
      {"x = 9007199254740993", "x = 9007199254740992", false},
      {"t > TIMESTAMP('2026-01-01T00:00:00Z')", "t < TIMESTAMP('2026-01-01T00:00:00.00000025Z')", true},
      {"t >= DATE('2026-01-01')", "t < DATE('2026-01-01')", false},
      {"zip = '98178'", "zip BETWEEN 98000 AND 99000", true},
      {"zip = 'none'", "zip > 0", false},
      {"name LIKE 'New%'", "name = 'Newark'", true},
      {"name LIKE 'New%'", "name IN ('Boston', 'Nev')", false},
      {"name LIKE 'New%k'", "name = 'Boston'", true},
      {"(x = 1 AND y = 1) OR (x = 2 AND y = 2)", "x = 1 AND y = 2", false},
      {"DWITHIN(g, POINT(179.9 0), 12, km)", "DWITHIN(g, POINT(-179.9 0), 10.264, km)", true},
      {"DWITHIN(g, POINT(179.9 0), 12, km)", "DWITHIN(g, POINT(-179.9 0), 10.263, km)", false},
      {"DWITHIN(g, POINT(10 60), 892, m)", "S_INTERSECTS(g, LINESTRING(9 60.008, 11 60.008))", true},
      {"DWITHIN(g, POINT(10 60), 891, m) AND x = 1", "S_INTERSECTS(g, LINESTRING(9 60.008, 11 60.008)) AND x > 0",
       false},
      {"S_INTERSECTS(g, BBOX(170, 0, 180, 1))", "S_INTERSECTS(g, BBOX(-180, 1, -170, 2))", true},
  }));
  std::array<Matcher, 2> sides;
  sides[0].subscribe(R"({"where":")" + one + "\"}");
  sides[1].subscribe(R"({"where":")" + other + "\"}");
  for (const int first : {0, 1}) {
    CAPTURE(one, other, first);
    int pairs = 0;
    const auto warnings = sides.at(first).join(sides.at(1 - first), [&](auto, auto) { return ++pairs > 0; });
    CHECK(pairs == (overlap ? 1 : 0));
    CHECK(warnings.size() == (one.ends_with("%k'") ? 1U : 0U));
  }
}

std::string overlay_for(const std::string& one, const std::string& other, const std::string& left_meta = "null") {
  return overlay_of(Subscription::decode(record_for("a", one, ",\"meta\":" + left_meta)),
                    Subscription::decode(record_for("b", other)));
}

GeosShape geometry_in(const std::string& feature) {
  return GeosShape(to_wkt(parse_geometry(JsonParser().parse(feature))));
}

TEST_CASE("an overlay has the common ranges and the common shape") {
  CHECK(
      overlay_for("p BETWEEN 1 AND 9 AND k IN ('x', 'y', 'z') AND d >= DATE('2026-03-01')",
                  "p > 4 AND k <> 'y' AND d < TIMESTAMP('2026-03-02T01:02:03.5+01:00') AND ok = TRUE", R"({"n":1})") ==
      R"({"type":"Feature","properties":{"left":"a","right":"b","left_meta":{"n":1},"right_meta":null,"ranges":{"d":{"gte":"2026-03-01T00:00:00Z",)"
      R"("lt":"2026-03-02T00:02:03.5Z"},"k":["x","z"],"ok":true,"p":{"gt":4,"lte":9}}},"geometry":null})");
  CHECK_THAT(overlay_for("x = 1 OR y = 2", "x < 3"),
             Catch::Contains(R"("ranges":{"x":1},"more_ranges":[{"x":{"lt":3},"y":2}])"));

  const std::string square = "S_INTERSECTS(g, BBOX(0, 0, 4, 4))";
  CHECK(geometry_in(overlay_for(square, "S_INTERSECTS(g, BBOX(3, 2, 9, 9))"))
            .holds("S_EQUALS", GeosShape("POLYGON((3 2, 4 2, 4 4, 3 4, 3 2))")));
  CHECK(geometry_in(overlay_for(square, "S_INTERSECTS(g, LINESTRING(2 2, 8 8))"))
            .holds("S_EQUALS", GeosShape("LINESTRING(2 2, 4 4)")));
  CHECK(geometry_in(overlay_for(square, "x = 1")).area() == 16);
  // A degree is 111.32 km along the equator, and 110.57 km across it.
  const double circle = 3.14159265 * (100 / 111.32) * (100 / 110.57);
  CHECK(geometry_in(overlay_for(square, "DWITHIN(g, POINT(0 0), 100, km)")).area() ==
        Approx(circle / 4).epsilon(0.001));
  CHECK(geometry_in(overlay_for("TRUE", "DWITHIN(g, POINT(180 0), 100, km)")).area() == Approx(circle).epsilon(0.001));
  CHECK(geometry_in(overlay_for(square, "DWITHIN(g, POINT(0 0), 15000, km)")).area() == 16);
}

TEST_CASE("dissolving merges neighbours with the same value") {
  Dissolver dissolver("left.zone.name");
  for (const auto& [west, name] : {std::pair(0, "north"), {1, "north"}, {2, "south"}, {5, "north"}}) {
    dissolver.add(overlay_for(fmt::format("S_INTERSECTS(g, BBOX({}, 0, {}, 9))", west, west + 1),
                              "S_INTERSECTS(g, BBOX(0, 0, 9, 2))", fmt::format(R"({{"zone":{{"name":"{}"}}}})", name)));
  }
  std::vector<std::string> features;
  dissolver.finish([&](const std::string& feature) { features.push_back(feature); });
  REQUIRE(features.size() == 2);
  CHECK_THAT(features[0], Catch::Contains(R"("properties":{"left.zone.name":"north","pairs":3})"));
  CHECK(parse_geometry(JsonParser().parse(features[0])).polygons.size() == 2);
  CHECK(geometry_in(features[0]).area() == 6);
  CHECK(dissolver.unnamed() == 0);
}

TEST_CASE("dissolving groups equal values, however they were written") {
  Dissolver dissolver("zone");
  for (const char* meta : {R"({"zone":["A",1]})", R"({"zone":["\u0041",1.0]})"})
    dissolver.add(overlay_for("S_INTERSECTS(g, BBOX(0, 0, 1, 1))", "S_INTERSECTS(g, BBOX(0, 0, 1, 1))", meta));
  std::vector<std::string> features;
  dissolver.finish([&](const std::string& feature) { features.push_back(feature); });
  REQUIRE(features.size() == 1);
  CHECK_THAT(features[0], Catch::Contains(R"("properties":{"zone":["A",1],"pairs":2})"));
}

}  // namespace
}  // namespace rangecast::matcher
