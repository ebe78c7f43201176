// A real broker with a data directory.
#include <atomic>
#include <csignal>
#include <thread>

#include <catch2/catch.hpp>
#include <fmt/core.h>

#include <rangecast/client.h>

#include "tests/system/process.h"

namespace rangecast::testing {
namespace {

using client::Client;

constexpr int kBatchSize = 40;
constexpr std::string_view kOftenCheckpointing = "memory = \"1MiB\"\ncheckpoint.log = \"300KiB\"";

// Each subscription of a batch matches the event {"batch": number}.
std::vector<std::string> batch_of(int number) {
  std::vector<std::string> batch;
  for (int item = 0; item < kBatchSize; ++item) {
    batch.push_back(fmt::format(R"({{"id":"{0}.{1}","where":"batch = {0}","meta":"{2:300}"}})", number, item, ""));
  }
  return batch;
}

std::vector<std::uint64_t> sizes_of_batches(Client& client, int count) {
  std::vector<std::string> events;
  for (int number = 0; number < count; ++number) events.push_back(fmt::format(R"({{"batch":{}}})", number));
  std::vector<std::uint64_t> sizes;
  for (const std::vector<std::string>& ids : client.match("s", events).matches) sizes.push_back(ids.size());
  return sizes;
}

// Subscribes batch after batch on a thread of its own, until the broker is gone or this is destroyed.
class Loader {
 public:
  Loader(const std::string& endpoint, int first)
      : acknowledged_(first), thread_([this, endpoint](const std::stop_token& stop) {
          try {
            Client client(endpoint, {.reply_timeout = std::chrono::seconds(2)});
            for (; !stop.stop_requested(); ++acknowledged_) client.subscribe("s", batch_of(acknowledged_));
          } catch (const client::Error&) {
            ended_ = true;
          }
        }) {}

  // How many batches there are for sure.
  int wait_for(int batches) const {
    while (acknowledged_ < batches && !ended_) std::this_thread::yield();
    return acknowledged_;
  }

  int finish() {
    thread_.request_stop();
    thread_.join();
    return acknowledged_;
  }

