#include "index/cluster_tree/member_listing.h"

namespace rangecast::index {
namespace {

static_assert(kMostAxes <= 64, "a member's key axes are the bits of one word");

// Whether `interval` rules out no probe that the list lets pass.
bool adds_nothing_to(const KeyList& list, Interval interval) {
  if (list.kind != ListKind::kOneOf) return interval == kAnyValue;
  return interval.contains(list.keys.front()) && interval.contains(list.keys.back());
}

}  // namespace

void MemberListing::read(BoxView member) {
  conditions_.clear();
  bounded_ = closed_ = 0;
  is_settled_ = true;
  KeyLists lists = member.lists;
  std::size_t axis = 0;
  std::uint32_t key_axis = 0;
  for (std::size_t bound = 0; bound < member.size(); ++bound) {
    const Dimension dimension = member.dimensions[bound];
    while (axis < axes_.size() && axes_[axis].dimension < dimension) ++axis;
    while (key_axis < key_axes_.size() && key_axes_[key_axis].dimension < dimension) ++key_axis;
    const bool has_key_axis = key_axis < key_axes_.size() && key_axes_[key_axis].dimension == dimension;
    read_bound(dimension, member.intervals[bound], lists, axis < axes_.size() && axes_[axis].dimension == dimension,
               has_key_axis ? key_axis : kNoAxis);
  }

  is_decided_by_anchor_ = member.size() == 1 && conditions_.size() == 1 && !conditions_.front().keys.empty();
  if (is_decided_by_anchor_ && !member.lists.empty()) {
    const KeyList list = *member.lists;
    is_decided_by_anchor_ = list.kind == ListKind::kOneOf && adds_nothing_to(list, member.intervals[0]) &&
                            member.lists.words().size() == 1 + list.keys.size();
  }
}

void MemberListing::read_bound(Dimension dimension, const Interval& interval, KeyLists& lists, bool has_axis,
                               std::uint32_t key_axis) {
  const bool has_key_axis = key_axis != kNoAxis;
  const std::uint64_t axis_bit = has_key_axis ? std::uint64_t{1} << key_axis : 0;
  const std::size_t conditions_before = conditions_.size();
  bounded_ |= axis_bit;
  bool is_axis_taken = !has_key_axis;
  bool is_interval_settled = has_axis || (has_key_axis && interval == kAnyValue);

  // Buckets are enough for a few different points, which would also be poor anchors.
  if (interval.is_point() && (has_key_axis || !has_axis)) {
    conditions_.push_back({dimension, key_axis, {&interval.low, 1}, false, has_key_axis});
    closed_ |= axis_bit;
    is_axis_taken = true;
    is_interval_settled = has_key_axis;
  }
  for (; !lists.empty() && (*lists).dimension == dimension; ++lists) {
    const KeyList list = *lists;
    const bool allows = list.kind == ListKind::kOneOf;
    const bool is_mentioned = !is_axis_taken && list.kind != ListKind::kNoneOf;
    if (allows || is_mentioned) conditions_.push_back({dimension, key_axis, list.keys, !allows, is_mentioned});
    is_settled_ = is_settled_ && is_mentioned;
    if (!is_mentioned) continue;
    closed_ |= allows ? axis_bit : 0;
    is_axis_taken = true;
    is_interval_settled = is_interval_settled || adds_nothing_to(list, interval);
  }
  if (!has_axis && !has_key_axis && conditions_.size() == conditions_before)
    conditions_.push_back({dimension, kNoAxis});
  is_settled_ = is_settled_ && is_interval_settled;
}

}  // namespace rangecast::index
