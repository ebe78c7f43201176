#include "index/cluster_tree/member_order.h"

#include <algorithm>
#include <array>
#include <functional>
#include <optional>
#include <utility>

#include <boost/sort/pdqsort/pdqsort.hpp>

#include "index/cluster_tree/bitmap_kernels.h"

namespace rangecast::index {
namespace {

constexpr std::size_t kFewestBlocksToOrder = 4;
constexpr std::size_t kMostAxesToOrderByStart = 2;

std::array<std::uint8_t, 2> buckets_of(const Axis& axis, Interval interval) {
  std::array<std::uint8_t, 2> buckets{};
  find_buckets(axis, std::array{interval.low, interval.high}, buckets.data());
  return buckets;
}

struct OrderingAxis {
  const Axis* axis;
  std::size_t covered = 0;  // Buckets, by all sampled members.
  int usual_length = 0;     // In buckets, of those that bound it.
};

std::vector<OrderingAxis> most_selective(std::span<const Axis> axes, std::span<const BoxView> sample) {
  std::vector<OrderingAxis> ranking;
  for (const Axis& axis : axes) {
    std::size_t bounding = 0;
    std::size_t lengths = 0;
    for (const BoxView member : sample) {
      const Interval* interval = member.find(axis.dimension);
      if (interval == nullptr) continue;
      const auto [low, high] = buckets_of(axis, *interval);
      ++bounding;
      lengths += 1 + high - low;
    }
    ranking.push_back({&axis, lengths + ((sample.size() - bounding) * kBuckets),
                       static_cast<int>(lengths / std::max<std::size_t>(bounding, 1))});
  }
  std::ranges::sort(ranking, {}, [](const OrderingAxis& one) { return std::pair(one.covered, one.axis); });
  ranking.resize(std::min(ranking.size(), kOrderingAxes));
  return ranking;
}

// On each axis the short intervals go up and the long ones come back down, so that neighbours are always alike.
std::uint64_t place_of(BoxView member, std::span<const OrderingAxis> axes) {
  std::uint64_t first = 0;
  for (const OrderingAxis& ordering : axes) {
    const std::uint64_t end = first + (4 * kBuckets);
    if (const Interval* interval = member.find(ordering.axis->dimension)) {
      const auto [low, high] = buckets_of(*ordering.axis, *interval);
      return high - low < ordering.usual_length ? first + low + high : end - 1 - low - high;
    }
    first = end;
  }
  return first;
}

bool has_sparse_members(const UnitHeader& unit) {
  return unit.axis_count > 2 * kOrderingAxes &&
         2 * std::size_t{unit.capacity.bounds} < std::size_t{unit.capacity.slots} * unit.axis_count;
}

// Of the key axes on which most members have a single key, the one with the most different keys.
std::optional<Dimension> dimension_of_single_keys(std::span<const KeyAxis> axes, std::span<const BoxView> sample) {
  std::optional<Dimension> best;
  std::size_t most = 0;
  std::vector<Key> keys;
  for (const KeyAxis& axis : axes) {
    keys.clear();
    for (const BoxView member : sample) {
      const Interval* interval = member.find(axis.dimension);
      if (interval != nullptr && interval->is_point()) keys.push_back(interval->low);
    }
    if (2 * keys.size() <= sample.size()) continue;
    std::ranges::sort(keys);
    const std::size_t different = keys.size() - std::ranges::unique(keys).size();
    if (different > most) best = axis.dimension;
    most = std::max(most, different);
  }
  return best;
}

template <typename PlaceOf>
void sort_by_place(UnitView unit, std::vector<Slot>& slots, const PlaceOf& place_of) {
  __extension__ using Wide = unsigned __int128;
  std::vector<Wide> keys(slots.size());
  std::ranges::transform(slots, keys.begin(), [&](Slot slot) { return (Wide{place_of(unit.box(slot))} << 32) | slot; });
  // Members that an earlier rewrite has sorted may still be in order.
  const auto newcomers = std::ranges::is_sorted_until(keys);
  boost::sort::pdqsort_branchless(newcomers, keys.end(), std::less<>());
  std::vector<Wide> merged(keys.size());
  std::merge(keys.begin(), newcomers, newcomers, keys.end(), merged.begin());
  std::ranges::transform(merged, slots.begin(), [](Wide key) { return static_cast<Slot>(key); });
}

// The start of a range, or the end of one that has no start.
Key closed_end_of(const Interval* range) {
  return range == nullptr ? kAbsentKey : range->low == kFirstKey ? range->high : range->low;
}

// Keys in no particular order, and within one key by the first axis with buckets. The members that a probe has to check
// exactly, which are those that end near it, are then neighbours.
std::uint64_t place_by_key(BoxView member, Dimension dimension, std::span<const Axis> axes) {
  const Interval* key = member.find(dimension);
  const Key end = closed_end_of(axes.empty() ? nullptr : member.find(axes.front().dimension));
  return (key != nullptr ? EntryName{key->low}.hash(0) >> 32 << 32 : 0) | (end >> 32);
}

}  // namespace

bool order_members(UnitView unit, const UnitPlan& plan, std::span<const BoxView> sample, std::vector<Slot>& slots) {
  // With so few axes, rows leave hundreds of members to the exact check, and it matters that those are neighbours.
  if (!plan.header.has_key_table() && !plan.axes.empty() && plan.axes.size() <= kMostAxesToOrderByStart) {
    const Dimension dimension = most_selective(plan.axes, sample).front().axis->dimension;
    sort_by_place(unit, slots, [&](BoxView member) { return closed_end_of(member.find(dimension)); });
    return true;
  }
  if (slots.size() < kFewestBlocksToOrder * kBlockMembers) return false;
  if (const std::optional<Dimension> dimension = dimension_of_single_keys(plan.key_axes, sample)) {
    sort_by_place(unit, slots, [&](BoxView member) { return place_by_key(member, *dimension, plan.axes); });
    return true;
  }
  if (plan.header.has_key_table() ? plan.axes.empty() : !has_sparse_members(plan.header)) return false;
  const std::vector<OrderingAxis> best = most_selective(plan.axes, sample);
  sort_by_place(unit, slots, [&](BoxView member) { return place_of(member, best); });
  return true;
}

}  // namespace rangecast::index
