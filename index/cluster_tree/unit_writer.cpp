#include "index/cluster_tree/unit_writer.h"

#include <algorithm>
#include <array>
#include <bit>
#include <limits>
#include <utility>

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

Axis fit_axis(const DimensionProfile& profile) {
  // A cut at a member's start, or just past its end, makes the bitmaps exact for that side of it.
  std::vector<Key> edges{kFirstKey};
  for (const Interval interval : profile.intervals) {
    if (interval.low > kFirstKey) edges.push_back(interval.low);
    if (interval.high < kLastKey) edges.push_back(interval.high + 1);
  }
  const std::vector<Key> cuts = quantile_cuts(edges, kBuckets - 1);

  Axis axis{.dimension = profile.dimension};
  if (!cuts.empty()) {
    axis.base = cuts.front();
    while (((cuts.back() - axis.base) >> axis.shift) >= Axis::kWidestOffset) ++axis.shift;
  }
  axis.cuts.fill(Axis::kUnusedCut);
  axis.cuts[0] = 1;
  std::ranges::transform(cuts, axis.cuts.begin() + 1, [&](Key cut) { return axis.coarse(cut); });
  return axis;
}

}  // namespace

UnitPlan plan_unit(std::span<const BoxView> sample, std::size_t slots, std::size_t bounds,
                   const std::function<RowLayout(Dimension)>& layout_of) {
  UnitPlan plan;
  std::size_t rows = 0;
  if (slots >= kFewestSlotsForBitmaps) {
    for (const DimensionProfile& profile : profile_members(sample)) {
      Axis& axis = plan.axes.emplace_back(fit_axis(profile));
      axis.layout = layout_of(axis.dimension);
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

bool UnitWriter::has_room_for(BoxView box) const {
  const UnitHeader& unit = header();
  return unit.slots < unit.slot_capacity && view().first_bounds()[unit.slots] + box.size() <= unit.bound_capacity;
}

void UnitWriter::append(MemberId id, BoxView box) {
  storage::invariant(has_room_for(box), "the unit has room for the member");
  UnitHeader& unit = header();
  auto* first_bounds = at<std::uint32_t>(unit.first_bounds_offset);
  const std::uint32_t first = first_bounds[unit.slots];
  std::ranges::copy(box.intervals, at<Interval>(unit.intervals_offset) + first);
  std::ranges::copy(box.dimensions, at<Dimension>(unit.dimensions_offset) + first);
  at<MemberId>(unit.ids_offset)[unit.slots] = id;
  first_bounds[++unit.slots] = first + static_cast<std::uint32_t>(box.size());
  if (!std::ranges::equal(box.dimensions, axes(), {}, {}, &Axis::dimension)) ++unit.irregular;
}

void UnitWriter::erase(Slot slot) {
  at<MemberId>(header().ids_offset)[slot] = kErasedMember;
  ++header().erased;
}

void UnitWriter::index_new_members() {
  UnitHeader& unit = header();
  while (unit.indexed < unit.slots) {
    const Slot end = std::min(unit.slots, (unit.indexed | Slot{kWordBits - 1}) + 1);
    for (Axis& axis : axes()) index_word(axis, unit.indexed, end);
    unit.indexed = end;
  }
}

void UnitWriter::index_word(Axis& axis, Slot first, Slot end) const {
  const UnitView unit = view();
  const std::size_t count = end - first;
  std::array<Key, 2 * kWordBits> keys{};
  for (std::size_t member = 0; member < count; ++member) {
    const Interval* interval = unit.box(static_cast<Slot>(first + member)).find(axis.dimension);
    keys[2 * member] = (interval != nullptr ? *interval : kFree).low;
    keys[(2 * member) + 1] = (interval != nullptr ? *interval : kFree).high;
  }
  std::array<std::uint8_t, 2 * kWordBits> buckets{};
  find_buckets(axis, std::span(keys).first(2 * count), buckets.data());

  std::array<std::uint64_t, kBuckets> starting{};
  std::array<std::uint64_t, kBuckets> ending{};
  std::array<std::uint32_t, kBuckets> starts{};
  std::array<std::uint32_t, kBuckets> ends{};
  for (std::size_t member = 0; member < count; ++member) {
    const std::uint64_t bit = std::uint64_t{1} << ((first + member) % kWordBits);
    starting[buckets[2 * member]] |= bit;
    ending[buckets[(2 * member) + 1]] |= bit;
    ++starts[buckets[2 * member]];
    ++ends[buckets[(2 * member) + 1]];
  }
  for (std::size_t up = 1, down = kBuckets - 2; up < kBuckets; ++up, --down) {
    starting[up] |= starting[up - 1];
    starts[up] += starts[up - 1];
    ending[down] |= ending[down + 1];
    ends[down] += ends[down + 1];
  }

  const std::size_t stride = header().row_words;
  std::uint64_t* word = at<std::uint64_t>(header().rows_offset) + (axis.first_row * stride) + (first / kWordBits);
  for (std::size_t bucket = 0; bucket < kBuckets; ++bucket, word += stride) {
    axis.starting_by[bucket] += starts[bucket];
    axis.ending_from[bucket] += ends[bucket];
    if (axis.layout == RowLayout::kCovers) {
      *word |= starting[bucket] & ending[bucket];
    } else {
      *word |= starting[bucket];
      word[kBuckets * stride] |= ending[bucket];
    }
  }
}

}  // namespace rangecast::index
