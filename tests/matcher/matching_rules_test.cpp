// The rules of docs/filters.md, one row each. The random tests cover their combinations.
#include <catch2/catch.hpp>

#include <rangecast/matcher.h>

#include "tests/matcher/matching_rule.h"

namespace rangecast::matcher {
namespace {

TEST_CASE("numbers compare by their true values") {
  check_rules({
      {"x > 0.1", {"0.10000000000000002"}, {"0.1"}},
      {"x < 0", {"-1e-320"}, {"-0.0", "0"}},
      {"x > 9007199254740992", {"9007199254740993", "1e16"}, {"9007199254740992", "9007199254740992.0"}},
      {"x < 9007199254740996", {"9007199254740995"}, {"9007199254740996", "9007199254740997"}},
      {"x > 9007199254740992 AND x < 9007199254740994", {"9007199254740993"}, {"9007199254740992", "9007199254740994"}},
      {"x > 9007199254740992 AND (x < 9007199254740994 OR y = 1)", {"9007199254740993"}, {"9007199254740994"}},
      {"x = 18446744073709551615", {"18446744073709551615", R"("18446744073709551615")"}, {"1.8446744073709552e19"}},
      {"x <= -9223372036854775807", {"-9223372036854775808", "-9223372036854775807"}, {"-9223372036854775806"}},
      {"x IN (1, 2.5, -3e2)", {"1.0", "2.5", "-300"}, {"2"}},
      {"5 < x AND +.75e1 >= x", {"7.5"}, {"5", "8"}},
  });
}

TEST_CASE("a value is read as the type that it spells") {
  check_rules({
      {"x = 7", {R"("7")", R"("007")", R"("+7.0")", R"("0.7e1")"}, {R"("7 ")", R"("0x7")", "true"}},
      {"NOT x = 7", {R"("8")"}, {R"("seven")", R"("nan")", R"("inf")", R"("")", R"("1e999")", "{}"}},
      {"x = '3'", {"3", "3.0", R"("3")"}, {R"("3.0")"}},
      {"x = '0.25'", {"0.25"}, {R"(".25")"}},
      {"x = '100000000000000000000'", {"1e20"}, {}},
      {"x LIKE '98%'", {"98178"}, {"19800"}},
      {"x = TRUE", {"true", R"("True")", R"("yes")", "1"}, {"2", "false"}},
      {"x <> TRUE", {"false", R"("NO")"}, {"2", "null"}},
      {"x = 'true'", {"true"}, {R"("TRUE")"}},
      {"x IN (1, 'one')", {"1", R"("one")"}, {"2"}},
      {"x NOT IN (1, 'one')", {"2"}, {"1", R"("two")"}},
      {"x > 5 AND x = '07'", {R"("07")"}, {"7"}},
  });
}

TEST_CASE("text orders by code point, and LIKE counts characters") {
  check_rules({
      {"x > 'z'", {R"("é")", R"("z\u0000")"}, {R"("z")", R"("Z")"}},
      {"x > '\uFFFD'", {R"("\uD83D\uDE00")"}, {R"("é")"}},
      {"x >= 'samestart-b'", {R"("samestart-b")", R"("samestart-c")"}, {R"("samestart-a")"}},
      {"x = ''", {R"("")"}, {R"("\u0000")", "null"}},
      {"x <> ''", {R"("a")"}, {R"("")"}},
      {"x LIKE '%a_c%d'", {R"("abcd")", R"("aaécxd")"}, {R"("acd")", R"("abcde")"}},
      {R"(x LIKE '5\%\_%')", {R"("5%_")", R"("5%_x")"}, {R"("55_")", R"("5%x")"}},
      {"x NOT LIKE 'a%'", {R"("b")", R"("")"}, {R"("ab")", "null"}},
      {R"({"x":{"prefix":"a_\\"}})", {R"("a_\\b")"}, {R"("ab\\")"}},
      {R"({"x":{"prefix":"é"}})", {R"("école")"}, {R"("ê")"}},
  });
}

TEST_CASE("times compare as instants, to the nanosecond") {
  check_rules({
      {"x = DATE('2024-02-29')",
       {R"("2024-02-28T19:00:00-05:00")", R"("2024-02-29 00:00")", R"("20240229T000000")"},
       {R"("2024-02-29T00:00:00.000000001Z")", "170916480"}},
      {"x > TIMESTAMP('2026-01-01T00:00:00Z')",
       {R"("2026-01-01t00:00:00.000000001z")"},
       {R"("2026-01-01")", R"("2026-02-30")"}},
      {"x < TIMESTAMP('9999-12-31T23:59:59.999999Z')",
       {R"("9999-12-31T23:59:59.999998Z")", R"("0001-01-01")"},
       {R"("9999-12-31T23:59:59.999999Z")"}},
      {"date < DATE('1970-01-01')", {R"(={"date":"1969-12-31T23:59:59.5Z"})"}, {R"(={"date":"1970-01-01"})"}},
      {R"({"x":{"lte":"2026-01-01"}})", {R"("2026-01-01T01:00:00+01:00")"}, {R"("2025")"}},
      {R"({"x":"2026-01-01"})", {R"("2026-01-01")"}, {R"("2026-01-01T00:00:00Z")"}},
      {"x >= DATE('2026-06-01')",
       {R"({"gte":"2026-05-01","lte":"2026-06-01"})"},
       {R"({"gte":"2026-05-01","lt":"2026-06-01"})"}},
  });
}

TEST_CASE("names reach into objects, lists of objects and features") {
  check_rules({
      {"a.b.c = 1",
       {R"(={"a":{"b":{"c":1}}})", R"(={"a.b":{"c":1}})", R"(={"a":[{"b":{"c":2}},{"b":{"c":1}}]})"},
       {R"(={"c":1})"}},
      {"x IS NOT NULL", {R"({"a":1})", "{}", "[0]"}, {"[]", "[null]", R"({"gt":1,"lt":1})"}},
      {"x.gte = 1", {R"({"gte":1,"unit":"m"})", R"({"gte":1})"}, {R"({"gte":2})"}},
      {R"("say ""hi""" = 1 AND "and" = 2 AND größe = 3)", {R"(={"say \"hi\"":1,"and":2,"größe":3})"}, {}},
      {"x = 1",
       {R"(={"type":"Feature","geometry":null,"properties":{"x":1}})"},
       {R"(={"type":"Other","properties":{"x":1}})"}},
      {"type = 'Feature'", {R"(={"type":"Feature","votes":3})"}, {}},
      {"TRUE", {"1", "={}"}, {}},
      {"{}", {"={}"}, {}},
      {"FALSE OR NOT TRUE", {}, {"1"}},
  });
}

TEST_CASE("a range or list stands for all the values in it") {
  check_rules({
      {"x > 1 AND x < 1.0000000000000002", {R"({"gte":1,"lte":2})"}, {"1", "1.0000000000000002"}},
      {"(x = 1 AND y = 1) OR (x = 2 AND y = 2)", {R"(={"x":[1,3],"y":[1,2]})"}, {R"(={"x":[1,3],"y":[2,3]})"}},
      {"(x = 1 OR y = 1) AND (x = 2 OR y = 2)", {R"(={"x":[1,2],"y":2})"}, {R"(={"x":[1,2],"y":3})"}},
      {"x = 5 OR y = 1", {R"(={"x":[],"y":1})"}, {}},
      {"x = '98178'", {R"({"gte":98100,"lte":98200})", R"({"gte":"98100","lte":"98200"})"}, {R"({"gte":1,"lte":99})"}},
      {"x = '15A' OR x = 99", {R"({"gte":"10","lte":"19"})"}, {R"({"gte":10,"lte":19})"}},
      {"x = 1500 OR x = 'a'", {R"({"gte":"100","lte":"2000"})"}, {R"({"gte":"100","lte":"200"})"}},
      {"x = '007'", {R"({"gte":"001","lte":"009"})"}, {R"({"gte":1,"lte":9})"}},
      {"x = 50", {R"({"gte":"5","lte":"100"})", R"({"gte":null,"lte":100})"}, {R"({"gte":"100","lte":"600"})"}},
      {"x LIKE 'c%'", {R"({"gte":"a","lte":"c"})"}, {R"({"gte":"a","lt":"c"})"}},
      {"x <> 5", {"[4,6]", R"({"gt":5})"}, {"[4,5]", R"({"gte":4,"lte":6})", R"([4,"four"])"}, "encloses"},
      {"x > 5 AND y IS NULL", {R"({"gt":5})"}, {R"({"gte":5})", R"(={"x":6,"y":1})", "[]"}, "encloses"},
      {"x IN (1, 'one')", {R"([1,"one"])"}, {"[1,2]"}, "encloses"},
      {"x IN ('a', 'b')", {R"(["b","c","a"])", R"({"gte":"a","lte":"b"})"}, {R"("a")"}, "within"},
      {"x BETWEEN 1 AND 3",
       {R"([{"gte":1,"lt":2},2,{"gt":2,"lte":3}])"},
       {"[1,2,3]", R"([{"gte":1,"lt":2},{"gt":2,"lte":3}])"},
       "within"},
      {"x >= 5 AND x = '7'", {"7"}, {"6"}, "within"},
      {"x < 1 AND x > 2", {}, {R"({"gte":0})"}, "within"},
  });
}

TEST_CASE("a filter that can never match is accepted with a warning") {
  const auto [where, never] = GENERATE(table<std::string, bool>({
      {"x >= 7 AND x <= 4", true},
      {R"({"x":{"gt":4,"lt":4}})", true},
      {R"({"x":[]})", true},
      {"x IS NULL AND x = 1", true},
      {"x = 'a' AND x = 'b'", true},
      {"x = 'a' AND x > 1", true},
      {"x <> TRUE AND x <> FALSE", true},
      {"(x = 1 OR y = 1) AND x = 2 AND y = 2", true},
      {"x LIKE 'a_b' AND x = 'b'", true},
      {"FALSE", true},
      {"x = '2' AND x > 1", false},
      {"x IS NULL OR x < 1 AND x > 2", false},
      {"x LIKE 'a%z' AND x LIKE '%m%'", false},
  }));
  CAPTURE(where);
  CHECK(std::ranges::count(Matcher().subscribe(subscription_with(where)).warnings,
                           "where: this filter can never match") == (never ? 1 : 0));
}

TEST_CASE("a value of the wrong type warns, and leaves other subscribers alone") {
  Matcher matcher;
  matcher.subscribe(R"({"id":"number","where":"x < 5"})");
  matcher.subscribe(R"({"id":"text","where":"x = 'cheap'"})");
  const Match match = matcher.match(R"({"x":"cheap","other":"cheap"})");
  CHECK(match.ids == std::vector<std::string>{"text"});
  CHECK(match.warnings ==
        std::vector<std::string>{R"(x: "cheap" is not a number, so conditions that need that are unknown)"});
  CHECK(matcher.match(R"({"x":"4"})").warnings.empty());
  matcher.unsubscribe("number");
  CHECK(matcher.match(R"({"x":"cheap"})").warnings.empty());
}

TEST_CASE("a search for values that would take too long counts as a match, and says so") {
  // Eleven pigeons, each in one of ten holes, and no two in the same.
  std::string where = "TRUE";
  std::string event = "{";
  for (int pigeon = 0; pigeon < 11; ++pigeon) {
    const std::string name = "p" + std::to_string(pigeon);
    event += '"' + name + "\":[0,1,2,3,4,5,6,7,8,9],";
    for (int pair = 0; pair < pigeon * 10; ++pair) {
      const std::string taken = " = " + std::to_string(pair % 10);
      where.append(" AND NOT (")
          .append(name)
          .append(taken)
          .append(" AND p")
          .append(std::to_string(pair / 10))
          .append(taken) += ')';
    }
  }
  event.back() = '}';
  Matcher matcher;
  matcher.subscribe(subscription_with(where));
  const Match match = matcher.match(event);
  CHECK(match.ids.size() == 1);
  REQUIRE(!match.warnings.empty());
  CHECK_THAT(match.warnings.back(), Catch::Contains("counts as matching"));
}

}  // namespace
}  // namespace rangecast::matcher
