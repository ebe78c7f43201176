#include <catch2/catch.hpp>

#include <rangecast/matcher.h>

namespace rangecast::matcher {
namespace {

TEST_CASE("explain gives each condition with its value and verdict") {
  Matcher matcher;
  matcher.subscribe(
      R"json({"id":"a","where":"price between 400 and 700 and not (city = 'O''Hare' or rooms < 3) and \"Lot Area\" > 5"})json");
  CHECK(
      matcher.explain("a", R"({"price":{"gte":650,"lt":900},"city":"O'Hare","rooms":"many"})") ==
      R"({"id":"a","relation":"intersects","matches":false,"conditions":[)"
      R"({"attribute":"price","condition":"price BETWEEN 400 AND 700","value":{"gte":650,"lt":900},"verdict":"true"},)"
      R"({"attribute":"city","condition":"city <> 'O''Hare'","value":"O'Hare","verdict":"false"},)"
      R"json({"attribute":"rooms","condition":"NOT (rooms < 3)","value":"many","verdict":"unknown",)json"
      R"("reason":"the value is not a number"},)"
      R"({"attribute":"Lot Area","condition":"\"Lot Area\" > 5","value":null,"verdict":"unknown",)"
      R"("reason":"the event has no value for it"}]})");
}

TEST_CASE("explain writes the object form as text, and judges by the relation") {
  Matcher matcher;
  matcher.subscribe(
      R"({"id":"a","relation":"encloses","where":{"kind":["flat","loft"],"day":{"gte":"2026-01-01","lt":"2026-02-01"}}})");
  const std::string explanation = matcher.explain("a", R"({"kind":["flat","barn"],"day":"2026-01-05"})");
  CHECK_THAT(
      explanation,
      Catch::Contains(R"json("condition":"kind IN ('flat', 'loft')","value":["flat","barn"],"verdict":"false")json"));
  CHECK_THAT(
      explanation,
      Catch::Contains(
          R"json("day >= DATE('2026-01-01') AND day < DATE('2026-02-01')","value":"2026-01-05","verdict":"true")json"));
  CHECK_THROWS_WITH(matcher.explain("b", "{}"), R"(id: there is no subscription "b")");
}

}  // namespace
}  // namespace rangecast::matcher
