// Inboxes on a simulated disk.
#include <catch2/catch.hpp>
#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include "tests/broker/test_broker.h"
#include "tests/storage/test_store.h"

namespace rangecast::broker {
namespace {

using testing::SimulatedDisk;
using Numbers = std::vector<std::uint64_t>;

constexpr std::uint64_t kSubscribers = 4;

// Subscriber d is told of the events whose number d divides.
void subscribe_divisors(TestBroker& broker) {
  for (std::uint64_t divisor = 1; divisor <= kSubscribers; ++divisor) {
    broker.ask(fmt::format(R"({{"op":"subscribe","subscriptions":{{"subscriber":{0},"where":"r{0} = 0"}}}})", divisor));
  }
}

std::string publish_numbers(std::uint64_t first, std::uint64_t last, std::size_t padding) {
  std::string events;
  for (std::uint64_t number = first; number <= last; ++number) {
    events += fmt::format(R"({}{{"n":{},"r1":0,"r2":{},"r3":{},"r4":{},"padding":"{:{}}"}})", number > first ? "," : "",
                          number, number % 2, number % 3, number % 4, "", padding);
  }
  return R"({"op":"publish","events":[)" + events + "]}";
}

Numbers backlog_of(TestBroker& broker, std::uint64_t subscriber) {
  broker.ask(fmt::format(R"({{"op":"listen","subscriber":{},"window":1000000}})", subscriber));
  Numbers numbers;
  matcher::JsonParser parser;
  for (const std::string& message : broker.connection.take())
    numbers.push_back(parser.parse(message).find("event")->find("n")->count());
  return numbers;
}

config::Settings cramped(bool syncs_events) {
  return {.memory_bytes = 100'000, .threads = 1, .checkpoint_log_bytes = 60'000, .syncs_events = syncs_events};
}

// In a first run an event's seq is its number.
struct Promises {
  std::uint64_t safe = 0;
  std::uint64_t attempted = 0;
  std::array<std::uint64_t, kSubscribers + 1> acknowledged{};
  std::vector<std::uint64_t> batch_ends{0};

