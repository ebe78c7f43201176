#include "index/cluster_tree/probe_batch.h"

#include <algorithm>
#include <functional>

#include <boost/sort/pdqsort/pdqsort.hpp>

namespace rangecast::index {

void ProbeBatch::clear() {
  for (const Dimension dimension : columns_) column_numbers_[dimension] = 0;
  columns_.clear();
  bounds_.clear();
  ends_.clear();
  keys_.clear();
  lists_.resize(1);
  if (cover_.size() > 0) cover_.clear();
}

void ProbeBatch::add_column(Dimension dimension) {
  if (dimension >= column_numbers_.size()) column_numbers_.resize(std::size_t{dimension} + 1);
  columns_.push_back(dimension);
  column_numbers_[dimension] = static_cast<std::uint32_t>(columns_.size());
}

void ProbeBatch::bound_by_keys(Dimension dimension, std::span<const Key> keys) {
  if (keys.empty()) return;
  Key low = kLastKey;
  Key high = kAbsentKey;
  for (const Key key : keys) {
    low = std::min(low, key);
    high = std::max(high, key);
  }
  if (low == high) return bound(dimension, {low, high});
  add_bound({dimension, static_cast<std::uint32_t>(lists_.size()), {low, high}});
  lists_.push_back({static_cast<std::uint32_t>(keys_.size()), static_cast<std::uint32_t>(keys.size()), false, false});
  keys_.insert(keys_.end(), keys.begin(), keys.end());
}

void ProbeBatch::sort(StoredList& list) const {
  const auto first = keys_.begin() + list.first;
  boost::sort::pdqsort_branchless(first, first + list.count, std::less<>());
  list.count = static_cast<std::uint32_t>(std::unique(first, first + list.count) - first);
  list.is_sorted = true;
}

void ProbeBatch::bound_by_intervals(Dimension dimension, std::span<Interval> intervals) {
  if (intervals.empty()) return;
  if (intervals.size() == 1) return bound(dimension, intervals.front());
  std::ranges::sort(intervals, {}, &Interval::low);
  const std::size_t first = keys_.size();
  if (std::ranges::all_of(intervals, &Interval::is_point)) {
    for (const Interval point : intervals) {
      if (keys_.size() == first || keys_.back() != point.low) keys_.push_back(point.low);
    }
    return add_list(dimension, first, false);
  }
  for (const Interval interval : intervals) {
    if (keys_.size() > first && interval.low <= keys_.back()) {
      keys_.back() = std::max(keys_.back(), interval.high);
    } else {
      keys_.insert(keys_.end(), {interval.low, interval.high});
    }
  }
  add_list(dimension, first, true);
}

void ProbeBatch::add_list(Dimension dimension, std::size_t first, bool are_ranges) {
  const Interval hull{keys_[first], keys_.back()};
  const std::size_t count = keys_.size() - first;
  if (count == (are_ranges ? 2 : 1)) {
    keys_.resize(first);
    return bound(dimension, hull);
  }
  add_bound({dimension, static_cast<std::uint32_t>(lists_.size()), hull});
  lists_.push_back({static_cast<std::uint32_t>(first), static_cast<std::uint32_t>(count), are_ranges});
}

void ProbeBatch::add(BoxView probe) {
  KeyLists lists = probe.lists;
  for (std::size_t index = 0; index < probe.size(); ++index) {
    const Dimension dimension = probe.dimensions[index];
    while (!lists.empty() && (*lists).dimension < dimension) ++lists;
    if (!lists.empty() && (*lists).dimension == dimension && (*lists).kind == ListKind::kOneOf) {
      bound_by_keys(dimension, (*lists).keys);
    } else {
      bound(dimension, probe.intervals[index]);
    }
  }
  end_probe();
}

void ProbeBatch::seal(Interval elsewhere) {
  are_events_ = elsewhere == kAbsent;
  // Columns that are a power of two apart would compete for a few sets of the cache.
  stride_ = size() % 64 == 0 ? size() + (64 / sizeof(Interval)) : size();
  cells_.assign(stride_ * (columns_.size() + 1), elsewhere);
  if (has_lists()) list_cells_.assign(cells_.size(), 0);
  range_counts_.assign(columns_.size() + 1, elsewhere.is_point() ? 0 : 1);
  for (ProbeNumber probe = 0; probe < size(); ++probe) {
    for (const Bound& own : bounds(probe)) {
      const std::size_t column = column_numbers_[own.dimension];
      cells_[(column * stride_) + probe] = own.interval;
      range_counts_[column] += own.interval.is_point() ? 0 : 1;
      if (own.list != 0) list_cells_[(column * stride_) + probe] = own.list;
    }
  }
}

double ProbeBatch::wide_share(Dimension dimension) const {
  if (has_only_points(dimension)) return 0;
  std::size_t wide = 0;
  for (ProbeNumber probe = 0; probe < size(); ++probe) {
    const Interval interval = column(dimension)[probe];
    wide += interval.high - interval.low > 1 && unsorted_list_of(dimension, probe).keys.empty() ? 1 : 0;
  }
  return static_cast<double>(wide) / static_cast<double>(size());
}

}  // namespace rangecast::index
