// What the broker counts as it works. Only its one thread writes them, so they are plain numbers.
#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>

#include "broker/request.h"

namespace rangecast::broker {

struct Durations {
  static constexpr std::array kBoundsS{1e-6, 2.5e-6, 5e-6,   1e-5, 2.5e-5, 5e-5,  1e-4,  2.5e-4,
                                       5e-4, 1e-3,   2.5e-3, 5e-3, 0.01,   0.025, 0.05,  0.1,
                                       0.25, 0.5,    1.0,    2.5,  10.0,   60.0,  600.0, 3600.0};

  void add(std::chrono::duration<double> each, std::uint64_t count = 1) {
    counts.at(std::ranges::lower_bound(kBoundsS, each.count()) - kBoundsS.begin()) += count;
    sum_s += each.count() * static_cast<double>(count);
  }

  std::array<std::uint64_t, kBoundsS.size() + 1> counts{};  // Up to each bound, and above the last.
  double sum_s = 0;
};

struct Meters {
  std::uint64_t events = 0;  // That were published, and their matches.
  std::uint64_t matches = 0;
  std::uint64_t trial_events = 0;
  std::uint64_t type_mismatches = 0;
  std::array<std::uint64_t, kErrorCodeNames.size()> refusals{};
  Durations matching;
  Durations syncs;
  std::size_t zmq_connections = 0;
  std::size_t http_connections = 0;
};

}  // namespace rangecast::broker
