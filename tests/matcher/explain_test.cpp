#include <catch2/catch.hpp>

#include <rangecast/matcher.h>

#include "tests/matcher/matching_rule.h"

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

TEST_CASE("explain shows a function as one condition, with the values that it reads") {
  const auto [where, event, shown] = GENERATE(table<std::string, std::string, std::string>({
      {"not words(t, 'a b')", R"({"t":"b a"})",
       R"j("condition":"NOT (WORDS(t, 'a b'))","value":"b a","verdict":"false")j"},
      {"(p + 1) / q < 2", R"({"p":5,"q":2})",
       R"("condition":"(p + 1) / q < 2","value":{"p":5,"q":2},"computed":3,"verdict":"false")"},
      {"p / q < 2", R"({"p":5,"q":0})", R"("verdict":"unknown","reason":"the calculation has no result)"},
      {"p < q", R"({"p":5})", R"("verdict":"unknown","reason":"q: the event has no value for it")"},
      {"TIME_OF_DAY(t, 'Asia/Tokyo') < '08:00'", R"({"t":"2026-01-01T00:30Z"})",
       R"("computed":"09:30:00","verdict":"false")"},
      {"t > NOW() - DURATION('90m')", R"({"t":"soon"})",
       R"j(DURATION('90m')","value":"soon","verdict":"unknown","reason":"t: \"soon\" is not a time)j"},
      {"A_CONTAINS(tags, ('a', 1))", R"({"tags":[]})",
       R"j("condition":"A_CONTAINS(tags, ('a', 1))","value":[],"verdict":"false")j"},
      {"ANY(i, a = 1 AND (b = 2 OR c = 3))", R"({"i":[{"a":1,"b":2,"z":0}]})",
       R"j("condition":"ANY(i, a = 1 AND (b = 2 OR c = 3))","value":[{"a":1,"b":2}],"verdict":"true")j"},
      {"x IS NULL", R"({"x":1,"x":2})", R"("verdict":"unknown","reason":"it is given twice)"},
  }));
  Matcher matcher;
  CHECK_THAT(matcher.explain(matcher.subscribe(subscription_with(where)).id, event), Catch::Contains(shown));
}

}  // namespace
}  // namespace rangecast::matcher
