// How matching goes with more threads, subscriptions and attributes, and with awkward sets.
#include <fmt/format.h>

#include <rangecast/matcher.h>

#include "tests/bench/baselines.h"
#include "tests/bench/bench.h"
#include "tests/bench/loaded_set.h"
#include "tests/bench/process_usage.h"

namespace rangecast::bench {
namespace {

constexpr int kScalingTurns = 7;

void require_scans_answers(LoadedSet& set, RangeWorkload& workload, const EventShape& shape) {
  std::vector<Sample> events(20);
  for (Sample& event : events) event = workload.matching_event(shape);
  const std::vector<std::vector<std::uint32_t>> answers = set.answers(events);
  const Baseline scan = make_row_scan(workload);
  std::vector<std::uint32_t> expected;
  for (std::size_t event = 0; event < events.size(); ++event) {
    scan(events[event], expected);
    require_same_answers(answers[event] == expected, "the tree and the scan");
  }
}

void measure_size(const char* name, Shape shape, std::size_t subscriptions, std::size_t attributes,
                  const BenchOptions& options) {
  if (!options.includes(name)) return;
  RangeWorkload workload(shape, options.scaled(subscriptions), attributes);
  const double before = resident_bytes();
  LoadedSet set(workload);
  const double load_s = set.grow_to(workload.size());
  const std::size_t events = options.scaled(16384);
  set.settle({}, events);
  std::vector<double> times(kScalingTurns);
  for (double& time : times) time = set.microseconds_per_event({}, events);
  const auto count = static_cast<double>(workload.size());
  fmt::print("| {} | {} | {} | {:.3g} | {:.1f} | {:.0f} |\n", name, workload.size(), workload.attributes(),
             median(times), load_s * 1e6 / count, (resident_bytes() - before) / count);
  require_scans_answers(set, workload, {});
}

struct AwkwardSet {
  const char* name;
  std::size_t subscriptions;
  std::function<std::string(std::size_t number)> where;
  // An event, and how many subscriptions it matches.
  std::function<std::pair<std::string, std::size_t>(std::size_t number)> event;
};

void measure_awkward(const AwkwardSet& awkward, const BenchOptions& options) {
  if (!options.includes(awkward.name)) return;
  const double before = resident_bytes();
  matcher::Matcher matcher;
  double load_s = 0;
  for (std::size_t number = 0; number < awkward.subscriptions; ++number) {
    const std::string json = fmt::format(R"({{"id":{},"where":{}}})", number, awkward.where(number));
    load_s += seconds_for([&] { matcher.subscribe(json); });
  }
  std::vector<double> times;
  std::size_t matches = 0;
  std::size_t number = 0;
  for (int turn = 0; turn < 3 * kScalingTurns; ++turn) {
    std::vector<std::string> events;
    std::vector<std::size_t> expected;
    while (events.size() < 1000) std::tie(events.emplace_back(), expected.emplace_back()) = awkward.event(number++);
    std::vector<matcher::Match> found;
    times.push_back(1e3 * seconds_for([&] { found = matcher.match_batch(events); }));
    require_same_answers(
        std::ranges::equal(found, expected, {}, [](const matcher::Match& match) { return match.ids.size(); }),
        awkward.name);
    for (const std::size_t count : expected) matches += count;
    while (matcher.reorganize()) {
    }
  }
  const auto count = static_cast<double>(awkward.subscriptions);
  const double bytes = resident_bytes() - before;
  const double remove_s = seconds_for([&] {
    for (std::size_t id = 0; id < awkward.subscriptions; ++id) matcher.unsubscribe(std::to_string(id));
  });
  fmt::print("| {} | {} | {:.3g} | {:.3g} | {:.1f} | {:.1f} | {:.0f} |\n", awkward.name, awkward.subscriptions,
             static_cast<double>(matches) / static_cast<double>(number), median(times), load_s * 1e6 / count,
             remove_s * 1e6 / count, bytes / count);
}

}  // namespace

void bench_threads(const BenchOptions& options) {
  fmt::print("| workload | µs an event, one thread | two | ratio |\n|---|--:|--:|--:|\n");
  for (const auto& [name, shape, length] : {std::tuple("uniform, points", Shape::kUniform, 0.0),
                                            {"uniform, narrow ranges", Shape::kUniform, 0.15},
                                            {"sparse", Shape::kSparse, 0.0}}) {
    if (!options.includes(name)) continue;
    RangeWorkload workload(shape, options.scaled(1'000'000));
    const std::size_t events = options.scaled(32768);
    LoadedSet set(workload);
    set.grow_to(workload.size());
    set.settle({length}, events);
    std::array<std::vector<double>, 2> times;
    for (int turn = 0; turn < 4 * kScalingTurns; ++turn) {
      set.use_threads(1 + (turn % 2));
      times.at(turn % 2).push_back(set.microseconds_per_event({length}, events, 8192));
    }
    require_scans_answers(set, workload, {length});
    fmt::print("| {} | {:.3g} | {:.3g} | **{:.2f}x** |\n", name, median(times[0]), median(times[1]),
               median(times[0]) / median(times[1]));
  }
}

void bench_sizes(const BenchOptions& options) {
  fmt::print(
      "| workload | subscriptions | attributes | µs an event | µs to add one | bytes each "
      "|\n|---|--:|--:|--:|--:|--:|\n");
  for (const std::size_t size : {100'000, 1'000'000, 10'000'000})
    measure_size("sparse", Shape::kSparse, size, 0, options);
  for (const std::size_t attributes : {16, 40, 200})
    measure_size("uniform", Shape::kUniform, 100'000, attributes, options);
}

void bench_awkward(const BenchOptions& options) {
  fmt::print(
      "| subscriptions | how many | matches an event | µs an event | µs to add one | to remove one | bytes each "
      "|\n|---|--:|--:|--:|--:|--:|--:|\n");
  // List n has the values that leave the remainder n % 1000 when divided by 1000.
  const std::size_t lists = options.scaled(10'000);
  for (const bool are_texts : {false, true}) {
    const auto value = [=](std::size_t number) {
      return are_texts ? fmt::format(R"("product-{}")", number) : std::to_string(number);
    };
    measure_awkward({are_texts ? "lists of 1,000 texts" : "lists of 1,000 numbers", lists,
                     [&](std::size_t number) {
                       std::vector<std::string> values;
                       for (std::size_t item = 0; item < 1000; ++item)
                         values.push_back(value((item * 1000) + (number % 1000)));
                       return fmt::format(R"({{"x":[{}]}})", fmt::join(values, ","));
                     },
                     [&](std::size_t number) {
                       const std::size_t chosen = number * 7919 % 1'000'000;
                       return std::pair(R"({"x":)" + value(chosen) + '}', (lists + 999 - (chosen % 1000)) / 1000);
                     }},
                    options);
  }
  const std::size_t many = options.scaled(1'000'000);
  measure_awkward({"identical, which one event in 1,000 matches", many,
                   [](std::size_t) { return R"("x BETWEEN 1 AND 2 AND city = 'Newark'")"; },
                   [&](std::size_t number) {
                     return std::pair(fmt::format(R"({{"x":{},"city":"Newark"}})", 2 + (number % 1000)),
                                      number % 1000 == 0 ? many : 0);
                   }},
                  options);
  const std::size_t apart = options.scaled(200'000);
  measure_awkward({"each on two attributes of its own", apart,
                   [](std::size_t number) { return fmt::format(R"("a{0} > 1 AND b{0} < 5")", number); },
                   [&](std::size_t number) {
                     return std::pair(
                         fmt::format(R"({{"a{0}":{1},"b{0}":4}})", number * 7919 % apart, 1 + (number % 2)),
                         number % 2);
                   }},
                  options);
}

}  // namespace rangecast::bench
