// Notifications through the death of brokers and listeners.
#include <atomic>
#include <csignal>
#include <set>
#include <thread>

#include <catch2/catch.hpp>
#include <fmt/core.h>

#include <rangecast/client.h>

#include "tests/system/sockets.h"

namespace rangecast::testing {
namespace {

std::vector<std::string> numbered_events(int first, int count, std::size_t padding = 200) {
  std::vector<std::string> events;
  for (int number = first; number < first + count; ++number)
    events.push_back(fmt::format(R"({{"n":{},"padding":"{:{}}"}})", number, "", padding));
  return events;
}

int number_in(const std::string& notification) {
  return std::stoi(notification.substr(notification.find("\"n\":") + 4));
}

TEST_CASE("a listener misses nothing through SIGKILL of the broker") {
  constexpr int kEvents = 10;
  const TemporaryFolder folder;
  const std::vector<std::string> arguments{"--data", folder.path("data"), "--zmq", "ipc://" + folder.path("socket")};
  const std::string_view settings = "memory = \"1MiB\"\ncheckpoint.log = \"200KiB\"";
  std::optional<RunningBroker> broker(std::in_place, settings, arguments);
  const std::string endpoint = broker->endpoint();
  client::Client(endpoint).subscribe("s", {R"({"subscriber":"ann","where":{}})"});
  Process listener("rangecast", {"listen", "ann", "--window", "50", "--broker", endpoint});

  // A batch that was not answered is not sent again, so it may or may not be there.
  std::set<int> answered;
  std::atomic<int> batches = 0;
  std::jthread publisher([&](const std::stop_token& stop) {
    client::Client client(endpoint);
    for (int first = 0; !stop.stop_requested(); first += kEvents) {
      try {
        client.publish("s", numbered_events(first, kEvents));
        answered.insert(first);
        ++batches;
      } catch (const client::Error&) {
        std::this_thread::yield();
      }
    }
  });
  std::vector<int> seen;
  for (int round = 0; round < 4; ++round) {
    for (int line = 0; line < 333; ++line) seen.push_back(number_in(listener.read_line()));
    for (const int enough = batches + 100; batches < enough;) std::this_thread::yield();
    broker.emplace(settings, arguments);
  }
  publisher.request_stop();
  publisher.join();
  client::Client(endpoint).publish("s", numbered_events(-1, 1));
  for (int number = 0; (number = number_in(listener.read_line())) >= 0;) seen.push_back(number);

  REQUIRE(std::ranges::adjacent_find(seen, std::greater_equal()) == seen.end());
  REQUIRE(seen.size() % kEvents == 0);
  for (std::size_t index = 0; index < seen.size(); index += kEvents) {
    REQUIRE(seen[index + kEvents - 1] == seen[index] + kEvents - 1);
    answered.erase(seen[index]);
  }
  CHECK(answered.empty());
}

TEST_CASE("the next listener misses nothing through SIGKILL of one") {
  constexpr int kEvents = 6000;
  const TemporaryFolder folder;
  const RunningBroker broker("", {"--data", folder.path("data")});
  client::Client client(broker.endpoint());
  client.subscribe("s", {R"({"subscriber":"ann","where":{}})"});
  client.publish("s", numbered_events(0, kEvents));

  int listeners = 0;
  for (int missing = 0; missing < kEvents; ++listeners) {
    Process listener("rangecast", {"listen", "ann", "--broker", broker.endpoint()});
    int next = number_in(listener.read_line());
    REQUIRE(next++ <= missing);
    for (int line = 0; line < 700 && next < kEvents; ++line) REQUIRE(number_in(listener.read_line()) == next++);
    listener.signal(SIGKILL);
    next += static_cast<int>(std::ranges::count(listener.finish().out, '\n'));
    missing = std::max(missing, next);
  }
  CHECK(listeners > 2);
}

TEST_CASE("listeners that stop reading hold nobody up, and then get everything") {
  constexpr int kEvents = 5000;  // With the padding, far more than any queue on the way holds.
  const TemporaryFolder folder;
  const RunningBroker broker("delivery.listener_timeout = 300", {"--data", folder.path("data")});
  client::Client client(broker.endpoint());
  for (const char* name : {"stuck", "stuck-stream", "keen"})
    client.subscribe("s", {fmt::format(R"({{"subscriber":"{}","where":{{}}}})", name)});
  PlainSocket stuck(broker);
  stuck.ask(R"({"op":"listen","subscriber":"stuck","window":100000})");
  HttpSocket stream(broker.url());
  stream.ask("GET /v1/subscribers/stuck-stream/notifications?window=100000");
  client.listen("keen", {.window = 100'000});

  for (int first = 0; first < kEvents; first += 100) {
    client.publish("s", numbered_events(first, 100, 5000));
    for (int number = first; number < first + 100; ++number)
      REQUIRE(number_in(client.receive(kPatience).value().event) == number);
  }
  CHECK_THAT(client.stats(), !Catch::Contains(fmt::format(R"("sent":{})", 3 * kEvents)));
  for (int number = 0; number < kEvents; ++number) {
    REQUIRE(number_in(stuck.receive()) == number);
    REQUIRE(number_in(stream.read_through("}}\n\n")) == number);
  }
}

TEST_CASE("a listener pings as often as the broker needs, and ends when it is taken over") {
  const RunningBroker broker("delivery.listener_timeout = 2");
  client::Client client(broker.endpoint());
  client.subscribe("s", {R"({"where":{}})"});
  client.publish("s", numbered_events(1, 1));
  Process first("rangecast", {"listen", "--broker", broker.endpoint()});
  first.read_line();
  client.receive(std::chrono::milliseconds(2500));
  CHECK_THAT(client.stats(), Catch::Contains(R"("listeners":1)"));
  CHECK_THAT(client.subscribers().subscribers.at(0), Catch::Contains(R"("listening":true)"));
  client.listen("default");
  const Finished finished = first.finish();
  CHECK(finished.status == 1);
  CHECK_THAT(finished.err, Catch::Contains("another listener has taken"));
}

TEST_CASE("the command line lists and deletes subscribers") {
  const RunningBroker broker;
  broker.run({"subscribe", "--subscriber", "ann", "--where", "x = 1"});
  broker.run({"publish", "--event", R"({"x":1})"});
  CHECK_THAT(broker.run({"subscribers"}).out,
             Catch::StartsWith(R"({"subscriber":"ann","listening":false,"backlog":1,)"));
  CHECK(broker.run({"sets"}).out == "{\"name\":\"default\",\"subscriptions\":1}\n");
  CHECK(broker.run({"delete-subscriber", "ann"}).out == "{\"removed\":1,\"dropped\":1}\n");
  CHECK(broker.run({"subscribers"}).out.empty());
}

}  // namespace
}  // namespace rangecast::testing
