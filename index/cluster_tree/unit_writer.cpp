#include "index/cluster_tree/unit_writer.h"

#include <algorithm>
#include <array>
#include <bit>
#include <limits>
#include <utility>

#include <boost/unordered/unordered_flat_set.hpp>

#include "index/cluster_tree/bitmap_kernels.h"
#include "index/cluster_tree/member_profile.h"
#include "storage/invariant.h"

namespace rangecast::index {
namespace {

static_assert(kMostProfiledDimensions <= kMostAxes);

constexpr std::size_t kWordBits = 64;
constexpr std::size_t kLineBytes = 64;
// Below this, checking every member costs less than choosing rows.
constexpr std::size_t kFewestSlotsForBitmaps = 16;

bool is_mostly_different_points(const DimensionProfile& profile) {
  std::vector<Key> points;
  std::size_t ranges = 0;
  for (const Interval interval : profile.intervals) {
    if (has_digits(interval)) points.push_back(interval.low >> kUnhashedBits);
    ranges += has_digits(interval) || interval == kFree ? 0 : 1;
  }
  return ranges * kBuckets <= points.size() && quantile_cuts(points, 2 * kBuckets).size() >= kBuckets;
}

// One word of each row of an axis, and how many bits each has.
struct RowWords {
  std::array<std::uint64_t, 2 * kBuckets> bits{};
  std::array<std::uint32_t, 2 * kBuckets> counts{};

