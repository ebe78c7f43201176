#include "index/cluster_tree/member_order.h"

#include <algorithm>
#include <array>
#include <functional>
#include <utility>

#include <boost/sort/pdqsort/pdqsort.hpp>

#include "index/cluster_tree/bitmap_kernels.h"

namespace rangecast::index {
namespace {

constexpr std::size_t kFewestBlocksToOrder = 4;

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
    if (axis.layout == RowLayout::kDigits) continue;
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

}  // namespace

bool gains_from_order(const UnitHeader& unit) {
  return unit.slots >= kFewestBlocksToOrder * kBlockMembers && unit.axis_count > 2 * kOrderingAxes &&
         2 * std::size_t{unit.bounds} < std::size_t{unit.slots} * unit.axis_count;
}

void order_members(UnitView unit, std::span<const Axis> axes, std::span<const BoxView> sample,
                   std::vector<Slot>& slots) {
  const std::vector<OrderingAxis> best = most_selective(axes, sample);
  std::vector<std::uint64_t> keys(slots.size());
  std::ranges::transform(slots, keys.begin(), [&](Slot slot) { return (place_of(unit.box(slot), best) << 32) | slot; });
  boost::sort::pdqsort_branchless(keys.begin(), keys.end(), std::less<>());
  std::ranges::transform(keys, slots.begin(), [](std::uint64_t key) { return static_cast<Slot>(key); });
}

}  // namespace rangecast::index
