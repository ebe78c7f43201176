// Decides a unit's layout from its members: which dimensions get buckets, which get keys, and how much room each part
// has.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "index/cluster_tree/unit_format.h"

namespace rangecast::index {

// The parts of a unit that cannot change without writing it anew.
struct UnitPlan {
  // An entry of the key table as it starts, before any member is listed.
  struct Entry {
    EntryName name;
    std::uint32_t room;  // For postings.
    std::uint16_t row;
    std::uint16_t share;
  };

  UnitHeader header;
  std::vector<Axis> axes;
  std::vector<KeyAxis> key_axes;
  std::vector<Entry> entries;
};

// The members that a unit will start with.
struct PlannedMembers {
  std::size_t count = 0;
  std::function<BoxView(std::size_t number)> box;
  std::span<const BoxView> sample;  // Axes and buckets are fitted to these.
  // How many members are already known to gain from a key table, whatever the sample shows.
  std::size_t unserved = 0;
};

// `layout_of` says how probes use a dimension: kEdges where many of them are ranges.
UnitPlan plan_unit(const PlannedMembers& members, UnitLoad capacity,
                   const std::function<RowLayout(Dimension)>& layout_of);

// Whether `member` has a list or bounds a dimension that is not among `axes`, so that a key table would serve it
// better.
bool is_unserved_by(std::span<const Axis> axes, BoxView member);

}  // namespace rangecast::index
