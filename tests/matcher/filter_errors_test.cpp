#include <catch2/catch.hpp>

#include <rangecast/matcher.h>

#include "matcher/json/json_writer.h"

namespace rangecast::matcher {
namespace {

using Pair = std::pair<std::string, std::string>;

TEST_CASE("a syntax error gives the column and the cause") {
  const auto [where, message] = GENERATE(values<Pair>({
      {"", "column 1: expected a condition, but the filter ends"},
      {"price BETWEEN 400 AND", "column 22: expected a value, but the filter ends"},
      {"price BETWEEN 700 AND 400",
       "column 7: price BETWEEN 700 AND 400 can never match; did you mean BETWEEN 400 AND 700?"},
      {"x NOT BETWEEN 1 AND 'z'", "column 7: the bounds 1 and 'z' differ in type"},
      {"größe == 3", R"(column 7: expected =, <>, <, <=, >, >=, BETWEEN, IN, LIKE or IS, not "==")"},
      {"a = 1\n  AND b ? 2", R"(line 2, column 9: unexpected "?")"},
      {"city = \u2018Newark\u2019", "column 8: unexpected \"\u2018\"; use straight quotes"},
      {"city = 'Newark", "column 8: this quote is never closed"},
      {"x = NULL", "column 5: nothing equals NULL; use IS NULL or IS NOT NULL"},
      {"x < 3km", R"(column 5: "3km" is not a number)"},
      {"x > TRUE", "column 5: TRUE and FALSE have no order; use = or <>"},
      {"x IN ()", "column 7: expected a value, not \")\""},
      {"(x = 1", "column 7: expected AND, OR or \")\", but the filter ends"},
      {"x = 1 y = 2", R"(column 7: expected AND, OR or the end of the filter, not "y")"},
      {"1 = 'a'", "column 1: 1 and 'a' differ in type"},
      {"lower(x) = 'a'", R"(column 1: unknown function "lower"; did you mean "CASEI"?)"},
      {"avg(x) > 1", R"(column 1: unknown function "avg")"},
      {"INTERSECTS(g, POINT(0 0))", R"(column 1: unknown function "INTERSECTS"; did you mean "S_INTERSECTS"?)"},
      {"ST_DWithin(g, POINT(0 0), 5)", R"(column 1: unknown function "ST_DWithin"; did you mean "DWITHIN"?)"},
      {"x ILIKE 'a%'",
       "column 3: there is no operator ILIKE; to ignore letter case, write CASEI(name) LIKE CASEI('pattern')"},
      {"@timestamp > 1", R"(column 1: unexpected "@"; a name such as @timestamp needs double quotes: "@timestamp")"},
      {"a-b = 'x'",
       R"j(column 7: a - b is a number, but 'x' is not (a-b is read as a minus b; a name with a hyphen needs double quotes: "a-b"))j"},
      {"x + 'a' > 1", "column 3: 'a' is not a number"},
      {"x > DURATION('1y')",
       R"(column 14: "1y" is not a duration such as 10m or 1h30m; the units are ms, s, m, h, d and w)"},
      {"x > NOW() - 600", "column 11: 600 is not a time; a length of time is written DURATION('10m')"},
      {"WEEKDAY(t, '../../etc/passwd') = 1",
       "column 9: '../../etc/passwd' is not a time zone such as 'Europe/Berlin', 'UTC' or '+05:30'"},
      {"TIME_OF_DAY(t, 'UTC') > 8", "column 25: 8 is not a time of day such as '08:30'"},
      {"TIME_OF_DAY(t, 'UTC') BETWEEN '22:00' AND '06:00'",
       "column 23: TIME_OF_DAY(t, 'UTC') BETWEEN '22:00' AND '06:00' can never match; for the hours across midnight, "
       "write NOT BETWEEN '06:00' AND '22:00'"},
      {"IN_NETWORK(ip, '10.0.0.0/33')", R"(column 1: "10.0.0.0/33" needs a length from 0 to 32 after its slash)"},
      {"WORDS(t, '\"a b')", "column 1: a phrase has no closing double quote"},
      {"T_AFTER(t, INTERVAL('2026-02-01', '2026-01-01'))",
       "column 21: the bounds are in the wrong order; did you mean INTERVAL(DATE('2026-01-01'), DATE('2026-02-01'))?"},
      {"x = (1, 2)", "column 5: a comparison needs one value, not a list; use IN, or a function such as A_CONTAINS"},
      {"x > DATE('2026-02-30')", R"(column 10: "2026-02-30" is not a date or time such as 2026-03-01T12:00:00Z)"},
      {std::string(100'000, '('), "column 101: brackets are nested more than 100 deep (limits.nesting)"},
  }));
  CHECK_THROWS_WITH(Matcher().subscribe("{\"where\":" + json_string(where) + '}'), "where: " + message);
}

TEST_CASE("a faulty subscription names the field, and changes nothing") {
  const auto [members, message] = GENERATE(values<Pair>({
      {R"("wehre":"x = 1")", R"(wehre: unknown key "wehre"; did you mean "where"?)"},
      {R"("ttl":1)", "where: is missing"},
      {R"("where":5)", "where: expected a filter, as text or as an object, not 5"},
      {R"("where":"x = 1","where":"x = 2")", "where: is given twice"},
      {R"("where":"x = 1","ttl":0)", "ttl: expected seconds, more than 0"},
      {R"("where":"x = 1","subscriber":"")", "subscriber: must not be empty"},
      {R"("where":"x = 1","subscriber":[])", "subscriber: expected text, not an array"},
      {R"("where":"x = 1","relation":"inside")", R"(relation: unknown relation "inside")"},
      {R"json("where":"NOT (x = 1 AND y = 1)","relation":"within")json",
       R"(relation: "within" takes a filter that joins)"},
      {R"("where":{"x":{"ltee":1}})", R"(where.x.ltee: unknown key "ltee"; did you mean "lte"?)"},
      {R"("where":{"x":{"gte":7,"lte":4}})", "where.x: the bounds are in the wrong order; did you mean from 4 to 7?"},
      {R"("where":{"x":{"gte":"2026-01-01T00:00:00Z","lte":"2026-01-01T00:30:00+01:00"}})",
       "where.x: the bounds are in the wrong order"},
      {R"("where":{"x":{"gte":1,"lte":"z"}})", "where.x: the bounds 1 and 'z' differ in type"},
      {R"("where":{"x":{"gte":"2026-01-01","lte":"2026-02-30"}})", R"(where.x: "2026-01-01" is a time, but the other)"},
      {R"("where":{"x":{"gte":1,"gt":2}})", "where.x.gt: a range has one lower bound"},
      {R"("where":{"x":{"gte":null}})", "where.x.gte: expected a number, text, true or false, not null"},
      {R"("where":{"x":[1,[2]]})", "where.x[1]: expected a number, text, true or false, not an array"},
      {R"("where":{"x":null})", "where.x: nothing equals null"},
      {R"("where":{"x":{}})", "where.x: an empty object is no condition"},
      {R"("filter":1)", R"(filter: unknown key "filter" (known: id, )"},
      {R"("where":{"x":{"gt":"now","lt":"now-1h"}})", "where.x: the bounds are in the wrong order"},
      {R"("where":{"op":"and","args":[{"op":"betwen","args":[]}]})",
       R"(where.args[0].op: unknown op "betwen"; did you mean "between"?)"},
      {R"("where":{"op":"=","args":[{"property":"x"}]})", R"(where.args: "=" takes 2 arguments, not 1)"},
      {R"("where":{"op":"=","args":[{"proprety":"x"},1]})",
       R"(where.args[0].proprety: unknown key "proprety"; did you mean "property"?)"},
      {R"("where":{"x":{"exists":1}})", "where.x.exists: expected true or false, not 1"},
      {R"("where":{"x":99999999999999999999999})", "where.x: 99999999999999999999999 is too large for 64 bits"},
  }));
  Matcher matcher;
  matcher.subscribe(R"({"id":"a","where":"kept = 1"})");
  CHECK_THROWS_WITH(matcher.subscribe(R"({"id":"a",)" + members + '}'), Catch::StartsWith(message));
  CHECK(matcher.match(R"({"kept":1})").ids.size() == 1);
}

TEST_CASE("what is no event at all is refused") {
  const auto [event, message] = GENERATE(values<Pair>({
      {"[1]", "expected an event, which is an object, not an array"},
      {"{\"a\":\"\xFF\"}", "not valid JSON: it is not UTF-8"},
      {"{\"a\":" + std::string(200, '[') + std::string(200, ']') + '}',
       "not valid JSON: it is nested more than 128 deep (limits.nesting)"},
  }));
  Matcher matcher;
  matcher.subscribe(R"({"where":"a = 1 OR a.b = 1"})");
  CHECK_THROWS_WITH(matcher.match(event), message);
}

}  // namespace
}  // namespace rangecast::matcher
