// What changes, checkpoints, reorganizing and scrapes cost a publisher.
#include <numeric>

#include <fmt/format.h>

#include "tests/bench/stored_set.h"

namespace rangecast::bench {
namespace {

constexpr std::size_t kEventsPerRequest = 100;
constexpr std::size_t kChangesPerRequest = 10;
constexpr std::chrono::milliseconds kChangeInterval{10};

// Publishes request after request, and adds the milliseconds of each to `times`.
void publish_for(double seconds, StoredSet& stored, const Batches& requests, std::vector<double>& times) {
  for (double spent = 0; spent < seconds; spent += times.back() / 1e3)
    times.push_back(1e3 * seconds_for([&] { stored.client().publish("s", requests[times.size() % requests.size()]); }));
}

Batches requests_of(RangeWorkload& workload, const EventShape& shape, const BenchOptions& options) {
  Batches requests(options.scaled(500), std::vector<std::string>(kEventsPerRequest));
  for (std::vector<std::string>& events : requests) {
    for (std::string& event : events) event = workload.event_json(workload.event(shape));
  }
  return requests;
}

// Calls `work` at each interval, on a connection of its own, until the thread is destroyed.
std::jthread repeat(const StoredSet& stored, std::chrono::milliseconds interval,
                    std::function<void(client::Client&)> work) {
  return std::jthread([&stored, interval, each = std::move(work)](const std::stop_token& stop) {
    client::Client client(stored.endpoint());
    for (auto due = std::chrono::steady_clock::now(); !stop.stop_requested(); due += interval) {
      std::this_thread::sleep_until(due);
      each(client);
    }
  });
}

double mean_of(const std::vector<double>& values) {
  return std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
}

}  // namespace

void bench_upkeep(const BenchOptions& options) {
  RangeWorkload workload(Shape::kUniform, options.scaled(kStoredSubscriptions));
  const testing::TemporaryFolder folder;
  StoredSet stored(workload, folder, std::size_t{4} << 30);
  stored.subscribe(batches_of(workload, 0, workload.size()));
  for (int round = 0; round < 6; ++round) stored.settle(options.scaled(30'000));
  const Batches requests = requests_of(workload, {}, options);
  const auto upkeep = [&] {
    return std::array{stored.stat({"store", "checkpoints"}),
                      stored.stat({"sets", "s", "index", "splits"}) + stored.stat({"sets", "s", "index", "merges"})};
  };

  constexpr std::array kPhases{"quiet", "1,000 changes a second", "the same, and the events shift"};
  std::array<std::vector<double>, kPhases.size()> times;
  std::array<std::array<double, 2>, kPhases.size()> counts{};
  std::size_t changed = 0;
  double changing_s = 0;
  for (const std::size_t phase : {0, 1, 0, 1, 0, 2}) {
    const std::array before = upkeep();
    const Batches shifted = phase == 2 ? requests_of(workload, {.from = 0.6, .to = 0.9}, options) : Batches();
    const double seconds = options.scale * (phase == 0 ? 4 : 20);
    changing_s += phase > 0 ? seconds : 0;
    {
      const std::jthread changer =
          phase == 0 ? std::jthread() : repeat(stored, kChangeInterval, [&](client::Client& client) {
            client.subscribe("s", batches_of(workload, changed * 7919, kChangesPerRequest, 7919).front());
            changed += kChangesPerRequest;
          });
      publish_for(seconds, stored, phase == 2 ? shifted : requests, times.at(phase));
    }
    for (const std::size_t kind : {0, 1}) counts.at(phase).at(kind) += upkeep().at(kind) - before.at(kind);
  }
  stored.compare_with(make_row_scan(workload), 20);

  fmt::print(
      "| | events a second | of quiet | ms a request, p50 | p99 | p99.9 | longest | over 20 ms | checkpoints | splits "
      "and merges |\n|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n");
  for (std::size_t phase = 0; phase < kPhases.size(); ++phase) {
    const std::vector<double>& own = times.at(phase);
    fmt::print("| {} | {:.0f} | **{:.0f}%** | {:.1f} | {:.1f} | {:.1f} | **{:.0f}** | {} of {} | {} | {} |\n",
               kPhases.at(phase), 1e3 * kEventsPerRequest / mean_of(own), 100 * mean_of(times[0]) / mean_of(own),
               median(own), quantile(own, 0.99), quantile(own, 0.999), quantile(own, 1),
               std::ranges::count_if(own, [](double time) { return time > 20; }), own.size(), counts.at(phase)[0],
               counts.at(phase)[1]);
  }
  std::vector<double> scrapes(21);
  for (double& time : scrapes) time = 1e3 * seconds_for([&] { stored.client().metrics(); });
  fmt::print("\nThere were {:.0f} changes a second. A scrape of the metrics takes {:.2f} ms.\n",
             static_cast<double>(changed) / changing_s, median(scrapes));
}

}  // namespace rangecast::bench
