// Filters and events that go through, but probably do not mean what their writer thinks.
#include <fmt/format.h>

#include "tests/matcher/matching_rule.h"

namespace rangecast::matcher {
namespace {

using Catch::Contains;

std::string joined(const std::vector<std::string>& warnings) { return fmt::format("{}", fmt::join(warnings, "\n")); }

TEST_CASE("a filter that is easy to misread gets a warning, which explain repeats") {
  const auto [where, warning] = GENERATE(table<std::string, std::string>({
      {"price < '500'", "price is compared with '500' as text"},
      {"price BETWEEN '1' AND '5'", "as text"},
      {R"({"price":{"gte":"500"}})", "as text"},
      {"(tags = 'a' AND tags = 'b') OR x = 1", "A_CONTAINS(tags, "},
      {"detail-type = 5", "a name with a hyphen needs double quotes"},
      {"us-1 = 5", "a name with a hyphen"},
      {"d >= 2026-03-01", "a date is written DATE("},
      {"d = 01/03/2026", "a date is written DATE("},
      {"d <= '2026-06-15'", "put it in DATE()"},
      {"d > '2026-02-30T00:00:00Z'", "is no valid date or time"},
      {"seen > 'now-10m'", "for a time relative to now"},
      {R"({"seen":{"gt":"now - 10m"}})", "for a time relative to now"},
      {"t < CURRENT_TIMESTAMP", "the present time is NOW()"},
      {"x = 7 -- comment", "has no comments"},
      {"c = CASEI('Bonn')", "round c too"},
      {"c LIKE CASEI('%Bonn%')", "round c too"},
      {"level LIKE 'ERR*'", "stands for itself"},
      {R"(A_CONTAINS(tags, ("a", "b")))", "goes in single quotes"},
      {R"({"not":{"a":1}})", "for NOT, use"},
      {R"({"x":{"min":5}})", "is no operator"},
      {"city = Newark", "goes in single quotes"},
      {R"(city = "newark")", "goes in single quotes"},
      {"kind IN (flat, loft)", "goes in single quotes"},
      {"CASEI(city) = 'Bonn'", "put CASEI() round that text too"},
      {"ACCENTI(city) LIKE 'Kö%'", "put ACCENTI() round"},
      {"WEEKDAY(t, 'UTC') = 0", "from 1 for Monday"},
      {"IN_NETWORK(ip, '10.1.2.3/8')", "stands for the whole network"},
      {"WORDS(t, 'bike -red')", "has no operators"},
      {"ANY(items, items.sku = 1)", "you probably mean"},
      {"x > 1 / 0", "has no value"},
      {R"({"x":{"$ne":1}})", "is no operator"},
      {R"({"x":{"in":[1]}})", "is no operator"},
  }));
  Matcher matcher;
  const Subscribed subscribed = matcher.subscribe(subscription_with(where));
  CHECK_THAT(joined(subscribed.warnings), Contains(warning));
  CHECK_THAT(matcher.explain(subscribed.id, "{}"), Contains(warning));
}

TEST_CASE("an ordinary filter gets no warning") {
  const std::string where =
      GENERATE("a - b = 5", "'a' IN (x, y)", "x > 1/2", "sender <> receiver", R"("a b" = "c d")", "zip = '98178'",
               "x > 5 AND x < DATE('2030-01-01')", R"({"place":{"lat":1,"zone":"a","note":"b"}})",
               "NOT ANY(items, a = 1 AND a = 2)", "CASEI(x) = 'bonn'");
  CHECK(Matcher().subscribe(subscription_with(where)).warnings.empty());
}

TEST_CASE("a publisher learns what a filter could not read") {
  const auto [where, event, warning] = GENERATE(table<std::string, std::string, std::string>({
      {"x <> 'a'", R"({"x":["a","b"]})", "NOT A_OVERLAPS"},
      {"NOT x > 1", R"({"x":[1,2]})", "NOT A_OVERLAPS"},
      {"CASEI(x) NOT IN ('a')", R"({"x":["a","b"]})", "x: is a list"},
      {"NOT A_OVERLAPS(x, ('spam'))", R"({"x":[{"name":"spam"}]})", "has an object"},
      {"ANY(x, x > 1)", R"({"x":["a"]})", R"(x: "a" is not a number)"},
      {"x * 2 > 1", R"({"x":"a"})", R"(x: "a" is not a number)"},
      {"IN_NETWORK(x, '::/0')", R"({"x":"a"})", "is not an IP address"},
      {"NOT ANY(x, n > 1)", R"({"x":[{"n":"a"}]})", R"(x.n: "a" is not a number)"},
      {"x % 2 = 1", R"({"x":{"gte":1}})", "a range can be added"},
      {"x > 8 AND x < y", R"({"x":{"gte":1,"lte":9},"y":5})", "counts as matching"},
      {"T_AFTER(INTERVAL(a, b), NOW())", R"({"a":"2026-01-02","b":"2026-01-01"})", "ends before it starts"},
  }));
  Matcher matcher;
  matcher.subscribe(subscription_with(where));
  CHECK_THAT(joined(matcher.match(event).warnings), Contains(warning));
}

TEST_CASE("a bad value makes its conditions unknown, and costs neither its event nor its batch") {
  const auto [members, warning] = GENERATE(table<std::string, std::string>({
      {R"("a":{"gte":9,"lte":1})", "the bounds are in the wrong order"},
      {R"("a":{"gte":[1]})", "gte: expected a number, text, true or false, not an array"},
      {R"("a":{"lt":true})", "true and false have no order"},
      {R"("a":1,"a":2)", "a: is given twice"},
      {R"("a":{"lat":91,"lon":181})", "latitude"},
      {R"("a":{"lat":"north","lon":1})", "lat is not a number"},
      {R"("a":{"type":"Polygon","coordinates":[[1]]})", "has a bad value"},
  }));
  Matcher matcher;
  matcher.subscribe(R"({"id":"alarm","where":"alarm = 'sos'"})");
  const std::vector<std::string> batch{R"({"alarm":"sos",)" + members + '}', R"({"alarm":"sos"})"};
  CHECK(matcher.match(batch[0]).warnings.empty());

  for (const char* test : {"a = 1", "a <> 1", "S_DISJOINT(a, POINT(0 0))", "a IS NOT NULL", "NOT A_OVERLAPS(a, (5))"})
    matcher.subscribe(subscription_with(test));
  matcher.subscribe(R"({"id":"absent","where":"a IS NULL"})");
  const std::vector<Match> results = matcher.match_batch(batch);
  CHECK(results[0].ids == std::vector<std::string>{"alarm"});
  CHECK_THAT(joined(results[0].warnings), Contains(warning));
  CHECK(results[1].ids == std::vector<std::string>{"alarm", "absent"});
}

}  // namespace
}  // namespace rangecast::matcher
