// An event keeps its bytes on every way into and out of the real programs.
#include <catch2/catch.hpp>
#include <fmt/core.h>

#include <rangecast/client.h>

#include "tests/system/sockets.h"

namespace rangecast::testing {
namespace {

constexpr std::string_view kSpacedEvent =
    R"({ "z": 12345678901234567.89, "a" : [1.50, -0, 1E2, 1e999, 123456789012345678901234], "s": "\u00e9 \/ \ud800" })";
constexpr std::string_view kCompactEvent =
    R"({"z":12345678901234567.89,"a":[1.50,-0,1E2,1e999,123456789012345678901234],"s":"\u00e9 \/ \ud800"})";

auto has_member(std::string_view key) { return Catch::Contains(fmt::format(R"("{}":{})", key, kCompactEvent)); }

TEST_CASE("an event arrives as it was written, however it is published") {
  const RunningBroker broker;
  PlainSocket publisher(broker);
  PlainSocket listener(broker);
  HttpSocket http(broker.url());
  HttpSocket stream(broker.url());
  publisher.ask(R"({"op":"subscribe","subscriptions":[{"where":"z > 1"},{"where":"z > 1","subscriber":"web"}]})");
  listener.ask(R"({"op":"listen"})");
  stream.send("GET /v1/subscribers/web/notifications HTTP/1.1\r\nHost: localhost\r\n\r\n");
  const auto expect_event = [&] {
    CHECK_THAT(listener.receive(), has_member("event"));
    stream.read_through("data: ");
    CHECK_THAT(stream.read_through("\n"), has_member("event"));
  };

  REQUIRE_THAT(publisher.ask(fmt::format(R"({{"op":"publish","events":[{{}}, {}]}})", kSpacedEvent)),
               Catch::Contains(R"("matched":[0,2])"));
  expect_event();
  for (const char* form : {"{}", "[{{}},\n{}]", "{{}}\r\n{}\r\n", R"({{"events": [{}]}})"}) {
    CAPTURE(form);
    const std::string body = fmt::format(fmt::runtime(form), kSpacedEvent);
    REQUIRE(http.ask("POST /v1/sets/default/events", body).status == 200);
    expect_event();
  }
  for (const char* form : {"{}\n", "[\n{}\n]"}) {
    CAPTURE(form);
    REQUIRE(broker.run({"publish"}, fmt::format(fmt::runtime(form), kSpacedEvent)).status == 0);
    expect_event();
  }
  REQUIRE(broker.run({"publish", "--event", std::string(kSpacedEvent)}).status == 0);
  expect_event();
  CHECK_THAT(http.ask("GET /v1/sets/default/inspect").body, has_member("event"));
}

TEST_CASE("the C++ client passes events and meta on as they were written") {
  const RunningBroker broker;
  client::Client client(broker.endpoint());
  client.subscribe("s", {fmt::format(R"({{"id":"a","where":"z > 1","meta":{}}})", kSpacedEvent)});
  CHECK_THAT(client.get("s", "a").value(), has_member("meta"));
  CHECK_THAT(client.list("s").subscriptions.at(0), has_member("meta"));
  client.listen("default");
  client.publish("s", {std::string(kSpacedEvent)});
  CHECK(client.receive(kPatience).value().event == kCompactEvent);
  CHECK_THROWS_WITH(client.publish("s", {R"({"a":1e999,"b":01})"}), Catch::StartsWith("events[0]: not valid JSON"));
}

TEST_CASE("the command line prints events and meta as they were written") {
  const RunningBroker broker;
  broker.run({"subscribe", "--id", "a", "--where", "z > 1", "--meta", std::string(kSpacedEvent)});
  CHECK_THAT(broker.run({"list"}).out, has_member("meta"));
  const auto listen = [&](const std::string& format) {
    broker.run({"publish"}, kSpacedEvent);
    return broker.run({"listen", "default", "--count", "1", "--format", format}).out;
  };
  CHECK_THAT(listen("json"), has_member("event"));
  CHECK_THAT(listen("table"), Catch::Contains(std::string(kCompactEvent)));
  CHECK_THAT(listen("csv"), Catch::Contains(R"("{""z"":12345678901234567.89,""a"":[1.50,-0,1E2,1e999,)"
                                            R"(123456789012345678901234],""s"":""\u00e9 \/ \ud800""}")"));

  const TemporaryFolder folder;
  const std::string subscriptions =
      folder.write("subscriptions", fmt::format(R"({{"id":"a","where":"z > 1","meta":{}}})", kSpacedEvent));
  CHECK_THAT(rangecast({"match", subscriptions, "-", "--full"}, kSpacedEvent).out,
             has_member("data") && has_member("a"));
}

}  // namespace
}  // namespace rangecast::testing
