// DWITHIN of any shape, and polygons round a pole, as a user of the library meets them.
#include <random>
#include <set>

#include <catch2/catch.hpp>
#include <fmt/core.h>

#include <rangecast/matcher.h>

#include "matcher/join/overlay.h"
#include "matcher/query/query.h"
#include "matcher/shapes/geojson.h"
#include "matcher/shapes/wkt.h"
#include "tests/matcher/geos_model.h"
#include "tests/matcher/matching_rule.h"

namespace rangecast::matcher {
namespace {

const std::string kRoad = "DWITHIN(x, LINESTRING(0 0, 1 0), 200, m)";

std::string point_at(const std::string& lon_lat) { return "\"POINT(" + lon_lat + ")\""; }

std::string named_subscription(const std::string& id, const std::string& where) {
  return fmt::format(R"({{"id":"{}","where":"{}"}})", id, where);
}

// Near the equator, 200 m is 0.0018087° of latitude and 0.0017966° of longitude.
TEST_CASE("DWITHIN measures from any shape to any shape") {
  check_rules({
      {kRoad,
       {point_at("0.5 0.001808"), point_at("1.001796 0"), R"j("LINESTRING(0.5 -1, 0.5 1)")j",
        R"j("LINESTRING(-5 0.0018, 5 0.0018)")j", R"j("POLYGON((-5 -5, 5 -5, 0 5, -5 -5))")j"},
       {point_at("0.5 0.001809"), point_at("1.001797 0"), point_at("1.0015 0.0015"),
        R"j("LINESTRING(-5 0.0019, 5 0.0019)")j", R"("POINT EMPTY")", "null"}},
      {"NOT " + kRoad, {point_at("0.5 0.0019")}, {point_at("0.5 0.0017"), "null"}},
      {kRoad + " AND speed > 3",
       {R"j(={"x":"POINT(0.5 0.0017)","speed":4})j"},
       {R"j(={"x":"POINT(0.5 0.0019)","speed":4})j", R"j(={"x":"POINT(0.5 0)","speed":2})j"}},
      {R"j({"x":{"near":"POLYGON((0 0,1 0,1 1,0 1,0 0),(0.2 0.2,0.8 0.2,0.8 0.8,0.2 0.8,0.2 0.2))","radius":200}})j",
       {point_at("0.1 0.1"), point_at("0.5 -0.0017"), point_at("0.5 0.2017")},
       {point_at("0.5 0.2019"), point_at("0.5 0.5")}},
      {R"({"x":{"near":{"type":"MultiPoint","coordinates":[[0,0],[1,0]]},"radius":"0.2km"}})",
       {point_at("0 0.0017"), point_at("1 0.0017")},
       {point_at("0.5 0")}},
      {"DWITHIN(x, LINESTRING(179.999 -1, 179.999 1), 200, m)", {point_at("-179.9993 0")}, {point_at("-179.9991 0")}},
      {"DWITHIN(x, LINESTRING(-10 89.999, 10 89.999), 200, m)",
       {point_at("77 90"), point_at("180 89.9993")},
       {point_at("180 89.9991")}},
      {"DWITHIN(x, BBOX(170, -1, -170, 1), 200, m)",
       {point_at("180 0"), point_at("-169.9983 0")},
       {point_at("0 0"), point_at("-169.9981 0")}},
      {"DWITHIN(x, BBOX(-170, -1, 170, 1), 200, m)", {point_at("0 0"), point_at("170.0017 0")}, {point_at("180 0")}},
      {"DWITHIN(x, LINESTRING(0 0, 2 2), 0, m)", {point_at("1 1")}, {point_at("1 1.0000000001")}},
      {"DWITHIN(x, LINESTRING(0 0, 2 2), 30000, km)", {point_at("180 0")}, {"null"}},
      {"NOT DWITHIN(x, LINESTRING EMPTY, 30000, km)", {point_at("0 0")}, {"null"}},
  });
}

TEST_CASE("explain shows a corridor's core and distance") {
  Matcher matcher;
  matcher.subscribe(named_subscription("road", kRoad));
  CHECK_THAT(matcher.explain("road", "{}"), Catch::Contains("DWITHIN(x, LINESTRING(0 0, 1 0), 200, meters)"));
}

TEST_CASE("queries compare corridors with every kind of place") {
  using Names = std::vector<std::string>;
  Matcher matcher;
  matcher.subscribe(named_subscription("road", kRoad));
  matcher.subscribe(named_subscription("stop", "DWITHIN(x, POINT(0.5 0), 50, m) AND speed < 3"));
  matcher.subscribe(named_subscription("town", "S_INTERSECTS(x, BBOX(-0.01, -0.01, 1.01, 0.01))"));
  const auto find = [&](const std::string& relation, const std::string& where) {
    const Found found = matcher.query(fmt::format(R"({{"relation":"{}","where":"{}"}})", relation, where));
    CHECK(found.warnings.empty());
    return found.ids;
  };
  CHECK(find("intersects", "DWITHIN(x, LINESTRING(0 0.003, 1 0.003), 132, m)") == Names{"road", "town"});
  CHECK(find("intersects", "DWITHIN(x, LINESTRING(0 0.003, 1 0.003), 131, m)") == Names{"town"});
  CHECK(find("within", kRoad) == Names{"road", "stop"});
  CHECK(find("within", "DWITHIN(x, LINESTRING(0 0, 1 0), 1600, m)") == Names{"road", "stop", "town"});
  CHECK(find("within", "DWITHIN(x, LINESTRING(0 0, 1 0), 1500, m)") == Names{"road", "stop"});
  CHECK(find("within", "DWITHIN(x, POINT(0.5 0), 55.9, km)") == Names{"road", "stop"});
  CHECK(find("encloses", "DWITHIN(x, LINESTRING(0.2 0, 0.3 0), 200, m)") == Names{"road", "town"});
  CHECK(find("encloses", "DWITHIN(x, LINESTRING(0.2 0, 0.3 0), 201, m)") == Names{"town"});
}

TEST_CASE("a query says when it could not tell whether a corridor covers a place") {
  // The two lanes' corridors overlap by a millimetre along the middle of the box.
  Matcher matcher;
  matcher.subscribe(
      named_subscription("lanes", "DWITHIN(x, MULTILINESTRING((0 0, 1 0), (0 0.002, 1 0.002)), 110.575, m)"));
  const Found found =
      matcher.query(R"j({"relation":"encloses","where":"S_INTERSECTS(x, BBOX(0.1, 0, 0.9, 0.0017))"})j");
  CHECK(found.ids.size() == 1);
  CHECK(found.warnings == std::vector{std::string(kGuessedOverlap)});
}

TEST_CASE("a join of corridors, circles and polygons gives the pairs that overlap one by one") {
  std::mt19937 random(GENERATE(1U, 2U));
  const double middle = GENERATE(10, 180);
  const auto between = [&](double low, double high) { return std::uniform_real_distribution<>(low, high)(random); };
  std::array<Matcher, 2> sets;
  std::array<std::vector<std::string>, 2> shapes;
  TextArena arena;
  ShapeMaker maker(arena);
  for (std::size_t number = 0; number < 300; ++number) {
    index::Line line{{middle + between(-0.5, 0.5), between(60, 60.5)}};
    while (line.size() < 3) line.push_back({line[0].x + between(-0.1, 0.1), line[0].y + between(-0.05, 0.05)});
    const std::array<index::Geometry, 3> kinds{
        {{.points = {line[0]}}, {.lines = {line}}, {.polygons = {{{line[0], line[1], line[2], line[0]}}}}}};
    const index::Geometry& core = kinds.at(random() % 3);
    const double radius_m = random() % 4 == 0 ? 0 : between(10, 2000);
    shapes.at(number % 2).emplace_back(maker.make_circle(core, radius_m));
    sets.at(number % 2)
        .subscribe(named_subscription(
            std::to_string(number / 2),
            fmt::format("DWITHIN(x, {}, {}, m){}", to_wkt(core), radius_m, random() % 3 == 0 ? " AND speed > 3" : "")));
  }
  std::multiset<std::string> expected;
  for (std::size_t left = 0; left < shapes[0].size(); ++left) {
    for (std::size_t right = 0; right < shapes[1].size(); ++right) {
      if (intersects(index::Shape(shapes[0][left].data()), index::Shape(shapes[1][right].data())))
        expected.insert(fmt::format("{} {}", left, right));
    }
  }
  std::multiset<std::string> pairs;
  sets[0].join(sets[1], [&](std::string_view left, std::string_view right) {
    pairs.insert(fmt::format("{} {}", left, right));
    return true;
  });
  CHECK(expected.size() > 100);
  CHECK(pairs == expected);
}

TEST_CASE("an overlay draws the part of a corridor that two filters share") {
  const auto record = [](const std::string& where) {
    return parse_subscription(JsonParser().parse(named_subscription("a", where)), {}).record;
  };
  const std::string feature = overlay_of(Subscription::decode(record(kRoad)),
                                         Subscription::decode(record("S_INTERSECTS(x, BBOX(0.25, -1, 0.75, 1))")));
  CHECK(testing::GeosShape(to_wkt(parse_geometry(JsonParser().parse(feature)))).area() ==
        Approx(0.5 * 2 * 0.0018087).epsilon(0.005));
}

TEST_CASE("two rings round a pole are the band between them, in filters and in events") {
  const std::string band =
      "POLYGON((-180 -89.999, -60 -89.999, 60 -89.999, 179 -89.999, -180 -89.999), "
      "(-180 -70, 179 -70, 60 -70, -60 -70, -180 -70))";
  check_rules({
      {"S_INTERSECTS(x, " + band + ")",
       {point_at("20 -80"), point_at("179.5 -80")},
       {point_at("20 -60"), point_at("0 -90")}},
      {"S_WITHIN(x, " + band + ")", {point_at("180 -80")}, {point_at("20 -70")}},
      {"DWITHIN(x, " + band + ", 200, m)", {point_at("0 -90"), point_at("179.5 -69.999")}, {point_at("179.5 -69.998")}},
      {"S_INTERSECTS(x, POINT(179.5 -80))", {'"' + band + '"'}, {}},
  });
  const std::string where = R"("where":"S_INTERSECTS(x, )" + band + ")\"}";
  CHECK(Matcher().subscribe(R"({"antimeridian":"shortest",)" + where).warnings.empty());
  CHECK_THAT(Matcher().subscribe('{' + where).warnings.at(0), Catch::Contains("a ring goes round a pole"));
}

}  // namespace
}  // namespace rangecast::matcher
