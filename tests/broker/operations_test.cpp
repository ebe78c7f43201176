#include <catch2/catch.hpp>

#include "tests/broker/test_broker.h"
#include "tests/storage/simulated_disk.h"

namespace rangecast::broker {
namespace {

using Catch::Contains;

TEST_CASE("subscriptions are added, found, matched and removed, each in its set") {
  TestBroker broker;
  CHECK(
      broker.ask(
          R"({"op":"subscribe","ref":"r1","set":"flats","subscriptions":[{"id":"a","where":"x < 5"},{"id":2,"where":{"x":3}}]})") ==
      R"({"ref":"r1","ok":true,"ids":["a","2"]})");
  CHECK(broker.ask(R"({"op":"get","ref":[1],"set":"flats","id":2})") ==
        R"({"ref":[1],"ok":true,"subscription":{"id":"2","subscriber":"default","where":{"x":3}}})");
  CHECK(broker.ask(R"({"op":"match","ref":3,"set":"flats","events":[{"x":3},{"x":4},{}]})") ==
        R"({"ref":3,"ok":true,"matches":[["a","2"],["a"],[]]})");
  CHECK(broker.ask(R"({"op":"publish","ref":4,"set":"flats","events":[{"x":3},{"x":9}]})") ==
        R"({"ref":4,"ok":true,"matched":[2,0]})");
  CHECK(broker.ask(R"({"op":"publish","ref":5,"events":[{"x":3}]})") == R"({"ref":5,"ok":true,"matched":[0]})");
  CHECK_THAT(
      broker.ask(R"({"op":"explain","set":"flats","id":"a","event":{"x":7}})"),
      Contains(R"("matches":false,"conditions":[{"attribute":"x","condition":"x < 5","value":7,"verdict":"false"}])"));
  CHECK_THAT(broker.ask(R"({"op":"stats"})"),
             Contains(R"("sets":{"flats":{"subscriptions":2,"attributes":1,"events":5,"matches":5,)"));
  CHECK(broker.ask(R"({"op":"unsubscribe","ref":6,"set":"flats","ids":["a","a","b",2]})") ==
        R"({"ref":6,"ok":true,"removed":2})");
  CHECK_THAT(broker.ask(R"({"op":"stats"})"), Contains(R"("sets":{})"));
}

TEST_CASE("a listing goes on after its cursor, whatever changes between pages") {
  TestBroker broker;
  broker.ask(R"({"op":"subscribe","subscriptions":[{"id":"a","where":{}},{"id":"b","where":{},"subscriber":"bob"},
                                                   {"id":"c","where":{}},{"id":"d","where":{}}]})");
  CHECK(broker.ask(R"({"op":"list","ref":1,"limit":1})") ==
        R"({"ref":1,"ok":true,"subscriptions":[{"id":"a","subscriber":"default","where":{}}],"next":"1"})");
  broker.ask(R"({"op":"unsubscribe","ids":["a","c"]})");
  CHECK(broker.ask(R"({"op":"list","ref":2,"limit":1,"after":"1","subscriber":"default"})") ==
        R"({"ref":2,"ok":true,"subscriptions":[{"id":"d","subscriber":"default","where":{}}],"next":null})");
}

TEST_CASE("warnings name the item that they are about, once for each attribute") {
  TestBroker broker;
  CHECK_THAT(broker.ask(R"({"op":"subscribe","subscriptions":[{"where":"x = 1"},{"where":"x < 1 AND x > 2"}]})"),
             Contains(R"("warnings":["subscriptions[1].where: this filter can never match"])"));
  CHECK(broker.ask(R"({"op":"publish","ref":1,"events":[{"x":1},{"x":"one"},{"x":"two"}]})") ==
        R"({"ref":1,"ok":true,"matched":[1,0,0],)"
        R"("warnings":["events[1].x: \"one\" is not a number, so conditions that need that are unknown"]})");
}

TEST_CASE("changes from many requests share one sync, and each connection keeps its order") {
  testing::SimulatedDisk disk;
  TestBroker broker({}, disk.open());
  TestConnection ann;
  TestConnection bob;
  std::vector<std::string> replies;
  const auto send = [&](TestConnection& from, std::string_view request) {
    broker.operations().execute(request, from,
                                [&](std::string reply, auto /*refusal*/) { replies.push_back(std::move(reply)); });
  };
  int syncs = 0;
  disk.before_change = [&](testing::SimulatedDisk::Call call, const std::string& /*name*/) {
    if (call != testing::SimulatedDisk::Call::kSync) return;
    ++syncs;
    CHECK(replies.size() == 1);  // No change has been answered yet.
  };

  send(ann, R"({"op":"subscribe","ref":1,"subscriptions":[{"id":"a","where":{}},{"id":"b","where":{}}]})");
  send(bob, R"({"op":"match","ref":2,"events":[{}]})");
  send(bob, R"({"op":"unsubscribe","ref":3,"ids":["a"]})");
  send(ann, R"({"op":"match","ref":4,"events":[{}]})");
  CHECK(syncs == 1);
  CHECK(replies ==
        std::vector<std::string>{R"({"ref":2,"ok":true,"matches":[[]]})", R"({"ref":1,"ok":true,"ids":["a","b"]})",
                                 R"({"ref":3,"ok":true,"removed":1})", R"({"ref":4,"ok":true,"matches":[["b"]]})"});
}

TEST_CASE("a malformed request gets its code and field, and changes nothing") {
  const auto [request, code, field] = GENERATE(table<std::string, std::string, std::string>({
      {"", "invalid", ""},
      {"[]", "invalid", ""},
      {R"({"op":"ping")", "invalid", ""},
      {"{}", "invalid", "op"},
      {R"({"op":"subscrbe"})", "unknown_op", "op"},
      {R"({"op":"subscribe"})", "invalid", "subscriptions"},
      {R"({"op":"subscribe","sett":"x","subscriptions":[]})", "invalid", "sett"},
      {R"({"op":"subscribe","set":"","subscriptions":[]})", "invalid", "set"},
      {R"({"op":"subscribe","subscriptions":[{"id":"new","where":{}},{"where":{"x":{"lt":[]}}}]})", "invalid",
       "subscriptions[1].where.x.lt"},
      {R"({"op":"unsubscribe","ids":["a",{}]})", "invalid", "ids[1]"},
      {R"({"op":"publish","events":[{"x":1},3]})", "invalid", "events[1]"},
      {R"({"op":"get","id":"b"})", "not_found", "id"},
      {R"({"op":"explain","id":"a"})", "invalid", "event"},
      {R"({"op":"list","limit":0})", "invalid", "limit"},
      {R"({"op":"list","after":"a"})", "invalid", "after"},
      {R"({"op":"listen","window":-1})", "invalid", "window"},
      {R"({"op":"ack"})", "invalid", "seq"},
      {R"({"op":"ack","seq":1})", "invalid", "seq"},

  }));
  CAPTURE(request);
  TestBroker broker;
  broker.ask(R"({"op":"subscribe","subscriptions":[{"id":"a","where":"x = 1"}]})");
  broker.ask(R"({"op":"listen"})");
  const std::string before = broker.ask(R"({"op":"list"})");

  CHECK_THAT(broker.ask(request), Contains(R"("ok":false,"error":{"code":")" + code + R"(","field":")" + field +
                                           R"(","message":")" + field));
  CHECK(broker.ask(R"({"op":"list"})") == before);
  CHECK(broker.connection.received.empty());
}

}  // namespace
}  // namespace rangecast::broker
