#include "index/cluster_tree/unit_writer.h"

#include <algorithm>
#include <array>
#include <vector>

#include "index/cluster_tree/bitmap_kernels.h"
#include "index/cluster_tree/key_table_writer.h"
#include "storage/invariant.h"

namespace rangecast::index {
namespace {

constexpr std::size_t kWordBits = 64;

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

// `buckets` are those of the low and high keys of the members from `first_bit` on.
RowWords edge_words(std::span<const std::uint8_t> buckets, std::size_t first_bit) {
  RowWords words;
  for (std::size_t end = 0; end < buckets.size(); end += 2) {
    words.set(buckets[end], first_bit + (end / 2));
    words.set(kBuckets + buckets[end + 1], first_bit + (end / 2));
  }
  for (std::size_t up = 1, down = (2 * kBuckets) - 2; up < kBuckets; ++up, --down) {
    words.include(up, up - 1);
    words.include(down, down + 1);
  }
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

}  // namespace

UnitWriter::UnitWriter(std::span<std::byte> bytes, const UnitPlan& plan) : bytes_(bytes) {
  storage::invariant(bytes.size() >= plan.header.size_bytes, "the unit has the room that was planned");
  header() = plan.header;
  std::ranges::copy(plan.axes, at<Axis>(sizeof(UnitHeader)));
  if (!header().has_key_table()) return;
  std::ranges::copy(plan.key_axes, at<KeyAxis>(header().key_axes_offset()));
  for (BucketEnds& ends : std::span(at<BucketEnds>(header().bucket_ends_offset()), plan.axes.size())) {
    ends.earliest_end.fill(kLastKey);
  }
  KeyTableWriter(bytes).add_entries(plan.entries);
}

void UnitWriter::append(MemberId id, BoxView box) {
  storage::invariant(header().has_room_for(box), "the unit has room for the member");
  UnitHeader& unit = header();
  UnitLoad& used = unit.used;
  std::ranges::copy(box.intervals, at<Interval>(unit.intervals_offset) + used.bounds);
  std::ranges::copy(box.dimensions, at<Dimension>(unit.dimensions_offset) + used.bounds);
  std::ranges::copy(box.lists.words(), at<Key>(unit.list_words_offset) + used.list_words);
  at<MemberId>(unit.ids_offset)[used.slots++] = id;
  used.bounds += static_cast<std::uint32_t>(box.size());
  used.list_words += static_cast<std::uint32_t>(box.lists.words().size());
  at<std::uint32_t>(unit.first_bounds_offset)[used.slots] = used.bounds;
  if (unit.capacity.list_words > 0) at<std::uint32_t>(unit.first_list_words_offset)[used.slots] = used.list_words;

  if (used.slots == 1) unit.regular_bounds = static_cast<std::uint16_t>(std::min(box.size(), kMostAxes));
  unit.irregular += std::ranges::equal(box.dimensions, std::span(view().dimensions(), unit.regular_bounds)) ? 0 : 1;
  if (!unit.has_key_table() && is_unserved_by(view().axes(), box)) ++unit.unserved;
}

bool UnitWriter::index_new_members() {
  UnitHeader& unit = header();
  if (unit.unserved > unit.most_unserved) return false;
  const Slot listed = unit.has_key_table() ? KeyTableWriter(bytes_).list_new_members() : unit.used.slots;
  std::vector<Key> ends;
  while (unit.indexed < listed) {
    const Slot end = std::min(listed, (unit.indexed | Slot{kWordBits - 1}) + 1);
    gather_ends(view(), unit.indexed, end, ends);
    const std::size_t each = 2 * std::size_t{end - unit.indexed};
    for (std::size_t axis = 0; axis < unit.axis_count; ++axis)
      index_word(axis, unit.indexed, std::span(ends).subspan(axis * each, each));
    unit.indexed = end;
  }
  return listed == unit.used.slots;
}

void UnitWriter::index_word(std::size_t number, Slot first, std::span<const Key> ends) const {
  Axis& axis = at<Axis>(sizeof(UnitHeader))[number];
  std::array<std::uint8_t, 2 * kWordBits> buckets{};
  find_buckets(axis, ends, buckets.data());
  const RowWords words = edge_words(std::span(buckets).first(ends.size()), first % kWordBits);

  const std::size_t stride = header().row_words;
  std::uint64_t* word = at<std::uint64_t>(header().rows_offset) + (axis.first_row * stride) + (first / kWordBits);
  for (std::size_t row = 0; row < axis.rows(); ++row, word += stride) {
    *word |= axis.layout == RowLayout::kCovers ? words.bits[row] & words.bits[kBuckets + row] : words.bits[row];
  }
  for (std::size_t bucket = 0; bucket < kBuckets; ++bucket) {
    axis.starting_by[bucket] += words.counts[bucket];
    axis.ending_from[bucket] += words.counts[kBuckets + bucket];
  }

  if (!header().has_key_table()) return;
  auto& [latest_start, earliest_end] = at<BucketEnds>(header().bucket_ends_offset())[number];
  for (std::size_t end = 0; end < ends.size(); end += 2) {
    latest_start[buckets[end]] = std::max(latest_start[buckets[end]], ends[end]);
    earliest_end[buckets[end + 1]] = std::min(earliest_end[buckets[end + 1]], ends[end + 1]);
  }
}

}  // namespace rangecast::index
