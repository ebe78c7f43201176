// A real broker, through the C++ client.
#include <csignal>
#include <map>

#include <catch2/catch.hpp>

#include <rangecast/client.h>

#include "tests/matcher/set_model.h"
#include "tests/system/process.h"

namespace rangecast::testing {
namespace {

using client::Client;

std::string error_code_of(const auto& call) {
  try {
    call();
  } catch (const client::Error& error) {
    return error.code() + ' ' + error.field();
  }
  return "no error";
}

TEST_CASE("the right subscribers are notified through a broker process") {
  RunningBroker broker;
  Client publisher(broker.endpoint());
  std::mt19937 random(5);
  SetModel model;
  std::map<std::string, Client> listeners;
  for (const std::string name : {"app-0", "app-1", "app-2"}) {
    listeners.try_emplace(name, broker.endpoint()).first->second.listen(name, {.window = 7});
  }

  for (int round = 0; round < 4; ++round) {
    std::vector<std::string> subscriptions(300);
    for (std::string& json : subscriptions) json = model.put_random(random, std::to_string(random() % 1000));
    REQUIRE(publisher.subscribe("random", subscriptions).ids.size() == 300);
    const std::string gone = model.entries()[5].id;
    model.remove(gone);
    REQUIRE(publisher.unsubscribe("random", {gone}) == 1);

    std::vector<NaiveEvent> events(60);
    std::vector<std::string> jsons;
    for (NaiveEvent& event : events) jsons.push_back((event = random_event(random, random() % 4 != 0)).json);
    const client::Matched matched = publisher.match("random", jsons);
    const client::Published published = publisher.publish("random", jsons);
    for (std::size_t index = 0; index < events.size(); ++index) {
      CAPTURE(events[index].json);
      REQUIRE(matched.matches.at(index) == model.match(events[index]));
      REQUIRE(published.matched.at(index) == matched.matches[index].size());
      for (auto& [name, listener] : listeners) {
        const std::vector<std::string> expected = model.match(events[index], name);
        if (expected.empty()) continue;
        const std::optional<client::Notification> notification = listener.receive(kPatience);
        REQUIRE(notification.has_value());
        REQUIRE(notification->subscriptions == expected);
        REQUIRE(notification->event == events[index].json);
        listener.ack(name, notification->seq);
      }
    }
  }
  CHECK_THAT(publisher.stats(), Catch::Contains(R"("backlog":0,)"));
}

TEST_CASE("the client pages, gets, explains and reports errors") {
  RunningBroker broker;
  Client client(broker.endpoint());
  const std::string odd = "a \"set\"\\\n";
  client.subscribe(odd, {R"({"id":"a","where":"x = 1"})", R"({"id":"b","where":"x = 2"})"});
  const client::Page first = client.list(odd, {.limit = 1});
  const client::Page second = client.list(odd, {.after = first.next});
  CHECK(first.subscriptions == std::vector{client.get(odd, "a").value()});
  CHECK(second.subscriptions == std::vector{client.get(odd, "b").value()});
  CHECK_FALSE(second.next.has_value());
  CHECK_FALSE(client.get(odd, "c").has_value());
  CHECK_THAT(client.explain(odd, "a", R"({"x":1})"),
             Catch::StartsWith(R"({"id":"a","relation":"intersects","matches":true,)"));
  CHECK(client.publish(odd, {R"({"x":"one"})"}).warnings.size() == 1);
  CHECK_FALSE(client.receive(std::chrono::milliseconds(0)).has_value());

  CHECK(error_code_of([&] { client.subscribe(odd, {R"({"where":"x ="})"}); }) == "invalid subscriptions[0].where");
  CHECK(error_code_of([&] { client.publish(odd, {"{}", R"({}],"set":"other","x":[{})"}); }) == "invalid events[1]");
  CHECK(error_code_of([] { Client("7741"); }) == "invalid endpoint");
}

TEST_CASE("the client tells a broker that is gone from one that does not answer") {
  RunningBroker broker;
  const std::chrono::milliseconds brief(100);
  Client client(broker.endpoint(), {.connect_timeout = kPatience, .reply_timeout = std::chrono::seconds(2)});
  client.ping();
  broker.process().signal(SIGSTOP);
  CHECK(error_code_of([&] { client.publish("s", {"{}"}); }) == "timeout ");
  broker.process().signal(SIGCONT);
  CHECK(client.publish("s", {"{}", "{}"}).matched.size() == 2);  // Not the late reply to the first.

  const TemporaryFolder folder;
  CHECK(error_code_of([&] { Client("ipc://" + folder.path("nobody"), {.connect_timeout = brief}).ping(); }) ==
        "unreachable ");
}

TEST_CASE("the broker shuts down cleanly, also with a backlog") {
  RunningBroker broker;
  Client client(broker.endpoint());
  client.subscribe("s", {R"({"where":{}})"});
  client.listen("default");
  client.publish("s", std::vector<std::string>(5000, "{}"));
  broker.process().signal(GENERATE(SIGTERM, SIGINT));
  const Finished finished = broker.process().finish();
  CHECK(finished.status == 0);
  CHECK_THAT(finished.err, Catch::Contains("shutting down"));
}

TEST_CASE("the broker refuses to start with bad settings or a taken port") {
  const TemporaryFolder folder;
  const Finished bad_file = Process("rangecastd", {"--config", folder.write("c.toml", "\nthreads = 1.5")}).finish();
  CHECK(bad_file.status == 2);
  CHECK_THAT(bad_file.err, Catch::Contains("c.toml:2:1: threads: expected a whole number"));
  CHECK(Process("rangecastd", {"--threads=-1"}).finish().status == 2);
  CHECK(Process("rangecastd", {"--zmq", "nowhere"}).finish().status == 2);

  const RunningBroker first;
  const Finished second = Process("rangecastd", {"--zmq", first.endpoint()}).finish();
  CHECK(second.status == 1);
  CHECK_THAT(second.err, Catch::Contains("Address already in use"));
}

}  // namespace
}  // namespace rangecast::testing
