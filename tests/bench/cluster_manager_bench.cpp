#include <fmt/core.h>

#include "matcher/set/subscription_set.h"
#include "storage/store.h"
#include "tests/bench/bench.h"
#include "tests/bench/cities.h"
#include "tests/temporary_folder.h"

namespace rangecast::bench {
namespace {

constexpr std::size_t kWatchers = 100'000;
constexpr std::size_t kLearningEvents = 15'000;
constexpr std::size_t kCountedEvents = 5000;

using Fetches = std::vector<std::vector<matcher::Handle>>;

// Subscriptions to a box of 5 to 30 km round a city picked by population and a range of prices, in random order.
class Watchers {
 public:
  Watchers(Cities& cities, std::size_t count) : cities_(&cities) {
    matcher::JsonParser parser;
    for (std::size_t id = 0; id < count; ++id) {
      const City& city = cities.by_population(random_);
      const double reach = 0.05 + (0.25 * uniform());
      const double price = 900 * uniform();
      const std::string json = fmt::format(
          R"({{"id":{},"where":"lon BETWEEN {:.4f} AND {:.4f} AND lat BETWEEN {:.4f} AND {:.4f} AND price BETWEEN {:.0f} AND {:.0f}"}})",
          id, city.lon - reach, city.lon + reach, city.lat - reach, city.lat + reach, price, price + 100);
      set_.put(records_.emplace_back(matcher::parse_subscription(parser.parse(json), {}).record));
    }
  }

  const std::vector<std::string>& records() const { return records_; }

  // The records that each event fetches, for `count` events that fetch any.
  Fetches fetches(std::size_t count, bool by_population) {
    matcher::JsonParser parser;
    matcher::Workers workers(1);
    std::vector<matcher::Event> events(1000);
    Fetches all;
    while (all.size() < count) {
      for (matcher::Event& event : events) {
        const City city =
            by_population ? cities_->by_population(random_) : City{(360 * uniform()) - 180, (130 * uniform()) - 60};
        event.read_json(
            parser.parse(fmt::format(R"({{"lon":{},"lat":{},"price":{}}})", city.lon, city.lat, 1000 * uniform())));
      }
      set_.match(events, workers, [&](std::size_t /*event*/, matcher::Matches& matches) {
        if (!matches.handles.empty() && all.size() < count) std::ranges::sort(all.emplace_back(matches.handles));
      });
    }
    return all;
  }

 private:
  double uniform() { return std::uniform_real_distribution<>()(random_); }

  Cities* cities_;
  std::mt19937_64 random_{2001};
  storage::BufferManager buffers_;
  matcher::SubscriptionSet set_{buffers_};
  std::vector<std::string> records_;
};

struct Traffic {
  double reads = 0;  // Of record pages, while counting.
  double writes = 0;
  double all_reads = 0;
  double all_writes = 0;
  double seconds = 0;
};

// Without the cluster manager, the records are fetched one by one, so that it never hears what belongs together.
Traffic replay(const std::vector<std::string>& contents, const Fetches& fetches, std::size_t counted, bool managed,
               std::size_t update_period) {
  std::size_t bytes = 0;
  for (const std::string& record : contents) bytes += record.size();
  const testing::TemporaryFolder folder;
  storage::Store store(storage::open_directory(folder.path("data"), storage::Access::kWrite), bytes * 14 / 100, {});
  store.replay({});
  storage::RecordStore records(store.buffers());
  for (storage::RecordId id = 0; id < contents.size(); ++id) records.put(id, contents[id]);
  store.begin_checkpoint("");
  store.continue_checkpoint(bytes);

  const auto so_far = [&] {
    const std::uint64_t pages_written =
        store.stats().file.written_pages * storage::kPageBytes / storage::kRecordPageBytes;
    return std::pair(static_cast<double>(records.stats().page_reads), static_cast<double>(pages_written));
  };
  std::string buffer;
  const auto run = [&](std::size_t first, std::size_t end) {
    for (std::size_t event = first; event < end; ++event) {
      const auto check = [&](storage::RecordId id, std::string_view record) {
        require_same_answers(record == contents[id], "a record");
      };
      if (managed) records.read_together(fetches[event], check);
      for (const storage::RecordId id : fetches[event]) {
        if (!managed) check(id, records.read(id, buffer));
      }
      if (update_period == 0 || event % update_period != 0) continue;
      for (const storage::RecordId id : fetches[event]) records.put(id, contents[id]);
    }
  };
  const auto start = so_far();
  run(0, fetches.size() - counted);
  const auto middle = so_far();
  const double seconds = seconds_for([&] { run(fetches.size() - counted, fetches.size()); });
  const auto end = so_far();
  return {end.first - middle.first, end.second - middle.second, end.first - start.first, end.second - start.second,
          seconds};
}

}  // namespace

void bench_cluster_manager(const BenchOptions& options) {
  Cities cities(options.cities);
  Watchers watchers(cities, options.scaled(kWatchers));
  const std::size_t counted = options.scaled(kCountedEvents);
  fmt::print(
      "| events | updates | records an event | page reads without | with | saved | extra page writes | saved, less "
      "extra writes, "
      "learning included | time with / without |\n|---|---|--:|--:|--:|--:|--:|--:|--:|\n");
  for (const bool by_population : {true, false}) {
    if (!options.includes(by_population ? "by population" : "uniform")) continue;
    const Fetches fetches = watchers.fetches(options.scaled(kLearningEvents) + counted, by_population);
    std::size_t fetched = 0;
    for (const std::vector<matcher::Handle>& handles : fetches) fetched += handles.size();
    for (const std::size_t update_period : {0, 10}) {
      const Traffic without = replay(watchers.records(), fetches, counted, false, update_period);
      const Traffic with = replay(watchers.records(), fetches, counted, true, update_period);
      fmt::print("| {} | {} | {:.1f} | {:.0f} | {:.0f} | **{:.1f}%** | {:.0f} | {:.1f}% | {:.2f} |\n",
                 by_population ? "by population" : "uniform", update_period == 0 ? "none" : "10%",
                 static_cast<double>(fetched) / static_cast<double>(fetches.size()), without.reads, with.reads,
                 100 * (1 - (with.reads / without.reads)), with.writes - without.writes,
                 100 * (1 - ((with.all_reads + with.all_writes - without.all_writes) / without.all_reads)),
                 with.seconds / without.seconds);
    }
  }
}

}  // namespace rangecast::bench
