#include "index/cluster_tree/unit_plan.h"

#include <algorithm>
#include <limits>
#include <utility>

#include <boost/unordered/unordered_flat_map.hpp>
#include <boost/unordered/unordered_flat_set.hpp>

#include "index/cluster_tree/key_table_plan.h"
#include "index/cluster_tree/member_profile.h"
#include "storage/invariant.h"

namespace rangecast::index {
namespace {

static_assert(kMostProfiledDimensions <= kMostAxes);

// Below this, checking every member costs less than choosing rows.
constexpr std::size_t kFewestSlotsForBitmaps = 16;
// A kind of condition shapes an axis if at least one in this many of the members that bound the dimension has it.
constexpr std::size_t kRarestKindOnAxis = 32;
// Up to this many different points each get a bucket to themselves.
constexpr std::size_t kMostPointsInBuckets = 12;
// A unit gets a key table once more than one member in this many would gain from it.
constexpr std::size_t kMembersPerUnserved = 256;
constexpr std::size_t kUnservedAlwaysTolerated = 16;

Axis fit_axis(const DimensionProfile& profile, RowLayout layout) {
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

// By dimension, how many of `sample` have a list there that a key axis could stand for.
boost::unordered_flat_map<Dimension, std::size_t> count_lists(std::span<const BoxView> sample) {
  boost::unordered_flat_map<Dimension, std::size_t> counts;
  for (const BoxView& member : sample) {
    const std::size_t* latest = nullptr;
    for (const KeyList list : member.lists) {
      if (list.kind == ListKind::kNoneOf) continue;
      std::size_t& count = counts[list.dimension];
      count += std::exchange(latest, &count) != &count ? 1 : 0;
    }
  }
  return counts;
}

// The kinds of condition that are common on a dimension.
struct DimensionUse {
  bool has_ranges;
  bool has_points;
  bool needs_keys;  // For lists, or for more different points than buckets can tell apart.
};

DimensionUse use_of(const DimensionProfile& profile, std::size_t lists) {
  std::vector<Key> points;
  std::size_t bounding = 0;
  for (const Interval interval : profile.intervals) {
    bounding += interval != kFree ? 1 : 0;
    if (interval.is_point()) points.push_back(interval.low);
  }
  const auto is_common = [&](std::size_t count) { return count * kRarestKindOnAxis >= bounding; };
  const std::size_t different = 1 + quantile_cuts(points, points.size()).size();
  // A sample that hardly repeats a point has missed many others.
  const bool are_many = different > kMostPointsInBuckets || 2 * different > points.size();
  return {.has_ranges = is_common(bounding - std::min(bounding, lists + points.size())),
          .has_points = is_common(points.size()),
          .needs_keys = is_common(lists) || (is_common(points.size()) && are_many)};
}

// A dimension gets buckets for its ranges, a key axis for its lists and points, or both.
void choose_axes(std::span<const BoxView> sample, const std::function<RowLayout(Dimension)>& layout_of,
                 UnitPlan& plan) {
  boost::unordered_flat_map<Dimension, std::size_t> list_counts = count_lists(sample);
  const std::vector<DimensionProfile> profiles = profile_members(sample);
  std::vector<DimensionUse> uses;
  for (const DimensionProfile& profile : profiles) uses.push_back(use_of(profile, list_counts[profile.dimension]));
  // Among ranges, a few different points are not worth a key table, since each can have a bucket to itself.
  const bool is_plain =
      std::ranges::any_of(uses, &DimensionUse::has_ranges) && std::ranges::none_of(uses, &DimensionUse::needs_keys);

  for (std::size_t number = 0; number < profiles.size(); ++number) {
    const RowLayout layout = layout_of(profiles[number].dimension);
    const DimensionUse use = uses[number];
    const bool has_keys = use.needs_keys || (!is_plain && use.has_points && !use.has_ranges);
    if (has_keys) plan.key_axes.push_back({.dimension = profiles[number].dimension});
    if (!has_keys || use.has_ranges || layout == RowLayout::kEdges)
      plan.axes.push_back(fit_axis(profiles[number], layout));
  }
}

// Also sets the header's limit on unserved members, in case the answer is no.
bool needs_key_table(const PlannedMembers& members, UnitPlan& plan) {
  const UnitLoad capacity = plan.header.capacity;
  plan.header.most_unserved = capacity.slots;
  if (capacity.slots < kFewestSlotsForBitmaps || members.sample.empty()) return false;
  if (!plan.key_axes.empty()) return true;
  // Members that bound most of so many axes are ruled out by those, whatever else they bound.
  if (plan.axes.size() == kMostAxes && 2 * std::size_t{capacity.bounds} > kMostAxes * capacity.slots) return false;

  const auto sampled = static_cast<std::size_t>(
      std::ranges::count_if(members.sample, [&](BoxView member) { return is_unserved_by(plan.axes, member); }));
  const std::size_t tolerated = kUnservedAlwaysTolerated + (capacity.slots / kMembersPerUnserved);
  plan.header.most_unserved = static_cast<std::uint32_t>(tolerated);
  return std::max(sampled * capacity.slots / members.sample.size(), members.unserved) > tolerated;
}

void place_parts(std::size_t rows, UnitHeader& header) {
  // Rows that are a multiple of 1 KiB apart would compete for a few sets of the cache.
  const auto [slots, bounds, list_words] = header.capacity;
  std::size_t blocks = (slots + kBlockMembers - 1) / kBlockMembers;
  if (blocks % 16 == 0) ++blocks;
  header.row_words = static_cast<std::uint32_t>(blocks * kBlockWords);

  std::size_t size =
      header.bucket_ends_offset() + (header.has_key_table() ? header.axis_count * sizeof(BucketEnds) : 0);
  const auto reserve = [&](std::size_t count, std::size_t bytes_each) {
    const std::size_t offset = std::exchange(size, size + UnitHeader::in_lines(count * bytes_each));
    storage::invariant(size <= std::numeric_limits<std::uint32_t>::max(), "a unit is smaller than 4 GiB");
    return static_cast<std::uint32_t>(offset);
  };
  header.rows_offset = reserve(rows * header.row_words, sizeof(std::uint64_t));
  header.entries_offset = reserve(header.table.entry_capacity, sizeof(KeyEntry));
  header.postings_offset = reserve(header.table.posting_capacity, sizeof(Posting));
  header.intervals_offset = reserve(bounds, sizeof(Interval));
  header.dimensions_offset = reserve(bounds, sizeof(Dimension));
  header.ids_offset = reserve(slots, sizeof(MemberId));
  header.first_bounds_offset = reserve(slots + 1, sizeof(std::uint32_t));
  header.first_list_words_offset = reserve(list_words > 0 ? slots + 1 : 0, sizeof(std::uint32_t));
  header.list_words_offset = reserve(list_words, sizeof(Key));
  header.size_bytes = static_cast<std::uint32_t>(size);
}

}  // namespace

bool is_unserved_by(std::span<const Axis> axes, BoxView member) {
  return !member.lists.empty() || !std::ranges::includes(axes, member.dimensions, {}, &Axis::dimension);
}

UnitPlan plan_unit(const PlannedMembers& members, UnitLoad capacity,
                   const std::function<RowLayout(Dimension)>& layout_of) {
  UnitPlan plan{.header = {.capacity = capacity}};
  if (capacity.slots >= kFewestSlotsForBitmaps) choose_axes(members.sample, layout_of, plan);
  plan.header.axis_count = static_cast<std::uint8_t>(plan.axes.size());
  plan.header.key_axis_count = static_cast<std::uint8_t>(plan.key_axes.size());

  std::size_t rows = 0;
  for (Axis& axis : plan.axes) axis.first_row = static_cast<std::uint16_t>(std::exchange(rows, rows + axis.rows()));
  if (needs_key_table(members, plan)) rows = plan_key_table(members, rows, plan);
  place_parts(rows, plan.header);
  return plan;
}

}  // namespace rangecast::index
