#include <catch2/catch.hpp>
#include <fmt/core.h>

#include "tests/broker/test_broker.h"

namespace rangecast::broker {
namespace {

// `pattern` for each number below `count`, which stands for any {0} in it.
std::string repeated(const std::string& pattern, std::size_t count, std::string_view between = "") {
  std::string text;
  for (std::size_t number = 0; number < count; ++number)
    text.append(number > 0 ? between : "").append(fmt::format(fmt::runtime(pattern), number));
  return text;
}

std::string subscribe_where(const std::string& where) {
  return R"({"op":"subscribe","subscriptions":[{"where":)" + where + "}]}";
}

std::string publish_event(const std::string& event) { return R"({"op":"publish","events":[)" + event + "]}"; }

TEST_CASE("a request at a limit is taken, and one past it is refused by name") {
  using Request = std::string (*)(std::size_t);
  const auto [limit, most, request] = GENERATE(table<std::string, std::size_t, Request>({
      {"limits.batch", 30, [](std::size_t size) { return publish_event(repeated("{{}}", size, ",")); }},
      {"limits.batch", 30,
       [](std::size_t size) { return R"({"op":"unsubscribe","ids":[)" + repeated("{}", size, ",") + "]}"; }},
      {"limits.nesting", 10,
       [](std::size_t size) { return publish_event(repeated(R"({{"a":)", size) + '1' + repeated("}}", size)); }},
      {"limits.nesting", 10,
       [](std::size_t size) { return subscribe_where('"' + repeated("(", size) + "a = 1" + repeated(")", size) + '"'); }},
      {"limits.nesting", 10,
       [](std::size_t size) {
         return subscribe_where("\"S_INTERSECTS(g, " + repeated("GEOMETRYCOLLECTION(", size) + "POINT(0 0)" +
                                repeated(")", size) + ")\"");
       }},
      {"limits.conditions", 40,
       [](std::size_t size) { return subscribe_where('"' + repeated("a = {}", size, " OR ") + '"'); }},
      {"limits.conditions", 40,
       [](std::size_t size) { return subscribe_where(R"({"a":[)" + repeated("{}", size, ",") + "]}"); }},
      {"limits.attributes", 20,
       [](std::size_t size) { return subscribe_where('{' + repeated(R"("a{}":1)", size, ",") + '}'); }},
      {"limits.vertices", 50,
       [](std::size_t size) {
         return subscribe_where("\"S_INTERSECTS(g, LINESTRING(" + repeated("{0} {0}", size, ",") + "))\"");
       }},
  }));
  TestBroker broker(
      {.most_batch_items = 30, .most_nesting = 10, .most_conditions = 40, .most_vertices = 50, .most_attributes = 20});
  const std::string sets = broker.ask(R"({"op":"sets"})");
  CAPTURE(request(most));
  // JSON has one level more than it needs, for a request that wraps its items.
  CHECK_THAT(broker.ask(request(most + 2)), Catch::Contains(R"("ok":false)") && Catch::Contains(limit));
  CHECK(broker.ask(R"({"op":"sets"})") == sets);
  CHECK_THAT(broker.ask(request(most)), Catch::Contains(R"("ok":true)"));
}

TEST_CASE("sets, results and a credential's subscriptions are limited") {
  TestBroker broker({.result_bytes = 1024, .most_sets = 2});
  const config::Credential credential{
      .name = "c", .roles = {"subscribe"}, .subscribers = {"a*"}, .most_subscriptions = 2};
  TestConnection confined;
  confined.access = Access(credential);
  const auto subscribe = [&](std::string_view set, std::string_view id) {
    return broker.ask(
        fmt::format(R"({{"op":"subscribe","set":"{}","subscriptions":{{"id":"{}","subscriber":"ann","where":{{}}}}}})",
                    set, id),
        confined);
  };
  const auto is_ok = Catch::Contains(R"("ok":true)");
  CHECK_THAT(subscribe("first", "a"), is_ok);
  CHECK_THAT(subscribe("second", "a"), is_ok);
  CHECK_THAT(subscribe("third", "a"), Catch::Contains("3 sets, and limits.sets allows 2"));
  CHECK_THAT(subscribe("first", "b"), Catch::Contains("3 subscriptions, and the credential allows 2"));
  CHECK_THAT(subscribe("first", "a"), is_ok);
  broker.ask(R"({"op":"unsubscribe","set":"second","ids":["a"]})");
  const std::string thrice = repeated(R"({{"id":"b","subscriber":"ann","where":{{}}}})", 3, ",");
  CHECK_THAT(broker.ask(R"({"op":"subscribe","set":"first","subscriptions":[)" + thrice + "]}", confined), is_ok);
  broker.ask(R"({"op":"unsubscribe","set":"first","ids":["b"]})");
  CHECK_THAT(subscribe("third", "a"), is_ok);

  CHECK_THAT(broker.ask(R"({"op":"publish","set":"first","events":[)" + repeated("{{}}", 100, ",") + "]}"),
             Catch::Contains("limits.results"));
  CHECK(broker.inboxes().stats().backlog == 0);
}

}  // namespace
}  // namespace rangecast::broker
