#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "index/box.h"

namespace rangecast::index {

// A probe's position in its batch.
using ProbeNumber = std::uint32_t;

// The parts of a probe's interval on one dimension that the probe really holds, such as the items of an event's list.
struct ProbeList {
  // Rising. Empty if the probe holds its whole interval.
  std::span<const Key> keys;
  // Whether `keys` are the low and high ends of intervals, in pairs, instead of single keys.
  bool are_ranges = false;

  // The list must not be empty.
  bool meets(Interval interval) const {
    const auto first = std::ranges::lower_bound(keys, interval.low);
    return first != keys.end() && (*first <= interval.high || (are_ranges && (first - keys.begin()) % 2 == 1));
  }
};

// Probes that go through a tree together, so that each cluster is fetched into the cache once for all of them.
// Add probes, call seal(), then read. Memory is kept across clear(), so a batch that is reused stops allocating.
// One thread uses a batch at a time, even to read it.
class ProbeBatch {
 public:
  // What one probe holds on one dimension.
  struct Bound {
    Dimension dimension;
    std::uint32_t list;  // 0 if it has none.
    Interval interval;
  };

  void clear();

  // These three bound the probe that is being added, in any order but on each dimension only once.
  void bound(Dimension dimension, Interval interval) { add_bound({dimension, 0, interval}); }
  // `keys` may be in any order and repeat. With none, the probe stays absent on the dimension.
  void bound_by_keys(Dimension dimension, std::span<const Key> keys);
  // The same for intervals, which may overlap. Reorders them.
  void bound_by_intervals(Dimension dimension, std::span<Interval> intervals);
  void end_probe() { ends_.push_back(bounds_.size()); }
  // Adds a whole probe. Of its lists, only a dimension's first counts, and only if it is of the kind kOneOf.
  void add(BoxView probe);

  // Lays the probes out as one column for each dimension that any of them bounds. Where one does not, it is
  // `elsewhere`: absent for an event, and anything for a filter.
  void seal(Interval elsewhere = kAbsent);

  bool are_events() const { return are_events_; }

  // A box that holds every probe, so that a cluster can be ruled out for all at once. It bounds nothing after clear().
  void set_cover(Box cover) { cover_ = std::move(cover); }
  BoxView cover() const { return cover_.view(); }

  std::size_t size() const { return ends_.size(); }
  // What the batch takes once it is sealed, in intervals and keys. Callers use it to end a batch in time.
  std::size_t cells() const { return (size() * (columns_.size() + 1)) + keys_.size(); }

  std::span<const Bound> bounds(ProbeNumber probe) const {
    const std::size_t first = probe == 0 ? 0 : ends_[probe - 1];
    return std::span(bounds_).subspan(first, ends_[probe] - first);
  }
  // Those that any probe bounds.
  std::span<const Dimension> dimensions() const { return columns_; }

  // Every probe's interval on `dimension`, by probe number.
  const Interval* column(Dimension dimension) const { return cells_.data() + (column_number(dimension) * stride_); }
  bool has_only_points(Dimension dimension) const { return range_counts_[column_number(dimension)] == 0; }
  // The share of the probes that hold a range on `dimension`, and not just single keys or a rounding error.
  double wide_share(Dimension dimension) const;

  bool has_lists() const { return lists_.size() > 1; }
  // Sorts the list when it is first asked for, since most searches only look its keys up.
  ProbeList list_of(Dimension dimension, ProbeNumber probe) const {
    StoredList& list = stored_list(dimension, probe);
    if (!list.is_sorted) sort(list);
    return {{keys_.data() + list.first, list.count}, list.are_ranges};
  }
  // Single keys may be in any order, and repeat.
  ProbeList unsorted_list_of(Dimension dimension, ProbeNumber probe) const {
    const StoredList& list = stored_list(dimension, probe);
    return {{keys_.data() + list.first, list.count}, list.are_ranges};
  }

 private:
  struct StoredList {
    std::uint32_t first = 0;  // In keys_.
    std::uint32_t count = 0;
    bool are_ranges = false;
    bool is_sorted = true;
  };

  void add_bound(const Bound& bound) {
    if (column_number(bound.dimension) == 0) add_column(bound.dimension);
    bounds_.push_back(bound);
  }
  void add_column(Dimension dimension);
  // Bounds `dimension` by the rising keys from keys_[first] on.
  void add_list(Dimension dimension, std::size_t first, bool are_ranges);
  StoredList& stored_list(Dimension dimension, ProbeNumber probe) const {
    return lists_[has_lists() ? list_cells_[(column_number(dimension) * stride_) + probe] : 0];
  }
  void sort(StoredList& list) const;
  // Column 0 stands for every dimension that no probe bounds.
  std::size_t column_number(Dimension dimension) const {
    return dimension < column_numbers_.size() ? column_numbers_[dimension] : 0;
  }

  std::vector<Bound> bounds_;  // The probes as they were added, end to end.
  std::vector<std::size_t> ends_;
  mutable std::vector<Key> keys_;
  mutable std::vector<StoredList> lists_{1};  // The first is empty.

  bool are_events_ = true;
  Box cover_;
  std::vector<Dimension> columns_;
  std::vector<std::uint32_t> column_numbers_;  // By dimension.
  std::vector<Interval> cells_;
  std::vector<std::uint32_t> list_cells_;       // Laid out like cells_, if any probe has a list.
  std::size_t stride_ = 0;                      // From one column to the next.
  std::vector<std::uint32_t> range_counts_{0};  // By column. 0 if it has only points.
};

}  // namespace rangecast::index