  void set(std::size_t row, std::size_t bit) {
    bits[row] |= std::uint64_t{1} << bit;
    ++counts[row];
  }
  void include(std::size_t row, std::size_t other) {
    bits[row] |= bits[other];
    counts[row] += counts[other];
  }
};

// `ends` are the low and high keys of the members from `first_bit` on.
RowWords edge_words(const Axis& axis, std::span<const Key> ends, std::size_t first_bit) {
  std::array<std::uint8_t, 2 * kWordBits> buckets{};
  find_buckets(axis, ends, buckets.data());
  RowWords words;
  for (std::size_t end = 0; end < ends.size(); end += 2) {
    words.set(buckets[end], first_bit + (end / 2));
    words.set(kBuckets + buckets[end + 1], first_bit + (end / 2));
  }
  for (std::size_t up = 1, down = (2 * kBuckets) - 2; up < kBuckets; ++up, --down) {
    words.include(up, up - 1);
    words.include(down, down + 1);
  }
  return words;
}

RowWords digit_words(std::span<const Key> ends, std::size_t first_bit) {
  constexpr std::size_t kRanges = kBuckets;  // A spare row for the members that are in all.
  RowWords words;
  for (std::size_t end = 0; end < ends.size(); end += 2) {
    if (!has_digits({ends[end], ends[end + 1]})) {
      words.set(kRanges, first_bit + (end / 2));
      continue;
    }
    for (std::size_t digit = 0; digit < kDigits; ++digit) words.set(digit_row(ends[end], digit), first_bit + (end / 2));
  }
  for (std::size_t row = 0; row < kBuckets; ++row) words.include(row, kRanges);
  return words;
}

// For one axis after another, the low and high keys of the members from `first` up to `end`.
void gather_ends(UnitView unit, Slot first, Slot end, std::vector<Key>& ends) {
  const std::span<const Axis> axes = unit.axes();
  const std::size_t each = 2 * std::size_t{end - first};
  ends.resize(axes.size() * each);
  for (std::size_t key = 0; key < ends.size(); ++key) ends[key] = key % 2 == 0 ? kFree.low : kFree.high;
  for (Slot slot = first; slot < end; ++slot) {
    const BoxView box = unit.box(slot);
    for (std::size_t bound = 0, axis = 0; bound < box.size(); ++bound) {
      while (axis < axes.size() && axes[axis].dimension < box.dimensions[bound]) ++axis;
      if (axis == axes.size() || axes[axis].dimension != box.dimensions[bound]) continue;
      Key* keys = &ends[(axis++ * each) + (2 * std::size_t{slot - first})];
      keys[0] = box.intervals[bound].low;
      keys[1] = box.intervals[bound].high;
    }
  }
}

Axis fit_axis(const DimensionProfile& profile, RowLayout layout) {
  if (layout == RowLayout::kCovers && is_mostly_different_points(profile)) {
    return {.dimension = profile.dimension, .layout = RowLayout::kDigits};
  }
  // A cut at a member's start, or just past its end, makes the bitmaps exact for that side of it.
  std::vector<Key> edges{kFirstKey};
  boost::unordered_flat_set<Key> past_ends;
  for (const Interval interval : profile.intervals) {
    if (interval.low > kFirstKey) edges.push_back(interval.low);
    if (interval.high < kLastKey) past_ends.insert(edges.emplace_back(interval.high + 1));
  }
  const std::vector<Key> cuts = quantile_cuts(edges, kBuckets - 1);

  Axis axis{.dimension = profile.dimension, .layout = layout};
  if (!cuts.empty()) {
    axis.base = cuts.front();
    while (((cuts.back() - axis.base) >> axis.shift) >= Axis::kWidestOffset) ++axis.shift;
  }
  axis.cuts.fill(Axis::kUnusedCut);
  axis.cuts[0] = 1;
  // A key just past an end has the same coarse key as the end, so its cut is the next one.
  std::size_t count = 1;
  for (const Key cut : cuts) {
    if (!past_ends.contains(cut) || 2 * cuts.size() < kBuckets) axis.cuts.at(count++) = axis.coarse(cut);
    if (past_ends.contains(cut)) axis.cuts.at(count++) = axis.coarse(cut - 1) + 1;
  }
  std::ranges::sort(axis.cuts);
  return axis;
}

}  // namespace

UnitPlan plan_unit(std::span<const BoxView> sample, std::size_t slots, std::size_t bounds,
                   const std::function<RowLayout(Dimension)>& layout_of) {
  UnitPlan plan;
  std::size_t rows = 0;
  if (slots >= kFewestSlotsForBitmaps) {
    for (const DimensionProfile& profile : profile_members(sample)) {
      Axis& axis = plan.axes.emplace_back(fit_axis(profile, layout_of(profile.dimension)));
      axis.first_row = static_cast<std::uint16_t>(rows);
      rows += axis.rows();
    }
  }

  // Rows that are a multiple of 1 KiB apart would compete for a few sets of the cache.
  std::size_t blocks = (slots + kBlockMembers - 1) / kBlockMembers;
  if (blocks % 16 == 0) ++blocks;

  std::size_t size = sizeof(UnitHeader) + (plan.axes.size() * sizeof(Axis));
  const auto reserve = [&](std::size_t bytes) {
    const std::size_t offset = std::exchange(size, size + ((bytes + kLineBytes - 1) / kLineBytes * kLineBytes));
    storage::invariant(size <= std::numeric_limits<std::uint32_t>::max(), "a unit is smaller than 4 GiB");
    return static_cast<std::uint32_t>(offset);
  };
  UnitHeader& header = plan.header;
  header.slot_capacity = static_cast<std::uint32_t>(slots);
  header.bound_capacity = static_cast<std::uint32_t>(bounds);
  header.axis_count = static_cast<std::uint32_t>(plan.axes.size());
  header.row_words = static_cast<std::uint32_t>(blocks * kBlockMembers / kWordBits);
  header.rows_offset = reserve(rows * blocks * kLineBytes);
  header.intervals_offset = reserve(bounds * sizeof(Interval));
  header.dimensions_offset = reserve(bounds * sizeof(Dimension));
  header.ids_offset = reserve(slots * sizeof(MemberId));
  header.first_bounds_offset = reserve((slots + 1) * sizeof(std::uint32_t));
  header.size_bytes = static_cast<std::uint32_t>(size);
  return plan;
}

UnitWriter::UnitWriter(std::span<std::byte> bytes, const UnitPlan& plan) : bytes_(bytes) {
  storage::invariant(bytes.size() >= plan.header.size_bytes, "the unit has the room that was planned");
  header() = plan.header;
  std::ranges::copy(plan.axes, axes().begin());
}

void UnitWriter::append(MemberId id, BoxView box) {
  storage::invariant(header().has_room_for(box), "the unit has room for the member");
  UnitHeader& unit = header();
  const std::uint32_t first = unit.bounds;
  std::ranges::copy(box.intervals, at<Interval>(unit.intervals_offset) + first);
  std::ranges::copy(box.dimensions, at<Dimension>(unit.dimensions_offset) + first);
  at<MemberId>(unit.ids_offset)[unit.slots] = id;
  unit.bounds += static_cast<std::uint32_t>(box.size());
  at<std::uint32_t>(unit.first_bounds_offset)[++unit.slots] = unit.bounds;
  if (!std::ranges::equal(box.dimensions, axes(), {}, {}, &Axis::dimension)) ++unit.irregular;
}

void UnitWriter::index_new_members() {
  UnitHeader& unit = header();
  std::vector<Key> ends;
  while (unit.indexed < unit.slots) {
    const Slot end = std::min(unit.slots, (unit.indexed | Slot{kWordBits - 1}) + 1);
    gather_ends(view(), unit.indexed, end, ends);
    const std::size_t each = 2 * std::size_t{end - unit.indexed};
    for (std::size_t axis = 0; axis < unit.axis_count; ++axis)
      index_word(axes()[axis], unit.indexed, std::span(ends).subspan(axis * each, each));
    unit.indexed = end;
  }
}

void UnitWriter::index_word(Axis& axis, Slot first, std::span<const Key> ends) const {
  const RowWords words = axis.layout == RowLayout::kDigits ? digit_words(ends, first % kWordBits)
                                                           : edge_words(axis, ends, first % kWordBits);

  const std::size_t stride = header().row_words;
  std::uint64_t* word = at<std::uint64_t>(header().rows_offset) + (axis.first_row * stride) + (first / kWordBits);
  for (std::size_t row = 0; row < axis.rows(); ++row, word += stride) {
    *word |= axis.layout == RowLayout::kCovers ? words.bits[row] & words.bits[kBuckets + row] : words.bits[row];
  }
  for (std::size_t bucket = 0; bucket < kBuckets; ++bucket) {
    axis.starting_by[bucket] += words.counts[bucket];
    axis.ending_from[bucket] += words.counts[kBuckets + bucket];
  }
}

}  // namespace rangecast::index
