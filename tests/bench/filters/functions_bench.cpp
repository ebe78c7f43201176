#include <array>

#include <fmt/core.h>

#include <rangecast/matcher.h>

#include "tests/bench/bench.h"
#include "tests/bench/event_pool.h"
#include "tests/bench/filters/function_workloads.h"
#include "tests/bench/forked.h"

namespace rangecast::bench {
namespace {

constexpr std::size_t kFilters = 1'000'000;
constexpr std::size_t kEventsScanned = 20;
constexpr std::size_t kEventsCounted = 1000;
constexpr int kSettlingRounds = 6;
constexpr int kTimedTurns = 9;

// A matcher that has loaded a workload, agreed with its scan, and settled on its events.
class Contestant {
 public:
  Contestant(const FunctionWorkload& workload, const BenchOptions& options)
      : events_(options.scaled(500'000), workload.event) {
    const std::size_t count = options.scaled(kFilters);
    for (std::size_t number = 0; number < count; ++number)
      matcher_.subscribe(fmt::format(R"({{"id":"{}","where":"{}"}})", number, workload.where(number)));
    for (int round = 0; round < kSettlingRounds; ++round) {
      time_turn(options.scaled_seconds(0.3));
      while (matcher_.reorganize()) {
      }
    }
    for (std::size_t event = 0; event < kEventsCounted; ++event) {
      const std::vector<std::string> ids = matcher_.match(workload.event(event)).ids;
      matches_ += static_cast<double>(ids.size()) / kEventsCounted;
      if (event >= kEventsScanned) continue;
      std::vector<std::string> expected;
      for (std::size_t number = 0; number < count; ++number) {
        if (workload.matches(number, event)) expected.push_back(std::to_string(number));
      }
      require_same_answers(ids == expected, workload.name + " and a scan");
    }
    require_same_answers(matches_ > 0, "no event matches " + workload.name);
  }

  double matches() const { return matches_; }
  double time_turn(double seconds) {
    return events_.time_turn(seconds, 1, [&](auto event) { matcher_.match(event[0]); });
  }

 private:
  matcher::Matcher matcher_;
  EventPool events_;
  double matches_ = 0;
};

struct Figures {
  double matches;
  double microseconds;
};

std::array<Figures, 2> race(const FunctionWorkload& workload, const BenchOptions& options) {
  Contestant own(workload, options);
  Contestant plain(equalities(options.scaled(kFilters), workload.items, own.matches()), options);
  std::array<std::vector<double>, 2> times;
  for (int turn = 0; turn < kTimedTurns; ++turn) {
    times[0].push_back(own.time_turn(options.scaled_seconds(0.1)));
    times[1].push_back(plain.time_turn(options.scaled_seconds(0.1)));
  }
  return {{{own.matches(), median(times[0])}, {plain.matches(), median(times[1])}}};
}

}  // namespace

void bench_functions(const BenchOptions& options) {
  fmt::print(
      "| condition | items in an event | matches an event | µs an event | matches of the equalities | their µs | ratio "
      "|\n"
      "|---|--:|--:|--:|--:|--:|--:|\n");
  for (const FunctionWorkload& workload : function_workloads(options.scaled(kFilters))) {
    if (!options.includes(workload.name)) continue;
    const auto [own, plain] = forked([&] { return race(workload, options); });
    fmt::print("| {} | {} | {} | {} | {} | {} | **{:.2f}** |\n", workload.name, workload.items, figure(own.matches),
               figure(own.microseconds), figure(plain.matches), figure(plain.microseconds),
               own.microseconds / plain.microseconds);
  }
}

}  // namespace rangecast::bench
