// The rules of docs/functions.md, each with what it matches and what it misses.
#include <fmt/core.h>

#include "tests/matcher/matching_rule.h"

namespace rangecast::matcher {
namespace {

TEST_CASE("CASEI and ACCENTI ignore case and accents") {
  check_rules({
      {"CASEI(x) = CASEI('Große Straße')",
       {R"("GROSSE STRASSE")", R"(["a","große straße"])"},
       {R"("Grosse Gasse")", "null"}},
      {"CASEI(x) IN (CASEI('Οδος'), CASEI('A'))", {R"("ΟΔΟΣ")", R"("a")"}, {R"("Οδός")"}},
      {"ACCENTI(x) = ACCENTI('Köln')", {R"("Koln")", R"("Ko\u0308ln")"}, {R"("koln")"}},
      {"ACCENTI(x) = ACCENTI('мой')", {R"("мой")"}, {R"("мои")"}},
      {"ACCENTI(x) = ACCENTI('が')", {R"("か\u3099")"}, {R"("か")"}},
      {"ACCENTI(CASEI(x)) LIKE ACCENTI(CASEI('sao p%'))", {R"("São Paulo")"}, {R"("San Pedro")"}},
      {"CASEI(x) <> 'a'", {R"("b")"}, {R"("A")", "null", "[]"}},
      {"CASEI(x) = 'a' AND x <> 'A'", {R"(["A","a"])"}, {R"(["A","b"])"}},
      {"CASEI(x) = CASEI(y)", {R"(={"x":"A","y":"a"})"}, {R"(={"x":"7","y":"07"})"}},
      {"CASEI(x) IN ('a', 'b')", {R"(["A","B"])"}, {R"(["A","c"])"}, "encloses"},
      {"CASEI(x) IN ('a', 'b')", {R"(["A","B","c"])"}, {R"(["A","c"])"}, "within"},
      {"x = 'Köln'", {R"("Ko\u0308ln")"}, {R"("Koln")"}},
      {"x = 'Ko\u0308ln'", {R"("Köln")"}, {}},
      {"x = '한'", {R"("\u1112\u1161\u11ab")"}, {}},
      {"x = 'ậ'", {R"("a\u0302\u0323")", R"("a\u0323\u0302")"}, {R"("a\u0302")"}},
      {"x = 'Å'", {R"("\u212b")"}, {}},
  });
}

TEST_CASE("WORDS asks for whole words and phrases") {
  check_rules({
      {R"(WORDS(x, 'road bike "size 56"'))",
       {R"j("BIKE (road), Size 56, as new")j"},
       {R"("railroad bike size 56")", R"("road bike, 56 size")", "null"}},
      {"WORDS(x, 'cafe a')", {R"("A Café!")"}, {R"("cafes a")", R"(["cafe","a"])"}},
      {"NOT WORDS(x, 'a b')", {R"("a c")", R"("")"}, {R"("b, a")", "null"}},
      {"WORDS(x, '自転車')", {R"("赤い自転車です")"}, {R"("自動車の運転")"}},
      {"WORDS(x, 'किताब')", {R"("एक किताब")"}, {R"("कताब")"}},
      {"WORDS(x, 'e-bike,3.5')", {R"("3.5 kg E bike")"}, {R"("bike e 3.5")", R"("e-bike 5 3")"}},
      {"WORDS(x, 'information')", {R"("in\u00adformation")"}, {R"("in\u200bformation")"}},
      {"WORDS(x, '56')", {"56"}, {"156"}},
      {R"({"x":{"words":"road bike"}})", {R"("bike road")"}, {R"("bike")"}},
      {"WORDS(x, 'a')", {R"(["a b","c a"])"}, {R"(["a","b"])"}, "encloses"},
      {"WORDS(x, 'a') AND y = 1", {R"(={"x":"b a","y":[1,2]})"}, {R"(={"x":"b","y":1})"}, "within"},
  });
}

TEST_CASE("the array functions take a list as a whole") {
  check_rules({
      {"A_CONTAINS(x, ('a', 'b'))", {R"(["b","c","a"])", R"([["a"],"b"])"}, {R"(["a"])", R"("a")", "[]", "null"}},
      {"NOT A_CONTAINS(x, ('a', 'b'))", {R"(["a"])", "[]", "1"}, {R"(["b","a"])", "null", "{}"}},
      {"A_CONTAINS(x, ())", {"[]", "1"}, {"null"}},
      {"A_OVERLAPS(x, ('a', 1, TRUE))",
       {R"("a")", R"(["1.0"])", R"(["yes"])", R"({"gte":0,"lte":2})"},
       {"[]", R"(["b",2])"}},
      {"NOT A_OVERLAPS(x, ('spam'))", {"[]", "[null]", R"(["a"])"}, {R"(["a","spam"])", R"("spam")", "null"}},
      {"NOT A_OVERLAPS(x, (9007199254740993))", {"[9007199254740992]"}, {"[9007199254740993]"}},
      {"NOT A_OVERLAPS(x, (9007199254740992))", {"[9007199254740993]"}, {"[9007199254740992]"}},
      {"A_CONTAINEDBY(x, ('a', 1))", {"[]", R"(["a",1,"a"])"}, {R"(["a","b"])", R"([{"k":1}])", "null"}},
      {"NOT A_CONTAINEDBY(x, ('a'))", {R"(["a","b"])"}, {"[]", R"("a")", "null"}},
      {"A_CONTAINS(('a', 'b'), x)", {R"(["a"])"}, {R"(["c"])"}},
      {"A_EQUALS(x, ('a', 'b'))", {R"(["b","a","b"])"}, {R"(["a"])", R"(["a","b","c"])"}},
      {"A_EQUALS(x, ())", {"[]"}, {"1", "null"}},
      {"A_CONTAINS(CASEI(x), ('a', 'b'))", {R"(["B","A"])"}, {R"(["A"])"}},
      {"A_OVERLAPS(x, y)", {R"(={"x":[1,2],"y":["2",3]})"}, {R"(={"x":[1],"y":[]})", R"(={"x":[1]})"}},
      {"A_CONTAINS(x, (y, 'a'))", {R"(={"x":["a","b"],"y":"b"})"}, {R"(={"x":["a"],"y":"b"})"}},
      {"x IS NULL", {"[]", "[null]"}, {"[1]"}},
      {R"({"x":{"all":["a","b"],"none":["c"]}})", {R"(["a","b"])"}, {R"(["a","b","c"])", R"(["a"])"}},
      {"A_CONTAINS(x, ('a', 'b'))", {R"(["a","b","c"])"}, {R"(["a"])"}, "encloses"},
  });
}

TEST_CASE("ANY asks that one element meets the whole condition") {
  check_rules({
      {"ANY(x, sku = 'A' AND qty >= 10)",
       {R"([{"sku":"B","qty":1},{"sku":"A","qty":12}])", R"({"sku":"A","qty":10})"},
       {R"([{"sku":"A","qty":1},{"sku":"B","qty":50}])", "[]", "null"}},
      {"ANY(x, qty IS NULL)", {R"([{"qty":1},{}])"}, {R"([{"qty":1}])", "[]", "null"}},
      {"NOT ANY(x, qty >= 10)",
       {"[]", R"([{"qty":1}])"},
       {R"([{"qty":1},{"qty":10}])", R"([{"qty":[1,10]}])", "[{}]", "null"}},
      {"ANY(x, k = 1) AND ANY(x, k = 2)", {R"([{"k":2},{"k":1}])"}, {R"([{"k":1}])", R"([{"k":2}])"}},
      {"ANY(x, k = 1) OR y = 1", {R"(={"y":1})", R"([{"k":1},{"k":1}])"}, {R"([{"y":1}])"}},
      {"ANY(x, k = 1) AND y = 1", {R"(={"y":1,"x":[{"k":1}]})"}, {R"([{"k":1,"y":1}])"}},
      {"ANY(x, id = 1 AND ANY(parts, n = 2))",
       {R"([{"id":1,"parts":[{"n":1},{"n":2}]}])"},
       {R"([{"id":1,"parts":[{"n":1}]},{"id":2,"parts":[{"n":2}]}])"}},
      {"ANY(x.parts, n = 2)", {R"([{"parts":[{"n":1}]},{"parts":[{"n":2}]}])"}, {R"([{"n":2}])"}},
      {"ANY(x, x > 5 AND x < 7)", {"[1,6]", "6", R"([{"gte":0,"lte":9}])"}, {"[1,9]"}},
      {"ANY(x, ANY(x, x > 5))", {"[6]", R"([{"gte":0,"lte":9}])"}, {R"([{"gte":0,"lte":5}])"}},
      {"ANY(x, x = 1)", {"1"}, {R"(={"x":1,"x":1})", R"(={"x":[1],"x":[2]})"}},
      {R"({"x":{"any":{"near":{"lat":50,"lon":8},"radius":100}}})",
       {R"([{"lat":50,"lon":8}])"},
       {R"([{"lat":51,"lon":8}])"}},
      {"ANY(x, x IS NULL)", {"[{}]"}, {R"([{"x":1}])"}},
      {"ANY(x, a < b)", {R"([{"a":1,"b":2}])"}, {R"([{"a":1,"b":0},{"a":3,"b":2}])"}},
      {"ANY(x, S_INTERSECTS(geometry, BBOX(0, 0, 1, 1)) AND k = 1)",
       {R"([{"lon":0.5,"lat":0.5,"k":1}])"},
       {R"([{"lon":0.5,"lat":0.5,"k":2},{"lon":5,"lat":5,"k":1}])"}},
      {R"({"x":{"any":{"sku":"A","qty":{"gte":10}}}})", {R"([{"sku":"A","qty":12}])"}, {R"([{"sku":"A"},{"qty":12}])"}},
      {R"({"x":{"any":{"gt":5}}})", {"[1,6]"}, {"[1]"}},
  });
}

TEST_CASE("IN_NETWORK takes networks of any length") {
  check_rules({
      {"IN_NETWORK(x, '192.0.2.0/25')",
       {R"("192.0.2.0")", R"("192.0.2.127")", R"("::ffff:192.0.2.9")"},
       {R"("192.0.2.128")", R"("192.0.1.255")", R"("2001:db8::1")", R"("no")"}},
      {"NOT IN_NETWORK(x, '10.0.0.0/7')", {R"("12.0.0.0")", R"("::1")"}, {R"("11.255.255.255")", R"("no")"}},
      {"IN_NETWORK(x, '0.0.0.0/0')", {R"("255.255.255.255")"}, {R"("::1")"}},
      {"IN_NETWORK(x, '::/0')", {R"("fe80::1%eth0")"}, {R"("1.2.3.4")"}},
      {"IN_NETWORK(x, ('2001:db8::/33', '1.2.3.4'))",
       {R"("2001:DB8:7fff::1")", R"("1.2.3.4")"},
       {R"("2001:db8:8000::")", R"("1.2.3.5")"}},
      {"IN_NETWORK(x, '::ffff:10.0.0.0/104')", {R"("10.1.2.3")"}, {R"("11.0.0.0")"}},
      {R"({"x":{"network":"255.255.255.254/31"}})", {R"("255.255.255.255")"}, {R"("255.255.255.253")"}},
  });
}

TEST_CASE("times can be relative, local, quoted or numbers") {
  check_rules({
      {"x > NOW() - DURATION('2d')",
       {R"("2200-01-01")", R"({"gte":"2020-01-01"})"},
       {R"("2020-01-01")", R"({"lte":"2020-01-01"})"}},
      {"NOW() - x > DURATION('1h30m')", {R"("2020-01-01")"}, {R"("2200-01-01")"}},
      {R"({"x":{"gte":"2020-01-01","lt":"now-10m"}})", {R"("2021-01-01")"}, {R"("2019-01-01")", R"("2200-01-01")"}},
      {R"({"x":"now"})", {R"("now")"}, {}},
      {"y - x >= 2 * DURATION('1h')",
       {R"(={"x":"2026-01-01T00:00Z","y":"2026-01-01T02:00Z"})"},
       {R"(={"x":"2026-01-01T00:00:00.000000001Z","y":"2026-01-01T02:00Z"})"}},
      {"x < DATE('2026-01-01') + DURATION('1d')", {R"("2026-01-01T23:59Z")"}, {R"("2026-01-02")"}},
      {"NOW() > DATE('2020-01-01')", {"null"}, {}},
      {"TIME_OF_DAY(x, 'Europe/Berlin') BETWEEN '08:00' AND '18:00'",
       {R"("2026-07-01T06:00:00Z")", R"("2026-01-15T17:00:00Z")"},
       {R"("2026-01-15T06:30:00Z")", R"("2026-07-01T16:00:00.5Z")"}},
      {"TIME_OF_DAY(x, '-03:30') >= y",
       {R"(={"x":"2026-01-01T12:00Z","y":"8:30"})"},
       {R"(={"x":"2026-01-01T11:59Z","y":"08:30"})"}},
      {"WEEKDAY(x, 'Asia/Tokyo') >= 6",
       {R"("2026-03-06T20:00:00Z")", R"("1969-12-28T10:00:00Z")"},
       {R"("2026-03-08T20:00:00Z")"}},
      {"x > '2026-06-15T07:00:00Z'", {R"("2026-06-15T05:00:00-05:00")"}, {R"("2026-06-15T08:30:00+02:00")", R"("z")"}},
      {"x BETWEEN '2026-06-15' AND '2026-06-15T07:00:00Z'",
       {R"("2026-06-15T08:30:00+02:00")"},
       {R"("2026-06-15T01:00:00+02:00")"}},
      {"x IN ('2026-06-15T07:00:00Z', 'never')", {R"("2026-06-15T09:00:00+02:00")", R"("never")"}, {}},
      {"x = TIMESTAMP('2026-03-01T00:00:00.123Z')",
       {"1772323200.123", "1772323200123", "1772323200123000", "1772323200123000000", R"("1772323200123")"},
       {"17723232001", "1772323200123000001"}},
      {"x < TIMESTAMP('2026-03-01T00:00:00Z')",
       {"1000000000", R"({"gte":1700000000,"lte":1800000000})"},
       {"999999999", "5"}},
      {R"({"x":{"gte":"1000000000"}})", {R"("9")"}, {R"("0")"}},
      {"x = TRUE", {R"("t")", R"("Y")", "1", R"("1")"}, {R"("f")", "0", "2"}},
  });
}

TEST_CASE("the temporal functions compare the ends of intervals") {
  const auto days = [](int first, int last) {
    return fmt::format(R"({{"gte":"2026-03-{:02}","lte":"2026-03-{:02}"}})", first, last);
  };
  // Each stands in just one of Allen's relations to the 10th to 20th.
  const std::vector<std::pair<std::string, std::string>> relations{
      {"BEFORE", days(1, 5)},         {"MEETS", days(1, 10)},      {"OVERLAPS", days(5, 15)},
      {"STARTS", days(10, 15)},       {"DURING", days(12, 15)},    {"FINISHES", days(15, 20)},
      {"EQUALS", days(10, 20)},       {"AFTER", days(25, 28)},     {"METBY", days(20, 25)},
      {"OVERLAPPEDBY", days(15, 25)}, {"STARTEDBY", days(10, 25)}, {"CONTAINS", days(5, 25)},
      {"FINISHEDBY", days(5, 20)}};
  for (const auto& [name, stay] : relations) {
    const auto where = [](std::string_view function) {
      return fmt::format("T_{}(x, INTERVAL('2026-03-10', '2026-03-20'))", function);
    };
    std::vector<std::string> others;
    for (const auto& other : relations) {
      if (other.first != name) others.push_back(other.second);
    }
    const bool is_apart = name == "BEFORE" || name == "AFTER";
    check_rules({{where(name), {stay}, others},
                 {"NOT " + where(name), others, {stay, "null"}},
                 {where(is_apart ? "DISJOINT" : "INTERSECTS"), {stay}, {}},
                 {where(is_apart ? "INTERSECTS" : "DISJOINT"), {}, {stay}}});
  }
  check_rules({
      {"T_INTERSECTS(x, DATE('2026-03-02')) AND T_INTERSECTS(x, DATE('2026-03-04'))",
       {days(1, 5)},
       {'[' + days(1, 3) + ',' + days(4, 5) + ']'}},
      {"T_INTERSECTS(x, INTERVAL('2026-03-10', '..'))",
       {R"("2027-01-01")", R"({"lte":"2026-03-10"})"},
       {R"({"lt":"2026-03-10"})"}},
      {"T_INTERSECTS(x, DATE('2026-03-02'))", {days(1, 5)}, {days(3, 5)}, "encloses"},
      {"T_AFTER(INTERVAL(a, b), DATE('2026-03-01'))",
       {R"(={"a":"2026-03-02","b":"2026-03-03"})"},
       {R"(={"a":"2026-03-02"})", R"(={"a":"2026-03-04","b":"2026-03-03"})"}},
      {"T_DURING(x, INTERVAL(NOW() - DURATION('1d'), '..'))", {R"("2200-01-01")"}, {R"("2020-01-01")"}},
      {"T_DURING(x, y)",
       {"={\"x\":" + days(2, 3) + ",\"y\":" + days(1, 4) + '}'},
       {"={\"x\":" + days(1, 3) + ",\"y\":" + days(1, 4) + '}'}},
  });
}

TEST_CASE("arithmetic, two attributes and two literals") {
  check_rules({
      {"x < 0.9 * y", {R"(={"x":80,"y":100})", R"(={"x":"80","y":"100"})"}, {R"(={"x":95,"y":100})", "1"}},
      {"x -1 = 2 + 3 * 4 ^ 2 div 5 % 4", {"4"}, {"3"}},
      {"- x ^ 2 = 9 - 2 ^ 2 -1", {"2"}, {"3"}},
      {"(x + 1) * 2 > 5 AND ((x) < 3)", {"2"}, {"1", "3"}},
      {"1 / x > 0 OR NOT 1 / x > 0", {"1", "-1"}, {"0"}},
      {"x + 1 = 9007199254740993", {"9007199254740992"}, {"9007199254740993"}},
      {"x % 2 = 1", {"9007199254740993"}, {"-1"}},
      {"x = y - 1", {R"(={"x":"1","y":2})"}, {R"(={"x":true,"y":2})"}},
      {"x * 2 > 10", {R"({"gte":1,"lte":1e308})"}, {R"({"gte":-1e308,"lte":1})"}},
      {"x * x = 6", {}, {"[2,3]"}},
      {"x * x = 4", {R"([2,{"gte":5,"lte":6}])"}, {R"({"gte":1,"lte":3})", R"([3,{"gte":1,"lte":3}])"}},
      {"x * -2 < -10", {R"({"gt":5})", R"({"gte":0,"lte":6})"}, {R"({"lte":5})"}},
      {"x < y",
       {R"(={"x":"9","y":"10"})", R"(={"x":"a","y":"b"})", R"(={"x":[5,1],"y":2})",
        R"(={"x":"2026-01-01T01:00+02:00","y":"2026-01-01T00:00Z"})"},
       {R"(={"x":1,"y":"a"})"}},
      {"x <> y", {R"(={"x":"007","y":"7"})"}, {R"(={"x":"7.0","y":"7"})", R"(={"x":true,"y":"yes"})"}},
      {"x < y AND x > 3", {R"(={"x":[1,4],"y":5})"}, {R"(={"x":[1,6],"y":5})"}},
      {"5 BETWEEN x AND y", {R"(={"x":5,"y":6})"}, {R"(={"x":1,"y":4})"}},
      {"'a' IN (x, y)", {R"(={"y":"a"})"}, {R"("b")"}},
      {"1 = 1.0 AND 'a' < 'b' AND NOT 1 > 2 AND 'ab' LIKE 'a%'", {"null"}, {}},
      {"(x > 1) IS NULL", {"null", R"("a")"}, {"0", "2"}},
      {"x / y IS NULL", {R"(={"x":1,"y":0})", "1"}, {R"(={"x":1,"y":1})"}},
      {"S_INTERSECTS(x, y)",
       {R"j(={"x":"POINT(1 1)","y":"LINESTRING(0 0, 2 2)"})j"},
       {R"j(={"x":"POINT(1 0)","y":"POINT(0 0)"})j"}},
      {"DWITHIN(x, y, 112, km)",
       {R"j(={"x":"POINT(1 0)","y":"POINT(0 0)"})j"},
       {R"j(={"x":"POINT(2 0)","y":"POINT(0 0)"})j"}},
  });
}

TEST_CASE("formulas whose results outgrow their memory are left to the exact check") {
  Matcher matcher;
  std::vector<std::string> expected;
  for (int factor = 1; factor <= 100; ++factor) {
    matcher.subscribe(fmt::format(R"({{"id":"{0}","where":"x * {0} = 360"}})", factor));
    if (360 % factor == 0) expected.push_back(std::to_string(factor));
  }
  std::string event = R"({"x":[0)";
  for (int item = 1; item < 20'000; ++item) event += ',' + std::to_string(item);
  for (const Match& match : matcher.match_batch(std::vector(2, event + "]}"))) {
    CHECK(match.ids == expected);
    CHECK(match.warnings.empty());
  }
}

TEST_CASE("the grammar takes CQL2's quotes and spaces, and keeps what a filter meant before") {
  check_rules({
      {R"(x = 'Côte d\'Or')", {R"("Côte d'Or")"}, {}},
      {R"(x = 'C:\')", {R"("C:\\")"}, {}},
      {R"(x = 'C:\' OR x = 'D:\')", {R"("D:\\")"}, {}},
      {"x\u3000=\u20031", {"1"}, {}},
      {"a\u3000b = 1", {R"(={"a\u3000b":1})"}, {}},
      {"any = 1 AND now = 2 AND words = 3 AND interval = 4 AND div = 5",
       {R"(={"any":1,"now":2,"words":3,"interval":4,"div":5})"},
       {}},
      {"S_INTERSECTS(x, SRID=4326;POINT(1 2))", {R"({"lon":1,"lat":2})"}, {}},
      {R"({"op":"and","args":["a","b"]})", {R"(={"op":"and","args":"b"})"}, {}},
      {R"({"op":"=","args":{"gte":1}})", {R"(={"op":"=","args":2})"}, {}},
      {R"({"op":"not","args":[{"op":"isNull","args":[{"property":"x"}]}]})", {"1"}, {"null"}},
      {R"({"x":{"a":{"b":["c"]},"n":{"gt":1}}})", {R"({"a":{"b":"c"},"n":2})"}, {R"({"a":{"b":"c"},"n":1})"}},
  });
}

TEST_CASE("Features and ranges have more attributes") {
  check_rules({
      {"id = 'a'",
       {R"(={"type":"Feature","id":"a","geometry":null,"properties":{}})"},
       {R"(={"type":"Feature","id":"a","properties":{"id":null}})"}},
      {"S_INTERSECTS(x, POINT(1 1)) AND x.properties.k = 1",
       {R"({"type":"Feature","properties":{"k":1},"geometry":{"type":"Point","coordinates":[1,1]}})"},
       {}},
      {"x.k = 1", {R"([{"k":1},{"k":2,"k":3}])"}, {R"([{"k":1,"k":2}])", R"({"k":[1],"k":[2]})"}},
      {"x.lt = 'Vilnius'", {R"({"lt":"Vilnius"})", R"({"lt":"Vilnius","gt":"Z"})"}, {}},
  });
}

}  // namespace
}  // namespace rangecast::matcher
