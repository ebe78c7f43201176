#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "matcher/database/database.h"
#include "tests/bench/range_workload.h"

namespace rangecast::bench {

// The product's matcher with a workload's subscriptions, given to it as JSON.
class LoadedSet {
 public:
  // Keeps the reference. Without a `path` it is not stored, and starts empty.
  explicit LoadedSet(RangeWorkload& workload, const index::TreeOptions& options = {}, const std::string& path = "")
      : workload_(&workload),
        database_(path.empty() ? nullptr : storage::open_directory(path, storage::Access::kWrite),
                  {.memory_bytes = std::size_t{4} << 30, .tree = options}) {}

  matcher::Database& database() { return database_; }
  matcher::SubscriptionSet& set() { return database_.set("s", 0); }

  void use_threads(std::size_t count) { workers_.emplace(count); }

  // Adds the workload's next subscriptions until there are `size`. Returns the seconds that parsing and adding took.
  double grow_to(std::size_t size);

  // Matches events, with pauses in which the tree reorganizes, until it has stopped changing much.
  void settle(const EventShape& shape, std::size_t events_per_round);

  // Mean microseconds for each of `count` new events, matched in batches. Making and parsing them is not timed;
  // statistics and any reorganizing are.
  double microseconds_per_event(const EventShape& shape, std::size_t count, std::size_t batch_size = 4096);

  // For each event, the numbers of the subscriptions that match, in rising order.
  std::vector<std::vector<std::uint32_t>> answers(std::span<const Sample> samples);

 private:
  RangeWorkload* workload_;
  matcher::Database database_;
  std::optional<matcher::Workers> workers_{1};
  matcher::JsonParser parser_;
  std::vector<matcher::Event> events_;
};

}  // namespace rangecast::bench
