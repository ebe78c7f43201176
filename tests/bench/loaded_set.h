#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "matcher/set/subscription_set.h"
#include "tests/bench/range_workload.h"

namespace rangecast::bench {

// The product's matcher with a workload's subscriptions, given to it as JSON.
class LoadedSet {
 public:
  // Keeps the reference. The set starts empty.
  explicit LoadedSet(RangeWorkload& workload, const index::TreeOptions& options = {})
      : workload_(&workload), set_(options) {}

  matcher::SubscriptionSet& set() { return set_; }

  // Adds the workload's next subscriptions until there are `size`. Returns the seconds that parsing and adding took.
  double grow_to(std::size_t size);

  // Matches events, with pauses in which the tree reorganizes, until it has stopped changing much.
  void settle(const EventShape& shape, std::size_t events_per_round);

  // Mean microseconds for each of `count` new events, matched in batches. Making and parsing them is not timed;
  // statistics and any reorganizing are.
  double microseconds_per_event(const EventShape& shape, std::size_t count, std::size_t batch_size = 4096,
                                std::size_t threads = 1);

  // For each event, the numbers of the subscriptions that match, in rising order.
  std::vector<std::vector<std::uint32_t>> answers(std::span<const Sample> samples);

 private:
  RangeWorkload* workload_;
  matcher::SubscriptionSet set_;
  matcher::Workers one_thread_{1};
  matcher::Workers two_threads_{2};
  matcher::JsonParser parser_;
  std::vector<matcher::Event> events_;
};

}  // namespace rangecast::bench
