#pragma once

#include <rangecast/matcher.h>

#include "tests/bench/event_pool.h"

namespace rangecast::bench {

// Gives the index events to learn from for about `seconds`, and between them at most as much idle time in which to
// reorganize.
inline void settle_for(double seconds, matcher::Matcher& matcher, EventPool& events) {
  constexpr int kRounds = 8;
  for (int round = 0; round < kRounds; ++round) {
    events.time_turn(seconds / kRounds, 1, [&](auto event) { matcher.match(event[0]); });
    const double deadline = processor_seconds() + (seconds / kRounds);
    while (matcher.reorganize() && processor_seconds() < deadline) {
    }
  }
}

}  // namespace rangecast::bench
