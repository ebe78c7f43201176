#include "index/cluster_tree/probe_batch.h"

#include <algorithm>

namespace rangecast::index {

void ProbeBatch::clear() {
  for (const Dimension dimension : columns_) column_numbers_[dimension] = 0;
  columns_.clear();
  dimensions_.clear();
  intervals_.clear();
  ends_.clear();
  cover_.clear();
}

void ProbeBatch::add(BoxView probe) {
  for (const Dimension dimension : probe.dimensions) {
    if (dimension >= column_numbers_.size()) column_numbers_.resize(std::size_t{dimension} + 1);
    if (column_numbers_[dimension] == 0) {
      columns_.push_back(dimension);
      column_numbers_[dimension] = static_cast<std::uint32_t>(columns_.size());
    }
  }
  dimensions_.insert(dimensions_.end(), probe.dimensions.begin(), probe.dimensions.end());
  intervals_.insert(intervals_.end(), probe.intervals.begin(), probe.intervals.end());
  ends_.push_back(dimensions_.size());
}

void ProbeBatch::seal(Interval elsewhere) {
  are_events_ = elsewhere == kAbsent;
  // Columns that are a power of two apart would compete for a few sets of the cache.
  stride_ = size() % 64 == 0 ? size() + (64 / sizeof(Interval)) : size();
  cells_.assign(stride_ * (columns_.size() + 1), elsewhere);
  range_counts_.assign(columns_.size() + 1, elsewhere.low != elsewhere.high ? 1 : 0);
  std::size_t bound = 0;
  for (std::size_t number = 0; number < size(); ++number) {
    for (; bound < ends_[number]; ++bound) {
      const std::size_t column = column_numbers_[dimensions_[bound]];
      cells_[(column * stride_) + number] = intervals_[bound];
      range_counts_[column] += intervals_[bound].low != intervals_[bound].high ? 1 : 0;
    }
  }
}

BoxView ProbeBatch::probe(ProbeNumber number) const {
  const std::size_t first = number == 0 ? 0 : ends_[number - 1];
  const std::size_t count = ends_[number] - first;
  return {std::span(dimensions_).subspan(first, count), std::span(intervals_).subspan(first, count)};
}

double ProbeBatch::wide_share(Dimension dimension) const {
  if (has_only_points(dimension)) return 0;
  const auto wide = std::ranges::count_if(std::span(column(dimension), size()),
                                          [](Interval interval) { return interval.high - interval.low > 1; });
  return static_cast<double>(wide) / static_cast<double>(size());
}

}  // namespace rangecast::index
