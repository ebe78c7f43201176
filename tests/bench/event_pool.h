#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <vector>

#include "tests/bench/process_usage.h"

namespace rangecast::bench {

// Events as JSON text, made beforehand and handed out in a circle. Contestants share one pool, so that no turn repeats
// the events that the turn before has just brought into the caches.
class EventPool {
 public:
  static constexpr std::size_t kBatchSize = 100;

  // Calls `make(number)` until there are `most_events`, or so many bytes that the caches cannot hold them.
  template <typename Make>
  EventPool(std::size_t most_events, const Make& make) {
    constexpr std::size_t kFewestEvents = 2 * kBatchSize;
    constexpr std::size_t kMostBytes = std::size_t{64} << 20;
    for (std::size_t bytes = 0; size() < kFewestEvents || (size() < most_events && bytes < kMostBytes);) {
      const std::string event = make(size());
      bytes += events_.emplace_back(event).size();  // A copy has no spare capacity, so the events lie close together.
    }
  }

  std::size_t size() const { return events_.size(); }

  // `count` must be at most kBatchSize.
  std::span<const std::string> next(std::size_t count) {
    if (next_ + count > size()) next_ = 0;
    next_ += count;
    return std::span(events_).subspan(next_ - count, count);
  }

  // One turn: calls `match` with `batch_size` events at a time for about `seconds`, and at least once. Returns the
  // microseconds of processor time for an event.
  template <typename Match>
  double time_turn(double seconds, std::size_t batch_size, const Match& match) {
    const double start = processor_seconds();
    std::size_t calls = 0;
    while (true) {
      // Reading the clock costs as much as a fast event, so the clock is read less often as the turn goes on.
      for (const std::size_t end = calls + 1 + (calls / 4); calls < end; ++calls) match(next(batch_size));
      const double spent = processor_seconds() - start;
      if (spent >= seconds) return spent * 1e6 / static_cast<double>(calls * batch_size);
    }
  }

 private:
  std::vector<std::string> events_;
  std::size_t next_ = 0;
};

}  // namespace rangecast::bench
