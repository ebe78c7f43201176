// The rules of docs/geometry.md, one row each.
#include <catch2/catch.hpp>

#include <rangecast/matcher.h>

#include "matcher/json/json_writer.h"
#include "tests/matcher/matching_rule.h"

namespace rangecast::matcher {
namespace {

using Catch::Contains;

const std::string kSquare = "POLYGON((0 0, 10 0, 10 10, 0 10, 0 0))";

std::string at(const std::string& lon_lat) { return "\"POINT(" + lon_lat + ")\""; }

std::string only_warning_of(const std::string& where) {
  const std::vector<std::string> warnings = Matcher().subscribe(subscription_with(where)).warnings;
  return warnings.size() == 1 ? warnings.front() : std::to_string(warnings.size()) + " warnings";
}

TEST_CASE("an event's geometry has many spellings") {
  check_rules({
      {"S_INTERSECTS(x, " + kSquare + ")",
       {R"({"lat":5,"lon":"5","name":"home"})", R"({"type":"Point","coordinates":[5,5,99]})",
        R"j("srid=4326;point z (5 5 1)")j", R"j(["POINT(50 5)","POINT(5 5)"])j",
        R"([{"lat":50,"lon":5},{"lat":5,"lon":5}])",
        R"({"type":"GeometryCollection","geometries":[{"type":"MultiPoint","coordinates":[[50,5],[0,0]]}]})"},
       {"5", R"("Newark")", R"j("POINT(5)")j", R"({"lat":5})", R"({"type":"Point","coordinates":[]})",
        R"({"lat":"n","lon":5})"}},
      {"s_intersects(geometry, BBOX(0, 0, 10, 10))",
       {R"(={"Latitude":"5","long":5})", R"(={"lat":5,"lon":5,"long":77,"geometry":null})",
        R"(={"type":"Point","coordinates":[5,5]})",
        R"(={"type":"Feature","geometry":null,"properties":{"lat":5,"lng":5}})"},
       {R"j(={"lat":5,"lon":5,"geometry":"POINT(50 5)"})j", R"(={"lat":[5],"lon":5})",
        R"(={"home":{"lat":5,"lon":5}})"}},
      {"x.lat > 4 AND S_INTERSECTS(x, " + kSquare + ")", {R"({"lat":5,"lon":5})"}, {R"({"lat":3,"lon":5})"}},
      {"x LIKE 'POINT%' AND S_INTERSECTS(x, " + kSquare + ")", {at("5 5")}, {R"j(["POINT(50 5)","MULTIPOINT(5 5)"])j"}},
      {"x = 'POINT(5 5)'", {at("5 5")}, {at("5 5.0")}},
  });
}

TEST_CASE("a missing or unreadable geometry is unknown, and an empty one intersects nothing") {
  check_rules({
      {"NOT S_INTERSECTS(x, " + kSquare + ")", {at("11 5"), R"("POINT EMPTY")"}, {at("10 5"), "null", "7"}},
      {"S_DISJOINT(x, POLYGON EMPTY)", {at("1 1")}, {"null"}},
      {"NOT S_DISJOINT(x, " + kSquare + ") OR y = 1", {at("1 1"), R"(={"y":1})"}, {at("11 1"), "null"}},
      {"NOT S_WITHIN(x, " + kSquare + ")", {at("10 5")}, {at("5 5"), "null"}},
  });
  Matcher matcher;
  CHECK(matcher.match(R"j({"x":"POINT(5)"})j").warnings.empty());
  matcher.subscribe(subscription_with("S_INTERSECTS(x, " + kSquare + ")"));
  CHECK_THAT(matcher.match(R"j({"x":"POINT(5  )"})j").warnings.at(0),
             Contains("x: ") && Contains("cannot be used as WKT (column 10: expected a space and a latitude"));
  CHECK(matcher.match(R"({"x":7})").warnings.at(0) ==
        "x: 7 is not a geometry, so conditions that need that are unknown");
  CHECK_THAT(matcher.match(R"j({"x":"POLYGON((0 0,2 2,2 0,0 2,0 0))"})j").warnings.at(0), Contains("repaired"));
}

TEST_CASE("shapes go with the other relations, and with each other") {
  const std::string both = "S_INTERSECTS(x, BBOX(0,0,1,1)) AND S_INTERSECTS(x, BBOX(5,5,6,6))";
  check_rules({
      {both, {R"j("LINESTRING(0 0, 6 6)")j"}, {at("1 1"), R"j(["POINT(1 1)","POINT(5 5)"])j"}},
      {"S_INTERSECTS(x, BBOX(0,0,1,1)) OR DWITHIN(x, POINT(5 5), 1, km)", {at("1 1"), at("5 5")}, {at("3 3")}},
      {"S_WITHIN(BBOX(1,1,2,2), x)", {'"' + kSquare + '"'}, {at("1.5 1.5")}},
      {"S_INTERSECTS(x, " + kSquare + ")",
       {R"j("LINESTRING(5 5, 50 5)")j", R"j(["POINT(1 1)","POINT(2 2)"])j"},
       {R"j(["POINT(1 1)","POINT(20 2)"])j"},
       "encloses"},
      {"S_INTERSECTS(x, " + kSquare + ") AND y BETWEEN 2 AND 3",
       {R"j(={"x":"POINT(5 5)","y":{"gte":1,"lte":4}})j"},
       {R"j(={"x":"POINT(15 5)","y":{"gte":1,"lte":4}})j", R"j(={"x":"POINT(5 5)","y":2})j",
        R"(={"y":{"gte":1,"lte":4}})"},
       "within"},
  });
}

TEST_CASE("a collection is the union of its parts") {
  const std::string mixed =
      "GEOMETRYCOLLECTION(POLYGON((0 0,4 0,4 4,0 4,0 0)), POLYGON((2 0,8 0,8 4,2 4,2 0)), LINESTRING(8 2, 12 2), "
      "POINT(20 20))";
  check_rules({
      {"S_WITHIN(x, " + mixed + ")",
       {at("4 2"), at("20 20"), R"j("LINESTRING(1 2, 12 2)")j"},
       {at("0 2"), R"j("LINESTRING(1 2, 13 2)")j"}},
      {"S_TOUCHES(x, " + mixed + ")", {at("0 2"), at("12 2")}, {at("4 2"), at("10 2")}},
      {"S_TOUCHES(x, GEOMETRYCOLLECTION(" + kSquare + ", LINESTRING(0 0, 0 10), POINT(10 10)))",
       {at("0 5"), at("10 10")},
       {at("1 1")}},
      {"S_EQUALS(x, " + mixed + ")", {'"' + mixed + '"'}, {R"j("POLYGON((0 0,8 0,8 4,0 4,0 0))")j"}},
      {"S_INTERSECTS(x, MULTIPOLYGON(((0 0,4 0,4 4,0 4,0 0)), ((2 0,8 0,8 4,2 4,2 0))))", {at("3 2")}, {at("9 2")}},
  });
}

TEST_CASE("the antimeridian is one line, and a pole one point") {
  const auto shortest = [](const std::string& shape, const std::string& lon_lat) {
    Matcher matcher;
    CHECK(matcher.subscribe(R"({"id":1,"antimeridian":"shortest","where":"S_INTERSECTS(x, )" + shape + ")\"}")
              .warnings.empty());
    CHECK_THAT(*matcher.get("1"), Contains(R"("antimeridian":"shortest")"));
    return matcher.match(R"({"x":)" + at(lon_lat) + '}').ids.size() == 1;
  };
  check_rules({
      {"S_INTERSECTS(x, BBOX(170, 0, 180, 5))", {at("-180 5"), at("-185 1")}, {at("-180 6"), at("-179.9 1")}},
      {"S_WITHIN(x, BBOX(170, 0, -170, 5))",
       {at("180 1"), R"j("LINESTRING(175 1, 185 1)")j"},
       {at("180 5"), at("0 1")}},
      {"S_INTERSECTS(x, BBOX(0, -5, 360, 5))", {at("-1 0"), at("1 0"), at("180 0")}, {at("0 6")}},
      {"S_INTERSECTS(x, BBOX(0, 80, 10, 90))", {at("135 90"), at("135 90.0005")}, {at("135 89.9")}},
      {R"j({"x":{"near":"POINT(180 0)","radius":"1.5 km"}})j", {at("-180 0.01"), at("179.99 0")}, {at("179.98 0")}},
      {"DWITHIN(x, POINT(0 -89.99), 2, km)", {at("180 -89.995")}, {at("180 -89.99")}},
      {"DWITHIN(x, POINT(0 0), 30000, km)", {at("180 0")}, {"null"}},
      {"DWITHIN(x, POINT(1 1), 0, m)", {at("1 1"), R"j("LINESTRING(0 0, 3 3)")j"}, {at("1 1.0000000001")}},
  });
  const std::string holed =
      "POLYGON((170 0, -170.1 0, -170.1 10, 170 10, 170 0), (-175 2, -172 2, -172 4, -175 4, -175 2))";
  CHECK(shortest(holed, "-170.1 10"));
  CHECK_FALSE(shortest(holed, "-173 3"));
  CHECK(shortest("POLYGON((0 70, 120 75, -120 70, 0 70))", "60 80"));
  CHECK_FALSE(shortest("POLYGON((0 70, 120 75, -120 70, 0 70))", "60 60"));
  CHECK(shortest("POLYGON((-180 -5, 180 -5, 180 5, -180 5, -180 -5))", "0 0"));
  CHECK_FALSE(shortest("LINESTRING(170 0, 180 0, -180 0, -170 0)", "0 0"));
  CHECK(shortest("LINESTRING(-180 0, 180 0)", "0 0"));
  CHECK(shortest("POLYGON((-180 -10, 180 -10, 180 10, 0 20, -180 10, -180 -10))", "0 0"));
  const std::string cap = "POLYGON((0 60, 120 60, -120 60, 0 60), ";
  CHECK_FALSE(shortest(cap + "(60 80, 180 80, -60 80, 60 80))", "30 85"));
  CHECK_FALSE(shortest(cap + "(-5 70, 5 70, 5 80, -5 80, -5 70))", "2 75"));
  CHECK(shortest(cap + "(-5 70, 5 70, 5 80, -5 80, -5 70))", "0 65"));
  check_rules({
      {"S_WITHIN(x, BBOX(-180, -10, 180, 10))",
       {at("180 0"), at("-180 0"), R"j("LINESTRING(170 0, 190 0)")j"},
       {at("180 10")}},
      {"S_EQUALS(x, POINT(0 90))", {at("50 90")}, {at("0 -90")}},
      {"S_WITHIN(x, BBOX(-180, 80, 180, 90))", {at("0 90")}, {at("0 80")}},
      {"S_TOUCHES(x, BBOX(170, 80, 180, 90))", {at("5 90")}, {at("5 89")}},
  });
}

TEST_CASE("a shape that is mended or may be misread gets a warning") {
  CHECK_THAT(only_warning_of("S_INTERSECTS(x, POLYGON((0 0, 2 2, 2 0, 0 2, 0 0)))"),
             Contains("repaired (Self-intersection[1 1])"));
  CHECK_THAT(only_warning_of("S_INTERSECTS(x, POLYGON((0 0, 2 0, 2 2)))"), Contains("not closed"));
  CHECK_THAT(only_warning_of("S_INTERSECTS(x, LINESTRING(170 0, -170 0))"), Contains(R"("antimeridian": "shortest")"));
  CHECK(only_warning_of("S_INTERSECTS(x, POINT EMPTY)") == "where: this filter can never match");
  check_rules({
      {"S_INTERSECTS(x, POLYGON((0 0,9 0,9 9,0 9,0 0), (2 2,6 2,6 6,2 6,2 2), (4 4,8 4,8 8,4 8,4 4), (20 0,22 0,22 "
       "2,20 0)))",
       {at("1 1")},
       {at("5 5"), at("21.5 1")}},
      {"S_INTERSECTS(x, POLYGON((0 0, 2 2, 0 0)))", {at("1 1")}, {at("1 0")}},
      {"S_INTERSECTS(x, POLYGON((0 0, 1 1, 2 2, 0 0)))", {at("1.5 1.5")}, {at("1 0")}},
      {"S_INTERSECTS(x, POLYGON((3 3, 3 3, 3 3, 3 3)))", {at("3 3")}, {at("3 0")}},
  });
}

TEST_CASE("a faulty shape is refused with its place and cause") {
  const auto [where, message] = GENERATE(table<std::string, std::string>({
      {"S_INTERSECTS(x, POINT(47.6 -122.3))", "where: column 17: latitude -122.3 is past ±90; longitude comes first"},
      {"S_INTERSECTS(x, POINT(583000 45))", "are the coordinates projected?"},
      {"S_INTERSECTS(x, POINT(1, 2))", "column 24: expected a space and a latitude, not \",\""},
      {"S_INTERSECTS(x, 'POINT(1 2)')", "without quotes"},
      {"S_INTERSECTS(x, SRID=3857;POINT(0 0))", "which is SRID=4326"},
      {"S_INTERSECT(x, POINT(1 2))", "did you mean \"S_INTERSECTS\"?"},
      {"S_INTERSECTS(x, POLIGON((0 0, 1 1)))", "did you mean \"POLYGON\"?"},
      {"S_INTERSECTS(x, BBOX(0, 5, 1, 4))", "south (5) is past north (4)"},
      {"S_INTERSECTS(x, BBOX(0, 5, 1))", "this has 3 numbers"},
      {"DWITHIN(x, POINT(0 0), 5, furlongs)", "column 27: unknown unit \"furlongs\""},
      {"DWITHIN(x, POINT(0 0), 5)", "a unit such as km"},
      {"DWITHIN(x, LINESTRING(0 0, 1 100), 5, m)", "latitude 100 is past"},
      {R"({"x":{"near":{"lon":0,"lat":0}}})", "where.x.radius: is missing"},
      {R"({"x":{"near":{"lon":0,"lat":0},"radius":"far"}})", "where.x.radius: expected a number of metres"},
      {R"({"x":{"radius":5}})", "where.x.near: is missing"},
      {R"({"x":{"intersects":{"type":"Polygon","coordinates":[[0,0],[1,1]]}}})",
       "where.x.intersects.coordinates[0][0]: expected a position"},
      {R"({"x":{"type":"Point","coordinates":[0,0]}})", "write {\"intersects\": SHAPE}"},
  }));
  CHECK_THROWS_WITH(Matcher().subscribe(subscription_with(where)), Contains(message));
}

TEST_CASE("an event's faulty position gets a warning only if a filter tests it") {
  const std::string event = R"({"lon":47.6,"lat":-122.3,"alarm":"sos"})";
  Matcher matcher;
  matcher.subscribe(R"({"id":"alarm","where":"alarm = 'sos'"})");
  CHECK(matcher.match(event).ids == std::vector<std::string>{"alarm"});
  matcher.subscribe(R"j({"where":"S_INTERSECTS(geometry, POINT(0 0))"})j");
  CHECK(matcher.match(event).ids == std::vector<std::string>{"alarm"});
  CHECK_THAT(matcher.match(event).warnings.at(0), Contains("lat: latitude -122.3 is past"));
  CHECK_THAT(matcher.explain("alarm", event), Contains(R"("verdict":"true")"));
}

TEST_CASE("a polygon that is too tangled to repair in good time is a bad value") {
  std::string ring = "0 0";
  for (int vertex = 1; vertex < 300; ++vertex)
    ring += ", " + std::to_string(vertex * 37 % 89) + ' ' + std::to_string(vertex * vertex % 83);
  Matcher matcher;
  matcher.subscribe(R"j({"where":"S_INTERSECTS(x, POINT(0 0))"})j");
  CHECK_THAT(matcher.match(R"j({"x":"POLYGON(()j" + ring + "))\"}").warnings.at(0),
             Contains("a polygon crosses itself more than 500 times"));
}

TEST_CASE("explain shows a shape's condition and the event's geometry") {
  Matcher matcher;
  matcher.subscribe(
      R"j({"id":"a","where":"DWITHIN(geometry, POINT(1 2), 3, km) AND S_DISJOINT(zone, BBOX(0,0,1,1))"})j");
  CHECK_THAT(
      matcher.explain("a", R"({"lon":1,"lat":2,"zone":4})"),
      Contains(
          R"j("condition":"DWITHIN(geometry, POINT(1 2), 3000, meters)","value":{"type":"Point","coordinates":[1,2]},"verdict":"true")j") &&
          Contains(R"("verdict":"unknown","reason":"the value is not a geometry")"));
}

}  // namespace
}  // namespace rangecast::matcher
