#include "tests/bench/filters/durable_publishing.h"

#include <set>

#include <rangecast/client.h>

#include "matcher/json/json.h"
#include "tests/bench/filters/contest.h"
#include "tests/bench/filters/postings.h"
#include "tests/system/process.h"

namespace rangecast::bench {
namespace {

struct PublishedWorkload {
  NamedFilterWorkload workload;
  std::size_t batches_per_turn;
};

constexpr std::array kPublishedWorkloads{PublishedWorkload{{"houses", houses_workload}, 80},
                                         PublishedWorkload{{"several-in", several_in_workload}, 200},
                                         PublishedWorkload{{"stocks", stocks_workload}, 400}};

// Subscription n belongs to subscriber n % subscribers. Nobody listens, so every notification stays in its inbox.
void subscribe_all(const FilterWorkload& workload, std::size_t subscribers, client::Client& client) {
  std::vector<std::string> batch;
  workload.for_each_filter([&](std::size_t number, const Conditions& filter) {
    batch.push_back(subscription_json(number, filter, fmt::format("app-{}", number % subscribers)));
    if (batch.size() == 1000 || number + 1 == workload.subscriptions) client.subscribe("s", std::exchange(batch, {}));
  });
}

std::size_t subscribers_among(const std::vector<std::string>& ids, std::size_t subscribers) {
  std::set<std::size_t> notified;
  for (const std::string& id : ids) notified.insert(std::stoul(id) % subscribers);
  return notified.size();
}

std::uint64_t stored_notifications(client::Client& client) {
  matcher::JsonParser parser;
  return parser.parse(client.stats()).find("delivery").value().find("backlog").value().count();
}

void publish_beside_postings(const PublishedWorkload& published, std::size_t subscribers, const BenchOptions& options) {
  constexpr int kPublishingTurns = 5;
  const auto& [name, make] = published.workload;
  const FilterWorkload workload = make(scaled_subscriptions(100'000, options), options);
  const std::size_t batches = options.scaled(published.batches_per_turn);
  const std::size_t timed_events = kPublishingTurns * batches * EventPool::kBatchSize;
  EventPool events = event_pool_of(workload, 2 * timed_events);
  const auto next_batch = [&] {
    const std::span<const std::string> batch = events.next(EventPool::kBatchSize);
    return std::vector(batch.begin(), batch.end());
  };
  Postings postings(workload);

  const testing::TemporaryFolder folder;
  testing::RunningBroker broker("", {"--data", folder.path("data"), "--memory", "4GiB"});
  const pid_t process = broker.process().id();
  const double idle_seconds = options.scaled_seconds(0.3);
  client::Client client(broker.endpoint());
  subscribe_all(workload, subscribers, client);
  // The index settles on events that notify nobody, whose replies also show the ids.
  for (int turn = 0; turn < kPublishingTurns; ++turn) {
    for (std::size_t done = 0; done < batches; ++done) {
      const std::vector<std::string> batch = next_batch();
      const auto expected = [&](const std::string& event) { return postings.match(event); };
      require_same_answers(std::ranges::equal(client.match("s", batch).matches, batch, {}, {}, expected),
                           "the broker's ids and those of postings");
    }
    wait_until_idle(process, idle_seconds);
  }

  // The broker's time is a sum over all turns, since a median could leave out its checkpoints.
  const double broker_start = processor_seconds(process);
  double publishing_s = 0;
  double postings_s = 0;
  std::size_t matches = 0;
  std::size_t notifications = 0;
  for (int turn = 0; turn < kPublishingTurns; ++turn) {
    std::vector<std::vector<std::string>> sent(batches);
    std::ranges::generate(sent, next_batch);
    std::vector<std::uint64_t> counts;
    publishing_s += seconds_for([&] {
      for (const auto& batch : sent) std::ranges::copy(client.publish("s", batch).matched, std::back_inserter(counts));
    });
    std::vector<std::uint64_t> expected;
    postings_s += processor_seconds_for([&] {
      for (const auto& batch : sent) {
        for (const std::string& event : batch) expected.push_back(postings.match(event).size());
      }
    });
    require_same_answers(counts == expected, "the broker's counts and those of postings");
    for (const auto& batch : sent) {
      for (const std::string& event : batch) notifications += subscribers_among(postings.match(event), subscribers);
    }
    for (const std::uint64_t count : counts) matches += count;
  }
  wait_until_idle(process, idle_seconds);
  const double broker_s = processor_seconds(process) - broker_start;
  require_same_answers(stored_notifications(client) == notifications, "the stored notifications and the matches");

  const auto each = [&](auto total) { return figure(static_cast<double>(total) / static_cast<double>(timed_events)); };
  fmt::print("| {} | {} | {} | {} | {} | {} | **{}** | {:.0f} |\n", name, subscribers, each(matches),
             each(notifications), each(1e6 * broker_s), each(1e6 * postings_s), figure(broker_s / postings_s),
             static_cast<double>(timed_events) / publishing_s);
}

}  // namespace

void publish_to_filters(const BenchOptions& options) {
  fmt::print(
      "| workload | subscribers | matches an event | notifications an event | broker's processor, µs an event | "
      "postings, matching alone | ratio | events a second |\n|---|--:|--:|--:|--:|--:|--:|--:|\n");
  for (const PublishedWorkload& published : kPublishedWorkloads) {
    if (!options.includes(published.workload.name)) continue;
    for (const std::size_t subscribers : {1, 1000}) publish_beside_postings(published, subscribers, options);
  }
}

}  // namespace rangecast::bench
