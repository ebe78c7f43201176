#include <catch2/catch.hpp>

#include <rangecast/matcher.h>

namespace rangecast::matcher {
namespace {

TEST_CASE("the library adds, replaces, returns and removes subscriptions") {
  Matcher matcher;
  CHECK(matcher.subscribe(R"({"id":17,"where":"x = 1"})").id == "17");
  const std::string generated = matcher.subscribe(R"({"where":"x >= 1"})").id;
  CHECK(matcher.subscribe(R"({"where":"x < 0"})").id != generated);
  const std::string replacement =
      R"({"id":"17","subscriber":"app","where":{"x":[2,3]},"relation":"encloses","ttl":3600,"meta":{"a":[null]}})";
  matcher.subscribe(replacement);

  CHECK(matcher.size() == 3);
  CHECK(matcher.get("17") == replacement);
  CHECK(matcher.match(R"({"x":1})").ids == std::vector{generated});
  CHECK(matcher.match(R"({"x":2})").ids == std::vector<std::string>{"17", generated});
  CHECK(matcher.unsubscribe("17"));
  CHECK_FALSE(matcher.unsubscribe("17"));
  CHECK_FALSE(matcher.get("17").has_value());
}

TEST_CASE("a batch on several threads gives the answers of single events") {
  Matcher matcher({.threads = 3});
  for (int id = 0; id < 20'000; ++id) {
    matcher.subscribe(R"({"where":{"x":{"gte":)" + std::to_string(id) + R"(,"lt":)" + std::to_string(id + 3) + "}}}");
  }
  std::vector<std::string> events(10'000);
  for (std::size_t index = 0; index < events.size(); ++index)
    events[index] = R"({"x":)" + std::to_string(2 + (index * 7919 % 19'000)) + '}';
  const std::vector<Match> matches = matcher.match_batch(events);
  while (matcher.reorganize()) {
  }
  REQUIRE(matches.size() == events.size());
  for (std::size_t index = 0; index < events.size(); ++index) {
    REQUIRE(matches[index].ids.size() == 3);
    REQUIRE(matches[index].ids == matcher.match(events[index]).ids);
  }
  events[5] = "[1]";
  CHECK_THROWS_WITH(matcher.match_batch(events), Catch::StartsWith("events[5]: "));
}

}  // namespace
}  // namespace rangecast::matcher
