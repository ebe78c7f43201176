#pragma once

#include <boost/container/small_vector.hpp>
#include <boost/unordered/unordered_flat_map.hpp>

#include "index/cluster_tree/unit_format.h"

namespace rangecast::index {

// Lists each member of a unit under one of its dimensions. An event that lacks a dimension meets no member that bounds
// it, so where members bound many more dimensions than the unit has rows for, these lists are the shorter way.
class Anchors {
 public:
  // Adds the unit's members from the first that is not yet listed.
  void add_new_members(UnitView unit) {
    for (; listed_ < unit.header().slots; ++listed_) {
      const std::span<const Dimension> dimensions = unit.box(listed_).dimensions;
      for (const Dimension dimension : dimensions) ++lists_[dimension].uses;
      // On a tie the last, since dimensions that were given out late are the rarer ones.
      List* rarest = &unbounded_;
      for (const Dimension dimension : dimensions) {
        if (List& list = lists_[dimension]; rarest == &unbounded_ || list.uses <= rarest->uses) rarest = &list;
      }
      rarest->slots.push_back(listed_);
    }
  }

  bool empty() const { return listed_ == 0; }

  // Calls `visit` with lists of slots. Among them is each member that bounds only dimensions of `probe`, once.
  template <typename Visit>
  void for_each_list(BoxView probe, const Visit& visit) const {
    visit(unbounded_.slots);
    for (const Dimension dimension : probe.dimensions) {
      if (const auto found = lists_.find(dimension); found != lists_.end()) visit(found->second.slots);
    }
  }

  std::size_t memory_bytes() const {
    return (lists_.bucket_count() * sizeof(decltype(lists_)::value_type)) + (listed_ * sizeof(Slot));
  }

 private:
  struct List {
    boost::container::small_vector<Slot, 2> slots;
    std::uint32_t uses = 0;  // By members, whether or not they are listed here.
  };

  boost::unordered_flat_map<Dimension, List> lists_;
  List unbounded_;
  Slot listed_ = 0;
};

}  // namespace rangecast::index
