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
      {"city = Newark", R"(column 8: expected a value, not the name "Newark"; text goes in single quotes)"},
      {"city = \u2018Newark\u2019", "column 8: unexpected \"\u2018\"; use straight quotes"},
      {"city = 'Newark", "column 8: this quote is never closed"},
      {"x = NULL", "column 5: nothing equals NULL; use IS NULL or IS NOT NULL"},
      {"x < 3km", R"(column 5: "3km" is not a number)"},
      {"x > TRUE", "column 5: TRUE and FALSE have no order; use = or <>"},
      {"x IN ()", "column 7: expected a value, not \")\""},
      {"(x = 1", "column 7: expected AND, OR or \")\", but the filter ends"},
      {"x = 1 y = 2", R"(column 7: expected AND, OR or the end of the filter, not "y")"},
      {"1 = 1", R"(column 5: expected an attribute, not "1")"},
      {"lower(x) = 'a'", R"(column 1: unknown function "lower")"},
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
      {R"("where":{"x":{"exists":1}})", "where.x.exists: expected true or false, not 1"},
      {R"("where":{"x":99999999999999999999999})", "not valid JSON: a number is malformed, or too large for 64 bits"},
  }));
  Matcher matcher;
  matcher.subscribe(R"({"id":"a","where":"kept = 1"})");
  CHECK_THROWS_WITH(matcher.subscribe(R"({"id":"a",)" + members + '}'), Catch::StartsWith(message));
  CHECK(matcher.match(R"({"kept":1})").ids.size() == 1);
}

TEST_CASE("a faulty event names the field") {
  const auto [event, message] = GENERATE(values<Pair>({
      {"[1]", "expected an event, which is an object, not an array"},
      {R"({"a":{"b":{"gte":9,"lte":1}}})", "a.b: the bounds are in the wrong order; did you mean from 1 to 9?"},
      {R"({"a":{"gte":[1]}})", "a.gte: expected a number, text, true or false, not an array"},
      {R"({"a":{"lt":true}})", "a.lt: true and false have no order"},
      {R"({"a":1,"a":2})", "a: is given twice"},
      {R"({"a.b":1,"a":{"b":2}})", "a.b: is given twice"},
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
