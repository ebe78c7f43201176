#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "tests/bench/range_workload.h"

namespace rangecast::bench {

// Replaces `matches` by the numbers of the subscriptions that intersect an event.
using Baseline = std::function<void(const Sample& event, std::vector<std::uint32_t>& matches)>;

// Reads packed rows of floats one after another, and leaves each at its first failing attribute.
Baseline make_row_scan(const RangeWorkload& workload);

// The same over rows of a low and a high for each attribute. Adds to `matches`, counting the rows from `first`.
void scan_dense_rows(std::span<const float> rows, std::size_t first, const Sample& event,
                     std::vector<std::uint32_t>& matches);

// Boost.Geometry's R-tree over boxes of floats, built by its packing algorithm.
Baseline make_boost_rtree(const RangeWorkload& workload);

}  // namespace rangecast::bench
