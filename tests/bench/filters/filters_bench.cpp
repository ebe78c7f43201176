// The filters that people write, beside the postings matcher.
#include <cmath>

#include <fmt/core.h>

#include "tests/bench/filters/contest.h"

namespace rangecast::bench {
namespace {

struct FilterSetSize {
  const char* name;  // `--only ads/small` picks one workload at one size.
  std::size_t subscriptions;
  double settling_seconds;
};

void race_filters(const FilterSetSize& size, const BenchOptions& options) {
  const std::size_t subscriptions = scaled_subscriptions(size.subscriptions, options);
  const ContestLimits limits{.distinct_events = options.scaled(500'000),
                             .settling_seconds = options.scaled_seconds(size.settling_seconds),
                             .turn_seconds = options.scaled_seconds(0.15)};
  std::vector<std::pair<double, const char*>> ratios;
  for (const auto& [name, make] : kFilterWorkloads) {
    const std::string full_name = fmt::format("{}/{}", name, size.name);
    if (!options.includes(full_name)) continue;
    if (ratios.empty()) {
      fmt::print(
          "{} subscriptions:\n\n| workload | matches an event | µs an event | postings, µs | over postings | µs in "
          "batches of 100 | ms for the first event | µs in the next 200 | µs to load one | bytes each |\n"
          "|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n",
          subscriptions);
    }
    const ContestFigures figures = run_contest(full_name, make(subscriptions, options), limits);
    ratios.emplace_back(figures.postings_us / figures.single_us, name);
    fmt::print("| {} | {} | {} | {} | **{}x** | {} | {} | {} | {} | {:.0f} |\n", name,
               figure(figures.matches_per_event), figure(figures.single_us), figure(figures.postings_us),
               figure(ratios.back().first), figure(figures.batched_us), figure(figures.first_event_ms),
               figure(figures.first_events_us), figure(figures.load_us), figures.bytes_per_subscription);
  }
  if (ratios.empty()) return;
  double logarithms = 0;
  for (const auto& [ratio, name] : ratios) logarithms += std::log(ratio);
  const auto [lowest, lowest_name] = std::ranges::min(ratios);
  fmt::print("\nOver postings, the geometric mean is **{}x** and the lowest is **{}x**, on {}.\n\n",
             figure(std::exp(logarithms / static_cast<double>(ratios.size()))), figure(lowest), lowest_name);
}

}  // namespace

void bench_filters(const BenchOptions& options) {
  race_filters({"small", 100'000, 1}, options);
  race_filters({"large", 1'000'000, 3}, options);
}

}  // namespace rangecast::bench
