// Queries and overlays of filters with functions.
#include "matcher/join/overlay.h"
#include "tests/matcher/matching_rule.h"

namespace rangecast::matcher {
namespace {

TEST_CASE("a query compares functions exactly where it can, and warns where it cannot") {
  const auto [subscribed, relation, where, is_found,
              warns] = GENERATE(table<std::string, std::string, std::string, bool, bool>({
      {"IN_NETWORK(ip, '10.0.0.0/8')", "intersects", "IN_NETWORK(ip, '10.1.0.0/16')", true, false},
      {"IN_NETWORK(ip, '10.0.0.0/8')", "intersects", "ip = '11.0.0.1'", false, false},
      {"IN_NETWORK(ip, '10.0.0.0/8')", "encloses", "ip IN ('10.0.0.1', '10.9.9.9')", true, false},
      {"c = 'Bonn'", "within", "CASEI(c) = 'bonn'", true, false},
      {"WEEKDAY(t, 'UTC') > 5", "within", "WEEKDAY(t, 'UTC') IN (6, 7)", true, false},
      {"a < b", "intersects", "b <= a", false, false},
      {"T_INTERSECTS(t, INTERVAL('2026-01-01', '2026-02-01'))", "intersects", "t > DATE('2026-03-01')", false, false},
      {"t > 1800000000 AND t < 1900000000", "intersects", "t < DATE('2026-03-01')", false, false},
      {"t > 1700000000 AND t < 1900000000", "intersects", "t < DATE('2026-03-01')", true, false},
      {"x * 2 > 10", "intersects", "x < 1", true, true},
      {"ANY(i, k = 1) AND y = 1", "intersects", "y = 1", true, true},
      {"ANY(i, k = 1) AND y = 1", "intersects", "y = 2", false, false},
  }));
  CAPTURE(subscribed, relation, where);
  Matcher matcher;
  matcher.subscribe(subscription_with(subscribed));
  const Found found = matcher.query(subscription_with(where, relation));
  CHECK(found.ids.empty() != is_found);
  CHECK(found.warnings.empty() != warns);
}

TEST_CASE("an object in meta is no list, and a bad value there is not missing") {
  Matcher matcher;
  matcher.subscribe(R"({"id":"object","where":"x = 1","meta":{"g":{"z":1}}})");
  matcher.subscribe(R"({"id":"bad","where":"x = 1","meta":{"g":{"gte":5,"lte":1}}})");
  matcher.subscribe(R"({"id":"empty","where":"x = 1","meta":{"g":[]}})");
  CHECK(matcher.query(R"j({"meta":"NOT A_OVERLAPS(g, (2))"})j").ids == std::vector<std::string>{"empty"});
  CHECK(matcher.query(R"({"meta":"g IS NULL"})").ids == std::vector<std::string>{"empty"});
}

TEST_CASE("an overlay shows the functions whose values users can read, and leaves out the others") {
  const auto record = [](const std::string& where) {
    return parse_subscription(JsonParser().parse(subscription_with(where)), {}).record;
  };
  const std::string left = record("CASEI(c) = 'bonn' AND IN_NETWORK(ip, '::/1') AND t > NOW()");
  const std::string right = record("x > 1");
  CHECK_THAT(overlay_of(Subscription::decode(left), Subscription::decode(right)),
             Catch::Contains(R"j("ranges":{"x":{"gt":1},"CASEI(c)":"bonn"})j"));
}

}  // namespace
}  // namespace rangecast::matcher
