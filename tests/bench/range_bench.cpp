#include <array>
#include <limits>

#include <fmt/core.h>

#include "tests/bench/baselines.h"
#include "tests/bench/bench.h"
#include "tests/bench/loaded_set.h"
#include "tests/bench/settling.h"
#include "tests/temporary_folder.h"

namespace rangecast::bench {
namespace {

constexpr std::size_t kSubscriptions = 1'000'000;
// The contestants take turns this many times, and each gets its median, so that a noisy moment favours none.
constexpr int kTurns = 7;
constexpr std::size_t kBaselineEventsPerTurn = 24;
constexpr std::size_t kEventsCompared = 200;

struct Race {
  const char* name;
  Shape shape;
  EventShape events;
  std::size_t events_per_turn;
};

constexpr std::array kRaces{
    Race{"uniform, points", Shape::kUniform, {}, 49152},
    Race{"uniform, narrow ranges", Shape::kUniform, {.length = 0.15}, 16384},
    Race{"uniform, wide ranges", Shape::kUniform, {.length = 0.45}, 1024},
    Race{"skewed", Shape::kSkewed, {}, 32768},
    Race{"sparse", Shape::kSparse, {}, 16384},
    Race{"tenants", Shape::kTenants, {}, 262144},
};

// Never splits, and keeps all members in one unit.
const index::TreeOptions kOneCluster{.largest_unit_bytes = std::size_t{3} << 30,
                                     .fewest_members_to_split = std::numeric_limits<std::size_t>::max()};

double baseline_microseconds(const Baseline& baseline, RangeWorkload& workload, const EventShape& shape,
                             std::size_t count) {
  std::vector<Sample> events(count);
  for (Sample& event : events) event = workload.event(shape);
  std::vector<std::uint32_t> matches;
  const double seconds = seconds_for([&] {
    for (const Sample& event : events) baseline(event, matches);
  });
  return seconds * 1e6 / static_cast<double>(count);
}

void compare_answers(RangeWorkload& workload, const EventShape& shape, std::initializer_list<LoadedSet*> sets,
                     std::initializer_list<Baseline> baselines) {
  std::vector<Sample> events;
  while (events.size() < kEventsCompared) {
    events.push_back(events.size() % 2 == 0 ? workload.event(shape) : workload.matching_event(shape));
  }
  const std::vector<std::vector<std::uint32_t>> expected = (*sets.begin())->answers(events);
  require_same_answers(!expected.back().empty(), "an event that was made to match does not");
  for (LoadedSet* set : sets) require_same_answers(set->answers(events) == expected, "two trees");
  std::vector<std::uint32_t> matches;
  for (const Baseline& baseline : baselines) {
    for (std::size_t event = 0; event < events.size(); ++event) {
      baseline(events[event], matches);
      std::ranges::sort(matches);
      require_same_answers(matches == expected[event], "the tree and a baseline");
    }
  }
}

// The median microseconds for each event of two sets.
std::pair<double, double> take_turns(LoadedSet& first, LoadedSet& second, const EventShape& shape, std::size_t events) {
  std::array<std::vector<double>, 2> times;
  for (int turn = 0; turn < 2 * kTurns; ++turn) {
    times[0].push_back(first.microseconds_per_event(shape, events));
    times[1].push_back(second.microseconds_per_event(shape, events));
  }
  return {median(times[0]), median(times[1])};
}

void run_race(const Race& race, const BenchOptions& options) {
  RangeWorkload workload(race.shape, options.scaled(kSubscriptions));
  const std::size_t events = options.scaled(race.events_per_turn);
  LoadedSet tree(workload);
  LoadedSet cluster(workload, kOneCluster);
  for (LoadedSet* set : {&tree, &cluster}) {
    set->grow_to(workload.size());
    set->settle(race.events, set == &tree ? events : 1 + (events / 16));
  }
  const Baseline scan = make_row_scan(workload);
  const Baseline rtree = make_boost_rtree(workload);
  compare_answers(workload, race.events, {&tree, &cluster}, {scan, rtree});

  const matcher::SetStats before = tree.set().stats();
  std::array<std::vector<double>, 6> times;
  for (int turn = 0; turn < kTurns; ++turn) {
    times[0].push_back(tree.microseconds_per_event(race.events, events));
    times[1].push_back(baseline_microseconds(scan, workload, race.events, kBaselineEventsPerTurn));
    times[2].push_back(cluster.microseconds_per_event(race.events, 1 + (events / 4)));
    times[3].push_back(baseline_microseconds(rtree, workload, race.events, 4 * kBaselineEventsPerTurn));
  }
  const matcher::SetStats after = tree.set().stats();
  for (int turn = 0; turn < kTurns; ++turn) {
    times[4].push_back(tree.microseconds_per_event(race.events, 1 + (events / 16), 100));
    times[5].push_back(tree.microseconds_per_event(race.events, 1 + (events / 32), 1));
  }

  const double own = median(times[0]);
  fmt::print("| {} | {:.3g} | {:.0f} | **{:.0f}x** | {:.1f}x | {:.1f}x | {:.1f} | {:.1f} | {:.5g} | {} | {} |\n",
             race.name, own, median(times[1]), median(times[1]) / own, median(times[2]) / own, median(times[3]) / own,
             median(times[4]), median(times[5]),
             static_cast<double>(after.matches - before.matches) / static_cast<double>(after.events - before.events),
             after.index.clusters, after.index.bytes / workload.size());
}

// The whole way that a user's event takes, through the public interface: from JSON text to ids.
void run_race_from_json(const Race& race, const BenchOptions& options) {
  RangeWorkload workload(race.shape, options.scaled(kSubscriptions));
  matcher::Matcher matcher({.threads = 1});
  for (std::size_t number = 0; number < workload.size(); ++number)
    matcher.subscribe(workload.subscription_json(number));
  EventPool events(options.scaled(500'000),
                   [&](std::size_t) { return workload.event_json(workload.event(race.events)); });
  settle_for(options.scaled_seconds(10), matcher, events);

  const Baseline scan = make_row_scan(workload);
  const double seconds = options.scaled_seconds(0.2);
  std::array<std::vector<double>, 3> times;
  for (int turn = 0; turn < kTurns; ++turn) {
    times[0].push_back(events.time_turn(seconds, 1, [&](auto event) { matcher.match(event[0]); }));
    times[1].push_back(
        events.time_turn(seconds, EventPool::kBatchSize, [&](auto batch) { matcher.match_batch(batch); }));
    times[2].push_back(baseline_microseconds(scan, workload, race.events, kBaselineEventsPerTurn));
  }
  std::vector<std::uint32_t> expected;
  for (std::size_t done = 0; done < kBaselineEventsPerTurn; ++done) {
    const Sample event = workload.matching_event(race.events);
    scan(event, expected);
    const auto id_of = [](std::uint32_t number) { return std::to_string(number); };
    require_same_answers(std::ranges::equal(matcher.match(workload.event_json(event)).ids, expected, {}, {}, id_of),
                         "the embedded matcher and the scan");
  }
  const double single = median(times[0]);
  fmt::print("| {} | {} | {} | {:.1f}x | **{}x** |\n", race.name, figure(single), figure(median(times[1])),
             single / median(times[1]), figure(median(times[2]) / single));
}

}  // namespace

void bench_matching(const BenchOptions& options) {
  fmt::print(
      "| from JSON to ids | µs one by one | µs in batches of 100 | gain from batches | one by one, over the scan |\n"
      "|---|--:|--:|--:|--:|\n");
  for (const Race& race : kRaces) {
    if (options.includes(race.name)) run_race_from_json(race, options);
  }
  fmt::print(
      "\n| the index alone | µs an event | scan, µs | over the scan | over one cluster | over the R-tree | µs in "
      "batches "
      "of 100 | µs one by one | matches an event | clusters | index bytes a subscription |\n"
      "|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n");
  for (const Race& race : kRaces) {
    if (options.includes(race.name)) run_race(race, options);
  }
}

void bench_adding(const BenchOptions& options) {
  fmt::print("| workload | µs at 100,000 | µs at 1,000,000 | ratio |\n|---|--:|--:|--:|\n");
  for (const Race& race : {kRaces[0], kRaces[4], kRaces[5]}) {
    if (!options.includes(race.name)) continue;
    // Growing by a quarter, each unit is written anew about once, as it is on average.
    RangeWorkload workload(race.shape, options.scaled(kSubscriptions * 5 / 4));
    LoadedSet tree(workload);
    std::vector<double> microseconds;
    for (const std::size_t size : {options.scaled(kSubscriptions / 10), options.scaled(kSubscriptions)}) {
      tree.grow_to(size);
      tree.settle(race.events, options.scaled(race.events_per_turn));
      const std::size_t added = size / 4;
      microseconds.push_back(tree.grow_to(size + added) * 1e6 / static_cast<double>(added));
    }
    tree.grow_to(workload.size());  // Rounding may have left out the last few subscriptions.
    compare_answers(workload, race.events, {&tree}, {make_row_scan(workload)});
    fmt::print("| {} | {:.1f} | {:.1f} | {:.2f} |\n", race.name, microseconds[0], microseconds[1],
               microseconds[1] / microseconds[0]);
  }
}

void bench_shift(const BenchOptions& options) {
  constexpr EventShape kBefore{.from = 0.1, .to = 0.4};
  constexpr EventShape kAfter{.from = 0.6, .to = 0.9};
  RangeWorkload workload(Shape::kUniform, options.scaled(kSubscriptions));
  const std::size_t events = options.scaled(kRaces[0].events_per_turn);
  LoadedSet shifted(workload);
  LoadedSet grown(workload);
  shifted.grow_to(workload.size());
  grown.grow_to(workload.size());
  shifted.settle(kBefore, events);
  grown.settle(kAfter, 2 * events);

  const matcher::SetStats before = shifted.set().stats();
  const double at_first = shifted.microseconds_per_event(kAfter, 1 + (events / 4));
  shifted.settle(kAfter, 2 * events);
  const matcher::SetStats after = shifted.set().stats();
  compare_answers(workload, kAfter, {&shifted, &grown}, {make_row_scan(workload)});

  const auto [settled, ideal] = take_turns(shifted, grown, kAfter, events);
  fmt::print(
      "| µs just after the shift | µs once settled | µs in a tree grown on the new events | ratio | events taken | "
      "merges | splits | clusters | in the grown tree |\n"
      "|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n| {:.1f} | {:.2f} | {:.2f} | **{:.2f}** | {} | {} | {} | {} | {} |\n",
      at_first, settled, ideal, settled / ideal, after.events - before.events, after.index.merges - before.index.merges,
      after.index.splits - before.index.splits, after.index.clusters, grown.set().stats().index.clusters);
}

void bench_resident(const BenchOptions& options) {
  fmt::print("| workload | µs an event, stored | not stored | ratio |\n|---|--:|--:|--:|\n");
  for (const Race& race : {kRaces[0], kRaces[4]}) {
    if (!options.includes(race.name)) continue;
    RangeWorkload workload(race.shape, options.scaled(kSubscriptions));
    const std::size_t events = options.scaled(race.events_per_turn);
    const testing::TemporaryFolder folder;
    LoadedSet plain(workload);
    std::optional<LoadedSet> stored(std::in_place, workload, index::TreeOptions(), folder.path("data"));
    for (LoadedSet* set : {&plain, &*stored}) {
      set->grow_to(workload.size());
      set->settle(race.events, events);
    }
    stored->database().checkpoint();
    stored.emplace(workload, index::TreeOptions(), folder.path("data")).settle(race.events, events);
    compare_answers(workload, race.events, {&*stored, &plain}, {});
    const auto [first, second] = take_turns(*stored, plain, race.events, events);
    fmt::print("| {} | {:.1f} | {:.1f} | **{:.2f}** |\n", race.name, first, second, first / second);
  }
}

}  // namespace rangecast::bench
