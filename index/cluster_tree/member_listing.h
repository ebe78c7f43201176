#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "index/cluster_tree/unit_format.h"

namespace rangecast::index {

// How one member goes into a unit's key table. Planning a table and filling it both ask this class, so that a table
// always has room for the members that it was planned for.
class MemberListing {
 public:
  static constexpr std::uint32_t kNoAxis = std::numeric_limits<std::uint32_t>::max();

  // One condition of the member that the table could list it under.
  struct Condition {
    Dimension dimension;
    std::uint32_t key_axis;     // The number of the dimension's key axis, or kNoAxis.
    std::span<const Key> keys;  // Empty for an interval on a dimension that has no axis at all.
    bool excepts = false;
    bool is_mentioned = false;  // The key axis stands for this condition. It can stand for only one of a member.

    template <typename Visit>
    void for_each_name(const Visit& visit) const {
      if (keys.empty()) visit(EntryName::strays_by_interval(dimension));
      for (const Key key : keys) {
        visit(key_axis != kNoAxis ? EntryName::axis_key(dimension, key) : EntryName::stray_key(dimension, key));
      }
    }
  };

  // Keeps the views.
  MemberListing(std::span<const Axis> axes, std::span<const KeyAxis> key_axes) : axes_(axes), key_axes_(key_axes) {}

  // Keeps the view until the next call. All that follows is about this member.
  void read(BoxView member);

  std::span<const Condition> conditions() const { return conditions_; }
  // Bit n is set if the member bounds key axis n, and if it fails every key that it does not mention there.
  std::uint64_t bounded_key_axes() const { return bounded_; }
  std::uint64_t closed_key_axes() const { return closed_; }
  // Whether the unit's axes describe the member exactly, apart from the width of their buckets.
  bool is_settled() const { return is_settled_; }
  // Whether a probe that finds the member under its anchor is sure to intersect it.
  bool is_decided_by_anchor() const { return is_decided_by_anchor_; }

  // The condition for whose entries `share_of` gives the least sum, or null if none can be an anchor.
  template <typename ShareOf>
  const Condition* choose_anchor(const ShareOf& share_of) const {
    const Condition* best = nullptr;
    std::uint64_t least = std::numeric_limits<std::uint64_t>::max();
    for (const Condition& condition : conditions_) {
      if (condition.excepts) continue;
      std::uint64_t sum = 0;
      condition.for_each_name([&](EntryName name) {
        if (sum < least && conditions_.size() > 1) sum += share_of(name);
      });
      if (sum < least) best = &condition;
      least = std::min(least, sum);
    }
    return best;
  }

  // Calls `visit` with the name of each entry under which `anchor`, which may be null, lists the member.
  template <typename Visit>
  static void for_each_anchor_name(const Condition* anchor, const Visit& visit) {
    if (anchor == nullptr) return visit(EntryName::unanchored());
    anchor->for_each_name(visit);
    if (anchor->key_axis == kNoAxis && !anchor->keys.empty()) visit(EntryName::strays_by_keys(anchor->dimension));
  }

 private:
  // `lists` are the member's from this dimension on. Those of the dimension are taken off.
  void read_bound(Dimension dimension, const Interval& interval, KeyLists& lists, bool has_axis,
                  std::uint32_t key_axis);

  std::span<const Axis> axes_;
  std::span<const KeyAxis> key_axes_;
  std::vector<Condition> conditions_;
  std::uint64_t bounded_ = 0;
  std::uint64_t closed_ = 0;
  bool is_settled_ = true;
  bool is_decided_by_anchor_ = false;
};

// The share of a table's members that `count` is, as a KeyEntry holds it.
inline std::uint32_t share_among(std::uint64_t count, std::uint32_t members) {
  return static_cast<std::uint32_t>(
      std::min<std::uint64_t>(((count * KeyEntry::kWholeShare) + members - 1) / members, KeyEntry::kWholeShare));
}

}  // namespace rangecast::index