 private:
  std::atomic<int> acknowledged_;
  std::atomic<bool> ended_ = false;
  std::jthread thread_;
};

void require_whole_batches(Client& client, int at_least, int at_most) {
  const std::vector<std::uint64_t> sizes = sizes_of_batches(client, at_most + 1);
  const auto whole = std::ranges::find_if(sizes, [](std::uint64_t size) { return size != kBatchSize; }) - sizes.begin();
  REQUIRE(whole >= at_least);
  REQUIRE(whole <= at_most);
  REQUIRE(std::all_of(sizes.begin() + whole, sizes.end(), [](std::uint64_t size) { return size == 0; }));
}

TEST_CASE("SIGKILL under load loses nothing that was acknowledged") {
  const TemporaryFolder folder;
  int acknowledged = 0;
  for (int round = 0; round < 4; ++round) {
    RunningBroker broker(kOftenCheckpointing, {"--data", folder.path("data")});
    Client client(broker.endpoint());
    require_whole_batches(client, acknowledged, acknowledged + 1);
    Loader loader(broker.endpoint(), acknowledged);
    loader.wait_for(acknowledged + 60 + (17 * round));
    broker.process().signal(SIGKILL);
    acknowledged = loader.finish();
  }
  CHECK(acknowledged > 100);
  CHECK(rangecast({"check", folder.path("data")}).status == 0);
}

TEST_CASE("a backup of a running broker can be restored") {
  const TemporaryFolder folder;
  const RunningBroker broker(kOftenCheckpointing, {"--data", folder.path("data")});
  Loader loader(broker.endpoint(), 0);
  const int before = loader.wait_for(150);
  const Finished backup = broker.run({"backup", folder.path("copy")});
  const int after = loader.finish();
  CHECK(backup.status == 0);
  CHECK_THAT(backup.out, Catch::StartsWith(R"({"ok":true,"format":2,"sets":1,"subscriptions":)"));
  CHECK(broker.run({"backup", folder.path("copy")}).status == 2);

  const RunningBroker restored("", {"--data", folder.path("copy")});
  Client client(restored.endpoint());
  require_whole_batches(client, before, after + 1);
  CHECK(client.subscribe("s", batch_of(after)).ids.size() == kBatchSize);
  CHECK_THAT(RunningBroker().run({"backup", folder.path("other")}).err, Catch::Contains("has no data directory"));
}

TEST_CASE("a second broker and a check are refused while a broker has the directory") {
  const TemporaryFolder folder;
  const RunningBroker first("", {"--data", folder.path("data")});
  for (const Finished& refused :
       {Process("rangecastd", {"--data", folder.path("data"), "--zmq", "tcp://127.0.0.1:*"}).finish(),
        rangecast({"check", folder.path("data")})}) {
    CHECK(refused.status == 1);
    CHECK_THAT(refused.err, Catch::Contains("data: is locked: another process is using it"));
  }
  CHECK(rangecast({"check", folder.path("")}).status == 2);
  CHECK(rangecast({"check", folder.path("nothing")}).status == 2);
}

TEST_CASE("a damaged page is named by check and by the broker, and is not served") {
  const TemporaryFolder folder;
  {
    RunningBroker broker("", {"--data", folder.path("data")});
    Client(broker.endpoint()).subscribe("s", batch_of(0));
    broker.process().signal(SIGTERM);
    REQUIRE(broker.process().finish().status == 0);
  }
  std::string bytes = folder.read("data/store");
  const auto damage = [&](std::string_view content) {
    const std::size_t place = bytes.find(content);
    bytes.at(place) = 'c';
    return fmt::format("data/store: damaged at offset {}: ", place / 4096 * 4096);
  };
  const std::string fault = damage("batch = 0");
  const std::string label_fault = damage(std::string{4, 0} + "0.39");
  folder.write("data/store", bytes);

  const Finished check = rangecast({"check", folder.path("data")});
  CHECK(check.status == 1);
  CHECK_THAT(check.err, Catch::Contains(fault) && Catch::Contains(label_fault));
  const RunningBroker broker("", {"--data", folder.path("data")});
  Client client(broker.endpoint());
  CHECK_THROWS_WITH(client.list("s"), Catch::Contains(fault));
  CHECK_THROWS_WITH(client.publish("s", {R"({"batch":0})"}), Catch::Contains(label_fault));
  CHECK_THAT(client.stats(), Catch::Contains(R"("backlog":0,)"));
}

TEST_CASE("a broker refuses changes while its files cannot grow, and takes them again afterwards") {
  const TemporaryFolder folder;
  RunningBroker broker(kOftenCheckpointing, {"--data", folder.path("data")});
  Client client(broker.endpoint());
  // The log meets the first, and the store the second. Within a page, a direct write would fail for another reason.
  broker.process().limit_file_size(GENERATE(100'000U, 2U << 20));
  int batches = 0;
  const auto try_next = [&] {
    try {
      client.subscribe("s", batch_of(batches));
      return ++batches > 0;
    } catch (const client::Error& error) {
      REQUIRE(error.code() == "disk_failed");
      REQUIRE_THAT(error.what(), Catch::Contains("File too large"));
      return false;
    }
  };
  while (try_next()) REQUIRE(batches < 1000);
  require_whole_batches(client, batches, batches);

  broker.process().limit_file_size(1U << 30);
  while (!try_next()) client.receive(std::chrono::milliseconds(50));
  broker.process().signal(SIGKILL);
  broker.process().finish();
  CHECK_THAT(rangecast({"check", folder.path("data")}).out,
             Catch::Contains(fmt::format(":{}}}", batches * kBatchSize)));
}

// tests/fixtures/README.md says what the directory holds.
TEST_CASE("a directory of format version 1 opens whole") {
  const TemporaryFolder folder;
  const std::string fixtures = RANGECAST_SOURCE_DIR "/tests/fixtures/format-1/";
  REQUIRE(Process("/bin/tar", {"-xzf", fixtures + "data.tar.gz", "-C", folder.path("")}).finish().status == 0);
  const Finished check = rangecast({"check", folder.path("data")});
  CHECK(check.status == 0);
  CHECK(check.err.empty());
  CHECK_THAT(check.out, Catch::Contains(R"("format":1,)"));

  const RunningBroker broker("", {"--data", folder.path("data")});
  CHECK_THAT(broker.run({"backup", folder.path("copy")}).out, Catch::Contains(R"("format":2,)"));
  for (const std::string set : {"flats", "tenants"}) {
    const std::string subscriptions = fixtures + set + ".jsonl.gz";
    const Finished expected = rangecast({"match", subscriptions, fixtures + "events.jsonl.gz"});
    REQUIRE_THAT(expected.out, Catch::Contains(R"("matches":[")"));
    CHECK((broker.run({"match", "--set", set, fixtures + "events.jsonl.gz"}).out == expected.out));
    CHECK((broker.run({"list", "--set", set}).out == Process("/bin/gzip", {"-dc", subscriptions}).finish().out));
    CHECK(broker.run({"subscribe", "--set", set, subscriptions}).status == 0);
    CHECK((broker.run({"match", "--set", set, fixtures + "events.jsonl.gz"}).out == expected.out));
  }
}

}  // namespace
}  // namespace rangecast::testing
