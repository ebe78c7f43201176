// The bytes of a cluster unit. They hold offsets and no pointers, so they can be searched wherever they are loaded:
//
//   UnitHeader | Axis[] | KeyAxis[] | BucketEnds[] | rows | KeyEntry[] | postings       what a search narrows with
//   intervals | dimensions | ids | first bounds | first list words | list words         the members themselves
//
// A member has a slot. Its exact bounds are intervals and dimensions [first_bounds[slot], first_bounds[slot + 1]), and
// its lists are found in the same way. A row is a bitmap with one bit for each slot.
//
// A unit whose members are plain ranges has only axes and their rows. Any other also has a key table: see key_table.h.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "index/box.h"
#include "index/cluster_tree/key_table.h"
#include "storage/prefetch.h"

namespace rangecast::index {

using storage::prefetch_line;

inline constexpr std::size_t kBuckets = 32;
inline constexpr std::size_t kBlockMembers = 512;  // One cache line of a row.
inline constexpr std::size_t kBlockWords = kBlockMembers / 64;
inline constexpr std::size_t kMostAxes = 64;
inline constexpr std::size_t kOrderingAxes = 4;  // See order_members().

enum class RowLayout : std::uint8_t {
  kCovers,  // One row a bucket: the member covers it. A point reads one row, and a range all that it spans.
  kEdges,   // The rows "starts at or before", then the rows "ends at or after". Any probe reads two.
};

// A dimension that is cut into buckets in this unit, with rows for each. Bucket 0 holds kAbsentKey alone.
struct alignas(64) Axis {
  std::array<std::uint32_t, kBuckets> cuts{};  // A key's bucket is the number of cuts at or below its coarse key.
  std::array<std::uint32_t, kBuckets> starting_by{};  // Members that start by each bucket.
  std::array<std::uint32_t, kBuckets> ending_from{};  // Members that end at or after it.
  Key base = kFirstKey;
  Dimension dimension = 0;
  std::uint16_t first_row = 0;
  std::uint8_t shift = 0;
  RowLayout layout = RowLayout::kCovers;
  std::array<std::byte, 48> unused{};

  static constexpr std::uint32_t kUnusedCut = 0x7FFFFFFF;

  // How many of the unit's `members` reach into the buckets from `first` to `last`.
  std::uint32_t reaching(std::size_t first, std::size_t last, std::uint32_t members) const {
    return starting_by[last] + ending_from[first] - members;
  }
  static constexpr Key kWidestOffset = kUnusedCut - 3;

  // Keeps the order of keys in 31 bits, spending them on the stretch where the cuts lie.
  std::uint32_t coarse(Key key) const {
    const Key offset = std::min((std::max(key, base) - base) >> shift, kWidestOffset);
    return static_cast<std::uint32_t>(offset) + (key != kAbsentKey ? 1 : 0) + (key >= base ? 1 : 0);
  }

  std::size_t rows() const { return layout == RowLayout::kEdges ? 2 * kBuckets : kBuckets; }
};

// The ends of members that lie inside each bucket of an axis. For a probe beyond them, the bucket's row is exact.
struct alignas(64) BucketEnds {
  std::array<Key, kBuckets> latest_start;
  std::array<Key, kBuckets> earliest_end;
};

// How many members a unit has or takes, and how much they hold.
struct UnitLoad {
  std::uint32_t slots = 0;
  std::uint32_t bounds = 0;
  std::uint32_t list_words = 0;

  bool operator==(const UnitLoad&) const = default;
};

struct alignas(64) UnitHeader {
  // The first line has what every visit reads.
  UnitLoad used;                // Erased members included.
  std::uint32_t indexed = 0;    // Slots below this have their bits and postings. The rest are only checked exactly.
  std::uint32_t irregular = 0;  // Slots whose dimensions are not those of slot 0.
  std::uint8_t axis_count = 0;
  std::uint8_t key_axis_count = 0;
  std::uint16_t regular_bounds = 0;  // Of slot 0. If it has more than kMostAxes, all slots count as irregular.
  std::uint32_t row_words = 0;       // 64-bit words from one row to the next.
  std::uint32_t rows_offset = 0;
  std::uint32_t entries_offset = 0;
  std::uint32_t postings_offset = 0;
  std::uint32_t intervals_offset = 0;
  std::uint32_t dimensions_offset = 0;
  std::uint32_t ids_offset = 0;
  std::uint32_t first_bounds_offset = 0;
  std::uint32_t first_list_words_offset = 0;  // Both take no room in a unit that has none for lists.
  std::uint32_t list_words_offset = 0;

