#include <catch2/catch.hpp>

#include "tests/broker/test_broker.h"
#include "tests/storage/simulated_disk.h"

namespace rangecast::broker {
namespace {

using Seqs = std::vector<std::uint64_t>;

Seqs take_seqs(TestConnection& connection) {
  Seqs seqs;
  for (const std::string& message : connection.take())
    seqs.push_back(matcher::JsonParser().parse(message).find("seq")->count());
  return seqs;
}

void publish_for_ann(TestBroker& broker, int count) {
  broker.ask(R"({"op":"subscribe","subscriptions":[{"id":"all","subscriber":"ann","where":{}}]})");
  for (; count > 0; --count) broker.ask(R"({"op":"publish","events":[{"x":1}]})");
}

TEST_CASE("a subscriber gets one notification for an event, with all its matching ids") {
  TestBroker broker;
  TestConnection ann;
  TestConnection bob;
  broker.ask(R"({"op":"subscribe","set":"flats","subscriptions":[{"id":"z","subscriber":"ann","where":"x > 0"},
      {"id":"b","subscriber":"bob","where":"x > 5"},{"id":"a\"","subscriber":"ann","where":"x < 2"}]})");
  CHECK(broker.ask(R"({"op":"listen","ref":1,"subscriber":"ann"})", ann) == R"({"ref":1,"ok":true,"timeout_s":30})");
  broker.ask(R"({"op":"listen","subscriber":"bob"})", bob);
  broker.ask(R"({"op":"match","set":"flats","events":[{"x":9}]})");
  broker.ask(R"({"op":"publish","set":"flats","events":[{"x":1,"more":{"a":[null]}}]})");

  CHECK(ann.received ==
        std::vector<std::string>{R"({"op":"notify","subscriber":"ann","seq":1,"set":"flats",)"
                                 R"("subscriptions":["z","a\""],"event":{"x":1,"more":{"a":[null]}}})"});
  CHECK(bob.received.empty());
}

TEST_CASE("at most a window of notifications is unacknowledged") {
  TestBroker broker;
  publish_for_ann(broker, 5);
  broker.ask(R"({"op":"listen","subscriber":"ann","window":2})");
  CHECK(take_seqs(broker.connection) == Seqs{1, 2});
  broker.ask(R"({"op":"ack","subscriber":"ann","seq":1})");
  CHECK(take_seqs(broker.connection) == Seqs{3});
  broker.ask(R"({"op":"ack","subscriber":"ann","seq":1})");
  CHECK(take_seqs(broker.connection).empty());
  broker.ask(R"({"op":"ack","subscriber":"ann","seq":3})");
  CHECK(take_seqs(broker.connection) == Seqs{4, 5});
  broker.ask(R"({"op":"ack","subscriber":"ann","seq":5})");
  CHECK(broker.inboxes().stats().backlog_bytes == 0);
}

TEST_CASE("a new listener takes over after the last acknowledgement") {
  TestBroker broker;
  TestConnection second;
  broker.ask(R"({"op":"listen","subscriber":"ann"})");
  publish_for_ann(broker, 3);
  broker.ask(R"({"op":"ack","subscriber":"ann","seq":1})");
  CHECK(take_seqs(broker.connection) == Seqs{1, 2, 3});

  broker.ask(R"({"op":"listen","subscriber":"ann"})", second);
  publish_for_ann(broker, 1);
  CHECK(take_seqs(second) == Seqs{2, 3, 4});
  CHECK(take_seqs(broker.connection).empty());
  CHECK(broker.ask(R"({"op":"ping"})") == R"({"ref":null,"ok":true,"listening":[]})");

  broker.ask(R"({"op":"listen","subscriber":"ann","after":3})", second);
  CHECK(take_seqs(second) == Seqs{4});
  CHECK_THAT(broker.ask(R"({"op":"listen","subscriber":"ann","after":99})", second),
             Catch::Contains("nothing is skipped"));
  CHECK(take_seqs(second) == Seqs{4});
}

TEST_CASE("a seq from before a restart acknowledges nothing that was published since") {
  testing::SimulatedDisk disk;
  {
    TestBroker first({}, disk.open());
    publish_for_ann(first, 3);
  }
  TestBroker broker({}, disk.open());
  publish_for_ann(broker, 4);
  broker.ask(R"({"op":"listen","subscriber":"ann","after":3})");
  CHECK(take_seqs(broker.connection).size() == 4);
  broker.ask(R"({"op":"listen","subscriber":"ann","after":1000})");
  CHECK(take_seqs(broker.connection).size() == 4);
}

TEST_CASE("a seq from a broker whose data is gone acknowledges nothing") {
  TestBroker broker;
  publish_for_ann(broker, 4);
  CHECK_THAT(broker.ask(R"({"op":"listen","subscriber":"ann","after":3})"), Catch::Contains("nothing is skipped"));
  CHECK(take_seqs(broker.connection) == Seqs{1, 2, 3, 4});
}

TEST_CASE("a connection that was full gets the rest in order") {
  TestBroker broker;
  broker.ask(R"({"op":"listen","subscriber":"ann"})");
  publish_for_ann(broker, 1);
  broker.connection.full = true;
  publish_for_ann(broker, 2);
  broker.connection.full = false;
  broker.inboxes().wake(broker.connection);
  broker.inboxes().deliver();
  CHECK(take_seqs(broker.connection) == Seqs{1, 2, 3});
}

TEST_CASE("retention drops what is too old, and counts the loss") {
  TestBroker broker({.retention_s = 3600});
  matcher::Changes changes;
  for (const std::int64_t age_s : {7200, 3700, 3500}) {
    matcher::LabelBuffer labels;
    matcher::PostWriter writer;
    writer.add(broker.inboxes().take_seq({}), "{}", std::array{labels.keep("a", "ann")});
    changes.add(matcher::Command::Kind::kPost, matcher::wall_clock_ms() - (age_s * 1000), "s", writer.posts());
  }
  broker.broker().database().commit(changes);
  broker.ask(R"({"op":"ping"})");
  CHECK_THAT(broker.ask(R"({"op":"subscribers"})"),
             Catch::Contains(R"("backlog":1,"in_flight":0,"lag_s":35)") && Catch::Contains(R"("gap":true)"));
  CHECK(broker.inboxes().stats().lost == 2);
  broker.ask(R"({"op":"listen","subscriber":"ann"})");
  CHECK(broker.connection.received.at(0) == R"({"op":"gap","subscriber":"ann","seq":2})");
  CHECK(take_seqs(broker.connection) == Seqs{2, 3});
}

TEST_CASE("retention drops the oldest, and a gap says so until it is acknowledged") {
  TestBroker broker({.retention_bytes = 2000});
  publish_for_ann(broker, 100);
  const DeliveryStats stats = broker.inboxes().stats();
  CHECK(stats.backlog_bytes <= 2000);
  CHECK(stats.backlog > 0);
  CHECK(stats.lost + stats.backlog == 100);

  const std::string lost = std::to_string(stats.lost);
  for (int attempt = 0; attempt < 2; ++attempt) {
    broker.ask(R"({"op":"listen","subscriber":"ann"})");
    CHECK(broker.connection.received.at(0) == R"({"op":"gap","subscriber":"ann","seq":)" + lost + '}');
    CHECK(take_seqs(broker.connection).size() == 1 + stats.backlog);
  }
  broker.ask(R"({"op":"listen","subscriber":"ann","after":)" + lost + '}');
  CHECK(take_seqs(broker.connection).front() == stats.lost + 1);
}

}  // namespace
}  // namespace rangecast::broker