  void require_kept_by(TestBroker& broker) const {
    broker.broker().database().verify();
    const std::uint64_t last = broker.broker().database().inboxes().last_seq();
    REQUIRE(last >= safe);
    REQUIRE(last <= attempted);
    REQUIRE(std::ranges::count(batch_ends, last) == 1);
    for (std::uint64_t divisor = 1; divisor <= kSubscribers; ++divisor) {
      const Numbers found = backlog_of(broker, divisor);
      // What was acknowledged may come again.
      const std::uint64_t first = std::min(acknowledged.at(divisor) + 1, found.empty() ? last + 1 : found.front());
      Numbers expected;
      for (std::uint64_t number = first; number <= last; ++number) {
        if (number % divisor == 0) expected.push_back(number);
      }
      REQUIRE(found == expected);
    }
  }
};

TEST_CASE("a power cut at any write or sync leaves every inbox whole and in order") {
  const bool syncs_events = GENERATE(true, false);
  CAPTURE(syncs_events);
  spdlog::set_level(spdlog::level::err);  // Most cuts leave a torn write to warn of.
  std::mt19937 random(7);
  SimulatedDisk disk;
  TestBroker broker(cramped(syncs_events), disk.open());
  subscribe_divisors(broker);
  Promises promises;
  std::uint64_t answered = 0;
  int cuts = 0;
  disk.before_change = [&](SimulatedDisk::Call /*call*/, const std::string& name) {
    CAPTURE(++cuts, name);
    const bool is_kill = cuts % 4 == 0;
    SimulatedDisk crashed = is_kill ? disk.after_kill() : disk.after_power_cut(random);
    TestBroker recovered(cramped(syncs_events), crashed.open());
    Promises now = promises;
    if (is_kill || syncs_events) now.safe = answered;
    now.require_kept_by(recovered);
  };

  for (int step = 0; step < 100; ++step) {
    promises.batch_ends.push_back(promises.attempted += 1 + (random() % 9));
    const std::size_t padding = random() % (step % 10 == 9 ? 20'000 : 900);
    REQUIRE_THAT(broker.ask(publish_numbers(answered + 1, promises.attempted, padding)), Catch::Contains("matched"));
    answered = promises.attempted;
    const std::uint64_t subscriber = 1 + (random() % (step < 50 ? kSubscribers - 1 : kSubscribers));
    std::uint64_t& seq = promises.acknowledged.at(subscriber);
    seq += random() % (answered - seq + 1);
    broker.ask(fmt::format(R"({{"op":"ack","subscriber":{},"seq":{}}})", subscriber, seq));
    if (random() % 3 == 0) broker.broker().work_in_background(false);
    if (step % 8 != 0) continue;
    broker.broker().database().store()->sync();
    promises.safe = answered;
  }
  CHECK(cuts > 200);
  CHECK(broker.broker().database().store()->stats().checkpoints > 5);
}

TEST_CASE("acknowledgements outlast a restart, and free the space") {
  SimulatedDisk disk;
  TestBroker broker(cramped(true), disk.open());
  subscribe_divisors(broker);
  broker.ask(publish_numbers(1, 12, 0));
  broker.ask(R"({"op":"ack","subscriber":"3","seq":7})");
  SimulatedDisk restarted = disk.after_kill();
  TestBroker recovered(cramped(true), restarted.open());
  CHECK(backlog_of(recovered, 3) == Numbers{9, 12});
  CHECK(backlog_of(recovered, 4) == Numbers{4, 8, 12});

  for (const char* name : {"1", "2", "3", "4"})
    recovered.ask(fmt::format(R"({{"op":"delete_subscriber","subscriber":{}}})", name));
  recovered.broker().database().expire(0);
  CHECK(recovered.broker().database().buffers().unit_count() == 0);
}

TEST_CASE("an event is stored once, and a backlog is read without reading the others") {
  SimulatedDisk disk;
  const config::Settings settings{.memory_bytes = 1 << 20};
  {
    TestBroker broker(settings, disk.open());
    subscribe_divisors(broker);
    broker.ask(R"({"op":"subscribe","subscriptions":{"subscriber":"5","where":{"n":[3,1999]}}})");
    broker.ask(publish_numbers(1, 2000, 10'000));
    CHECK(broker.inboxes().stats().backlog == 2000 + 1000 + 666 + 500 + 2);
    CHECK(broker.inboxes().stats().backlog_bytes < 2000 * 10'500);
    broker.broker().database().checkpoint();
  }
  TestBroker broker(settings, disk.open());
  CHECK(backlog_of(broker, 5) == Numbers{3, 1999});
  CHECK(broker.broker().database().store()->stats().file.reads.pages * storage::kPageBytes < 2'000'000);
}

TEST_CASE("neither acknowledged events nor one that is too large push a backlog out") {
  SimulatedDisk disk;
  config::Settings settings = cramped(true);
  settings.retention_bytes = 1 << 20;
  TestBroker broker(settings, disk.open());
  subscribe_divisors(broker);
  broker.ask(R"({"op":"subscribe","subscriptions":{"subscriber":"5","where":"padding = ''"}})");
  Numbers small;
  for (std::uint64_t first = 1; first < 20'000; first += 100) {
    broker.ask(publish_numbers(first, small.emplace_back(first), 0));
    broker.ask(publish_numbers(first + 1, first + 99, 1000));
    for (std::uint64_t subscriber = 1; subscriber <= kSubscribers; ++subscriber)
      broker.ask(fmt::format(R"({{"op":"ack","subscriber":{},"seq":{}}})", subscriber, first + 99 - (subscriber * 20)));
  }
  CHECK_THAT(broker.ask(publish_numbers(1, 1, 2 << 20)), Catch::Contains("delivery.retention"));
  CHECK(broker.inboxes().stats().lost == 0);
  CHECK(backlog_of(broker, 5) == small);
  SimulatedDisk restarted = disk.after_kill();
  TestBroker recovered(settings, restarted.open());
  recovered.broker().database().verify();
  CHECK(backlog_of(recovered, 5) == small);
}

TEST_CASE("a publish that the disk refuses notifies nobody, and backlogs are still sent") {
  SimulatedDisk disk;
  TestBroker broker(cramped(true), disk.open());
  subscribe_divisors(broker);
  broker.ask(publish_numbers(1, 2, 0));
  disk.before_change = [](SimulatedDisk::Call call, const std::string& name) {
    if (call == SimulatedDisk::Call::kWrite) storage::fail_as_full(name);
  };
  CHECK_THAT(broker.ask(publish_numbers(3, 4, 0)), Catch::Contains("disk_failed"));
  CHECK(broker.broker().health() == Health::kDiskFailing);
  CHECK(backlog_of(broker, 1) == Numbers{1, 2});
  CHECK_THAT(broker.ask(R"({"op":"ack","subscriber":"1","seq":1})"), Catch::Contains(R"("ok":true)"));

  disk.before_change = {};
  broker.broker().database().checkpoint();
  broker.ask(publish_numbers(5, 5, 0));
  CHECK(broker.broker().health() == Health::kReady);
  broker.connection.take();
  CHECK(backlog_of(broker, 1) == Numbers{2, 5});
}

}  // namespace
}  // namespace rangecast::broker
