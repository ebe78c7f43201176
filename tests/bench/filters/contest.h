// Rangecast's embedded matcher against the postings matcher, on one thread, from JSON text to a vector of ids.
#pragma once

#include <string>

#include "tests/bench/bench.h"
#include "tests/bench/event_pool.h"
#include "tests/bench/filters/filter_workload.h"

namespace rangecast::bench {

struct ContestLimits {
  std::size_t distinct_events;
  double settling_seconds;
  double turn_seconds;
};

// Times are microseconds of processor time.
struct ContestFigures {
  double matches_per_event;
  double single_us;
  double postings_us;
  double batched_us;
  double first_event_ms;   // It indexes the subscriptions that were loaded last.
  double first_events_us;  // For each of those that follow, before the index has adapted.
  double load_us;          // For each subscription.
  double bytes_per_subscription;
};

// Runs in a process of its own. Throws if the answers differ, with `name` in the message.
ContestFigures run_contest(const std::string& name, const FilterWorkload& workload, const ContestLimits& limits);

// The events that are timed.
EventPool event_pool_of(const FilterWorkload& workload, std::size_t most_events);

// A scaled number of subscriptions, but enough that some events match and a comparison of answers means something.
inline std::size_t scaled_subscriptions(std::size_t count, const BenchOptions& options) {
  return std::max<std::size_t>(300, options.scaled(count));
}

}  // namespace rangecast::bench
