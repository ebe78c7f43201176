#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "index/cluster_tree/unit_format.h"

namespace rangecast::index {

// The parts of a unit that cannot change without writing it anew.
struct UnitPlan {
  UnitHeader header;
  std::vector<Axis> axes;
};

// Plans a unit with room for `slots` members and `bounds` bounds, with axes and buckets fitted to `sample`.
// `layout_of` chooses between kEdges and kCovers, and kCovers becomes kDigits where the members call for it.
UnitPlan plan_unit(std::span<const BoxView> sample, std::size_t slots, std::size_t bounds,
                   const std::function<RowLayout(Dimension)>& layout_of);

// Changes a unit in place.
class UnitWriter {
 public:
  explicit UnitWriter(std::span<std::byte> bytes) : bytes_(bytes) {}
  // Makes an empty unit in `bytes`, which must be zero and at least as long as the plan says.
  UnitWriter(std::span<std::byte> bytes, const UnitPlan& plan);

  UnitView view() const { return UnitView(bytes_); }

  // The member is found at once, but by an exact check on every visit until index_new_members() has run.
  void append(MemberId id, BoxView box);
  // Bits are written 64 members at a time, so one call after many appends costs far less than one after each.
  void index_new_members();

 private:
  template <typename T>
  T* at(std::size_t offset) const {
    return reinterpret_cast<T*>(bytes_.data() + offset);
  }
  UnitHeader& header() const { return *at<UnitHeader>(0); }
  std::span<Axis> axes() const { return {at<Axis>(sizeof(UnitHeader)), header().axis_count}; }

  // `ends` are the low and high keys of slots from `first` on, which must share one word of each row.
  void index_word(Axis& axis, Slot first, std::span<const Key> ends) const;

  std::span<std::byte> bytes_;
};

}  // namespace rangecast::index
