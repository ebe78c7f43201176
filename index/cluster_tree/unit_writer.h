#pragma once

#include <cstddef>
#include <span>

#include "index/cluster_tree/unit_plan.h"

namespace rangecast::index {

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
  // Returns false if the newcomers do not fit the unit's plan. The unit stays valid, but should be written anew.
  bool index_new_members();

 private:
  template <typename T>
  T* at(std::size_t offset) const {
    return reinterpret_cast<T*>(bytes_.data() + offset);
  }
  UnitHeader& header() const { return *at<UnitHeader>(0); }

  // `ends` are the low and high keys on axis `number` of slots from `first` on, which must share one word of each row.
  void index_word(std::size_t number, Slot first, std::span<const Key> ends) const;

  std::span<std::byte> bytes_;
};

}  // namespace rangecast::index
