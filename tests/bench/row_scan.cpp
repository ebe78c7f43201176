#include <array>

#include "index/box.h"
#include "tests/bench/baselines.h"

namespace rangecast::bench {
namespace {

struct Pair {
  float low;
  float high;
};

// One branch for each attribute, not two, since mispredictions are most of a scan's time.
bool overlap(const auto& one, const Pair& other) { return index::both(one.low <= other.high, one.high >= other.low); }

using EventPairs = std::array<Pair, 256>;

EventPairs pairs_of(const Sample& event) {
  EventPairs pairs{};
  for (const Bound& bound : event) pairs.at(bound.attribute) = {bound.low, bound.high};
  return pairs;
}

Baseline dense_scan(const RangeWorkload& workload) {
  std::vector<float> rows;
  for (std::size_t number = 0; number < workload.size(); ++number) {
    for (const Bound& bound : workload.subscription(number)) rows.insert(rows.end(), {bound.low, bound.high});
  }
  return [rows = std::move(rows)](const Sample& event, std::vector<std::uint32_t>& matches) {
    matches.clear();
    scan_dense_rows(rows, 0, event, matches);
  };
}

// A tenant is compared as a number, as if the scan had a dictionary. That test comes first and is nearly always false.
Baseline tenant_scan(const RangeWorkload& workload) {
  struct Row {
    std::uint32_t tenant;
    Pair first;
    Pair second;
  };
  std::vector<Row> rows;
  for (std::size_t number = 0; number < workload.size(); ++number) {
    const std::span<const Bound> bounds = workload.subscription(number);
    rows.push_back(
        {static_cast<std::uint32_t>(bounds[0].low), {bounds[1].low, bounds[1].high}, {bounds[2].low, bounds[2].high}});
  }
  return [rows = std::move(rows)](const Sample& event, std::vector<std::uint32_t>& matches) {
    const EventPairs wanted = pairs_of(event);
    const auto tenant = static_cast<std::uint32_t>(wanted[0].low);
    matches.clear();
    for (const Row& row : rows) {
      if (row.tenant == tenant && overlap(row.first, wanted[1]) && overlap(row.second, wanted[2])) [[unlikely]] {
        matches.push_back(static_cast<std::uint32_t>(&row - rows.data()));
      }
    }
  };
}

// Keeps a reference to the workload, whose rows are already packed.
Baseline sparse_scan(const RangeWorkload& workload) {
  return [&workload](const Sample& event, std::vector<std::uint32_t>& matches) {
    const EventPairs wanted = pairs_of(event);
    matches.clear();
    for (std::size_t number = 0, count = workload.size(); number < count; ++number) {
      const std::span<const Bound> row = workload.subscription(number);
      auto bound = row.begin();
      while (bound != row.end() && overlap(*bound, wanted[bound->attribute])) ++bound;
      if (bound == row.end()) matches.push_back(static_cast<std::uint32_t>(number));
    }
  };
}

}  // namespace

void scan_dense_rows(std::span<const float> rows, std::size_t first, const Sample& event,
                     std::vector<std::uint32_t>& matches) {
  const EventPairs wanted = pairs_of(event);
  const std::size_t width = event.size();
  for (const float *row = rows.data(), *end = row + rows.size(); row != end; row += 2 * width, ++first) {
    std::size_t attribute = 0;
    while (attribute < width && overlap(Pair{row[2 * attribute], row[(2 * attribute) + 1]}, wanted[attribute]))
      ++attribute;
    if (attribute == width) matches.push_back(static_cast<std::uint32_t>(first));
  }
}

Baseline make_row_scan(const RangeWorkload& workload) {
  if (workload.shape() == Shape::kSparse) return sparse_scan(workload);
  return workload.shape() == Shape::kTenants ? tenant_scan(workload) : dense_scan(workload);
}

}  // namespace rangecast::bench