  KeyTableHeader table;

  UnitLoad capacity;
  std::uint32_t size_bytes = 0;
  // In a unit without a key table, the members that would gain from one. Past the limit, the unit is planned anew.
  std::uint32_t unserved = 0;
  std::uint32_t most_unserved = 0;
  std::array<std::uint32_t, 6> unused{};

  bool has_room_for(BoxView box) const {
    return used.slots < capacity.slots && used.bounds + box.size() <= capacity.bounds &&
           used.list_words + box.lists.words().size() <= capacity.list_words;
  }
  bool has_key_table() const { return table.entry_capacity > 0; }
  std::size_t key_axes_offset() const { return sizeof(UnitHeader) + (axis_count * sizeof(Axis)); }
  // Only a unit with a key table has these, one for each axis.
  std::size_t bucket_ends_offset() const { return key_axes_offset() + in_lines(key_axis_count * sizeof(KeyAxis)); }

  static std::size_t in_lines(std::size_t bytes) { return (bytes + 63) / 64 * 64; }
  bool operator==(const UnitHeader&) const = default;
};
static_assert(sizeof(UnitHeader) == 192 && sizeof(Axis) == 448, "these are stored as they are");

// Reads a unit. The bytes must be aligned to 64 and outlive the view.
class UnitView {
 public:
  explicit UnitView(std::span<const std::byte> bytes) : bytes_(bytes.data()) {}

  const UnitHeader& header() const { return *at<UnitHeader>(0); }
  std::span<const Axis> axes() const { return {at<Axis>(sizeof(UnitHeader)), header().axis_count}; }
  std::span<const KeyAxis> key_axes() const {
    return {at<KeyAxis>(header().key_axes_offset()), header().key_axis_count};
  }
  const BucketEnds* bucket_ends() const { return at<BucketEnds>(header().bucket_ends_offset()); }
  const std::uint64_t* rows() const { return at<std::uint64_t>(header().rows_offset); }
  const std::uint64_t* row(std::size_t number) const { return rows() + (number * header().row_words); }
  const KeyEntry* entries() const { return at<KeyEntry>(header().entries_offset); }
  // A search for an entry mostly ends at its home or the next place.
  void prefetch_entry(std::uint32_t home) const {
    prefetch_line(entries() + home);
    prefetch_line(reinterpret_cast<const std::byte*>(entries() + home + 2) - 1);
  }
  std::span<const Posting> postings(const KeyEntry& entry) const {
    return {entry.is_outside() ? at<Posting>(header().postings_offset) + entry.first : &entry.first, entry.count};
  }
  const Interval* intervals() const { return at<Interval>(header().intervals_offset); }
  const Dimension* dimensions() const { return at<Dimension>(header().dimensions_offset); }
  const std::uint32_t* first_bounds() const { return at<std::uint32_t>(header().first_bounds_offset); }
  std::span<const MemberId> ids() const { return {at<MemberId>(header().ids_offset), header().used.slots}; }

  // The first of a slot's bounds, and how many it has.
  std::pair<std::size_t, std::size_t> bounds_of(Slot slot) const {
    if (header().irregular == 0) return {std::size_t{slot} * header().regular_bounds, header().regular_bounds};
    return {first_bounds()[slot], first_bounds()[slot + 1] - first_bounds()[slot]};
  }

  const std::uint32_t* first_list_words() const { return at<std::uint32_t>(header().first_list_words_offset); }
  KeyLists lists(Slot slot) const {
    if (header().used.list_words == 0) return {};
    const Key* words = at<Key>(header().list_words_offset);
    return KeyLists::in({words + first_list_words()[slot], words + first_list_words()[slot + 1]});
  }

  BoxView box(Slot slot) const {
    const auto [first, count] = bounds_of(slot);
    return {{dimensions() + (header().irregular == 0 ? 0 : first), count}, {intervals() + first, count}, lists(slot)};
  }

 private:
  template <typename T>
  const T* at(std::size_t offset) const {
    return reinterpret_cast<const T*>(bytes_ + offset);
  }

  const std::byte* bytes_;
};

}  // namespace rangecast::index
