#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "index/box.h"

namespace rangecast::index {

// A probe's position in its batch.
using ProbeNumber = std::uint32_t;

// Probes that go through a tree together, so that each cluster is fetched into the cache once for all of them.
// Add probes, call seal(), then read. Memory is kept across clear(), so a batch that is reused stops allocating.
class ProbeBatch {
 public:
  void clear();
  void add(BoxView probe);
  // Lays the probes out as one column for each dimension that any of them bounds. Where one does not, it is
  // `elsewhere`: absent for an event, and anything for a filter.
  void seal(Interval elsewhere = kAbsent);

  bool are_events() const { return are_events_; }

  // A box that holds every probe, so that a cluster can be ruled out for all at once. It bounds nothing after clear().
  void set_cover(Box cover) { cover_ = std::move(cover); }
  BoxView cover() const { return cover_.view(); }

  std::size_t size() const { return ends_.size(); }
  // What seal() will take, in intervals. Callers whose probes name many different dimensions use it to stop in time.
  std::size_t cells() const { return size() * (columns_.size() + 1); }

  BoxView probe(ProbeNumber number) const;
  // Those that any probe bounds.
  std::span<const Dimension> dimensions() const { return columns_; }

  // Every probe's interval on `dimension`, by probe number.
  const Interval* column(Dimension dimension) const { return cells_.data() + (column_number(dimension) * stride_); }
  bool has_only_points(Dimension dimension) const { return range_counts_[column_number(dimension)] == 0; }
  // The share of the probes that span more than a rounding error on `dimension`.
  double wide_share(Dimension dimension) const;

 private:
  // Column 0 stands for every dimension that no probe bounds.
  std::size_t column_number(Dimension dimension) const {
    return dimension < column_numbers_.size() ? column_numbers_[dimension] : 0;
  }

  std::vector<Dimension> dimensions_;  // The probes as they were added, end to end.
  std::vector<Interval> intervals_;
  std::vector<std::size_t> ends_;

  bool are_events_ = true;
  Box cover_;
  std::vector<Dimension> columns_;
  std::vector<std::uint32_t> column_numbers_;  // By dimension.
  std::vector<Interval> cells_;
  std::size_t stride_ = 0;                      // From one column to the next.
  std::vector<std::uint32_t> range_counts_{0};  // By column. 0 if it has only points.
};

}  // namespace rangecast::index
