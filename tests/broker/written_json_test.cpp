// What the broker does with JSON that a parser would round, rewrite or refuse.
#include <catch2/catch.hpp>
#include <fmt/core.h>

#include "tests/broker/test_broker.h"

namespace rangecast::broker {
namespace {

TEST_CASE("a ref comes back as it was written") {
  TestBroker broker;
  const std::string ref = GENERATE(as<std::string>(), "-0", "1.50", "123456789012345678901234", R"("\u0041\ud800")",
                                   R"({"b":1e999,"a":[1E2]})");
  CHECK(broker.ask(fmt::format(R"({{"op": "match", "events": [], "ref": {} }})", ref)) ==
        fmt::format(R"({{"ref":{},"ok":true,"matches":[]}})", ref));
  CHECK_THAT(broker.ask(fmt::format(R"({{"ref": {} , "op": "nothing"}})", ref)),
             Catch::StartsWith(fmt::format(R"({{"ref":{},"ok":false)", ref)));
}

TEST_CASE("where and meta come back as they were written, and a huge id stands for its digits") {
  TestBroker broker;
  CHECK(broker.ask(R"({"op": "subscribe", "subscriptions": {"id": 123456789012345678901234,
                       "where": {"p": {"lt": 5.0E2}, "c": "K\u00f6ln"},
                       "meta": {"z": 0.10, "owner": 987654321098765432109876, "a": [1e999, "\ud800"]}}})") ==
        R"({"ref":null,"ok":true,"ids":["123456789012345678901234"]})");
  CHECK(broker.ask(R"({"op":"get","id":123456789012345678901234})") ==
        R"({"ref":null,"ok":true,"subscription":{"id":"123456789012345678901234","subscriber":"default",)"
        R"("where":{"p":{"lt":5.0E2},"c":"K\u00f6ln"},)"
        R"("meta":{"z":0.10,"owner":987654321098765432109876,"a":[1e999,"\ud800"]}}})");
  CHECK_THAT(broker.ask(R"({"op":"query","meta":"owner = '987654321098765432109876'"})"),
             Catch::Contains(R"("ids":["123456789012345678901234"])"));
  CHECK_THAT(broker.ask(R"({"op":"query","meta":"owner = '987654321098765432109877'"})"),
             Catch::Contains(R"("ids":[])"));
}

TEST_CASE("a huge number or a lone surrogate costs neither its batch nor its event") {
  TestBroker broker;
  broker.ask(R"({"op":"subscribe","subscriptions":[{"id":"digits","where":"x = '123456789012345678901234'"},
                 {"id":"large","where":"x > 1.2e23"}, {"id":"small","where":"NOT x > 1.2e23"},
                 {"id":"cut","where":"y LIKE 'ab_'"}]})");
  CHECK_THAT(broker.ask(R"({"op":"match","events":[{"x":123456789012345678901234}, {"x":123456789012345678901235},
                            {"x":-123456789012345678901234}, {"x":1e999}, {"x":1,"y":"ab\ud83d","z":1e999}]})"),
             Catch::Contains(R"("matches":[["digits","large"],["large"],["small"],[],["small","cut"]])") &&
                 Catch::Contains(R"("warnings":["events[3].x: )"));
}

TEST_CASE("a huge number may be an event's coordinate or the bound of its range") {
  TestBroker broker;
  broker.ask(R"({"op":"subscribe","subscriptions":{"id":"a","where":"x > 1e23"}})");
  CHECK_THAT(broker.ask(R"({"op":"match","events":[{"x":2e23,"long":123456789012345678901234,"lat":1e999},
                            {"x":{"gte":1,"lte":123456789012345678901234}}]})"),
             Catch::Contains(R"("matches":[["a"],["a"]])"));
}

TEST_CASE("a name with a lone surrogate is refused, since another such name would be read as the same") {
  CHECK_THAT(TestBroker().ask(R"({"op":"subscribe","subscriptions":{"id":"\ud800","where":{}}})"),
             Catch::Contains("subscriptions.id: has a lone surrogate"));
}

TEST_CASE("a huge number is refused where it would be misread") {
  const auto [request, field] = GENERATE(table<std::string, std::string>({
      {R"("subscribe","subscriptions":{"where":{"x":{"lt":1e999}}})", "subscriptions.where.x.lt"},
      {R"("subscribe","subscriptions":{"where":{"x":{"gt":123456789012345678901234}}})", "subscriptions.where.x.gt"},
      {R"("subscribe","subscriptions":{"where":{"x":[1,123456789012345678901234]}})", "subscriptions.where.x[1]"},
      {R"("subscribe","subscriptions":{"where":{"g":{"bbox":[0,0,1,1e999]}}})", "subscriptions.where.g.bbox[3]"},
      {R"("subscribe","subscriptions":{"where":{},"ttl":1e999})", "subscriptions.ttl"},
      {R"("subscribe","subscriptions":{"where":{},"ttl":123456789012345678901234})", "subscriptions.ttl"},
      {R"("query","where":{"x":1e999})", "where.x"},
      {R"("ack","seq":123456789012345678901234)", "seq"},
  }));
  CHECK_THAT(TestBroker().ask(R"({"op":)" + request + '}'),
             Catch::Contains(R"("code":"invalid","field":")" + field + '"') && Catch::Contains("is too large for"));
}

TEST_CASE("each event of a batch that several threads read arrives with its own bytes") {
  TestBroker broker({.threads = 2});
  std::string subscriptions;
  std::string events;
  const auto written = [](int number) { return fmt::format(R"({{"n":{0},"v":{0}.0e{0}}})", number); };
  for (int number = 0; number < 600; ++number) {
    const char* comma = number > 0 ? ", " : "";
    subscriptions +=
        fmt::format(R"({}{{"id":{},"where":{{"n":{}}},"meta":{}}})", comma, number, number, written(number));
    events += comma + written(number);
  }
  broker.ask(R"({"op":"subscribe","subscriptions":[)" + subscriptions + "]}");
  broker.ask(R"({"op":"listen"})");
  broker.ask(R"({"op":"publish","events":[)" + events + "]}");
  const std::vector<std::string> notifications = broker.connection.take();
  REQUIRE(notifications.size() == 600);
  for (int number = 0; number < 600; ++number) {
    REQUIRE_THAT(notifications[number], Catch::Contains(R"("event":)" + written(number)));
    REQUIRE_THAT(broker.ask(fmt::format(R"({{"op":"get","id":{}}})", number)),
                 Catch::Contains(R"("meta":)" + written(number)));
  }
}

}  // namespace
}  // namespace rangecast::broker
