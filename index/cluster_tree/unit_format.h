// The bytes of a cluster unit. They hold offsets and no pointers, so they can be searched wherever they are loaded:
//
//   UnitHeader | Axis[axis_count] | bitmap rows | intervals | dimensions | ids | first bounds
//
// A member has a slot. Its exact bounds are intervals and dimensions [first_bounds[slot], first_bounds[slot + 1]), and
// bit `slot` of each row says whether it reaches one bucket of one axis.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "index/box.h"

namespace rangecast::index {

inline constexpr std::size_t kBuckets = 32;
inline constexpr std::size_t kBlockMembers = 512;  // One cache line of a row.
inline constexpr std::size_t kMostAxes = 64;
inline constexpr std::size_t kOrderingAxes = 4;  // See order_members().

using Slot = std::uint32_t;

enum class RowLayout : std::uint8_t {
  kCovers,  // One row a bucket: the member covers it. A point reads one row, and a range all that it spans.
  kEdges,   // The rows "starts at or before", then the rows "ends at or after". Any probe reads two.
  // For many different points, where a bucket would hold too many: one row for each value of each digit of a hash. A
  // point reads one row a digit, and a range none.
  kDigits,
};

inline constexpr std::size_t kDigits = 4;
inline constexpr std::size_t kDigitValues = kBuckets / kDigits;
// Keys that differ only in these bits have the same digits, so that a rounded value is nearly always still a point.
inline constexpr int kUnhashedBits = 6;

inline bool has_digits(Interval interval) { return interval.low >> kUnhashedBits == interval.high >> kUnhashedBits; }

// Counted from the axis's first row.
inline std::uint32_t digit_row(Key key, std::size_t digit) {
  const Key hashed = key >> kUnhashedBits;
  const Key hash = (hashed ^ (hashed >> 29)) * 0x9E3779B97F4A7C15;
  return static_cast<std::uint32_t>((digit * kDigitValues) + ((hash >> (61 - (3 * digit))) % kDigitValues));
}

// A dimension that has bitmaps in this unit. Bucket 0 holds kAbsentKey alone.
struct alignas(64) Axis {
  std::array<std::uint32_t, kBuckets> cuts{};  // A key's bucket is the number of cuts at or below its coarse key.
  std::array<std::uint32_t, kBuckets> starting_by{};  // Members that start by each bucket, or are in each digit row.
  std::array<std::uint32_t, kBuckets> ending_from{};  // Members that end at or after it.
  Key base = kFirstKey;
  Dimension dimension = 0;
  std::uint16_t first_row = 0;
  std::uint8_t shift = 0;
  RowLayout layout = RowLayout::kCovers;
  std::array<std::byte, 48> unused{};

  static constexpr std::uint32_t kUnusedCut = 0x7FFFFFFF;
  static constexpr Key kWidestOffset = kUnusedCut - 3;

  // Keeps the order of keys in 31 bits, spending them on the stretch where the cuts lie.
  std::uint32_t coarse(Key key) const {
    const Key offset = std::min((std::max(key, base) - base) >> shift, kWidestOffset);
    return static_cast<std::uint32_t>(offset) + (key != kAbsentKey ? 1 : 0) + (key >= base ? 1 : 0);
  }

  std::size_t rows() const { return layout == RowLayout::kEdges ? 2 * kBuckets : kBuckets; }
};

struct alignas(64) UnitHeader {
  std::uint32_t slot_capacity = 0;
  std::uint32_t bound_capacity = 0;
  std::uint32_t axis_count = 0;
  std::uint32_t row_words = 0;  // 64-bit words from one row to the next.
  std::uint32_t slots = 0;      // In use, erased ones included.
  std::uint32_t indexed = 0;    // Slots below this have their bits. The rest are only checked exactly.
  std::uint32_t bounds = 0;     // Of all slots in use.
  std::uint32_t irregular = 0;  // Slots whose dimensions are not exactly the axes.
  std::uint32_t rows_offset = 0;
  std::uint32_t intervals_offset = 0;
  std::uint32_t dimensions_offset = 0;
  std::uint32_t ids_offset = 0;
  std::uint32_t first_bounds_offset = 0;
  std::uint32_t size_bytes = 0;
  std::uint64_t unused = 0;

  bool has_room_for(BoxView box) const { return slots < slot_capacity && bounds + box.size() <= bound_capacity; }
  bool operator==(const UnitHeader&) const = default;
};
static_assert(sizeof(UnitHeader) == 64 && sizeof(Axis) == 448, "these are stored as they are");

// Reads a unit. The bytes must be aligned to 64 and outlive the view.
class UnitView {
 public:
  explicit UnitView(std::span<const std::byte> bytes) : bytes_(bytes.data()) {}

  const UnitHeader& header() const { return *at<UnitHeader>(0); }
  std::span<const Axis> axes() const { return {at<Axis>(sizeof(UnitHeader)), header().axis_count}; }
  const std::uint64_t* rows() const { return at<std::uint64_t>(header().rows_offset); }
  const Interval* intervals() const { return at<Interval>(header().intervals_offset); }
  const Dimension* dimensions() const { return at<Dimension>(header().dimensions_offset); }
  const std::uint32_t* first_bounds() const { return at<std::uint32_t>(header().first_bounds_offset); }
  std::span<const MemberId> ids() const { return {at<MemberId>(header().ids_offset), header().slots}; }

  // The first of a slot's bounds, and how many it has.
  std::pair<std::size_t, std::size_t> bounds_of(Slot slot) const {
    if (header().irregular == 0) return {std::size_t{slot} * header().axis_count, header().axis_count};
    return {first_bounds()[slot], first_bounds()[slot + 1] - first_bounds()[slot]};
  }

  BoxView box(Slot slot) const {
    const auto [first, count] = bounds_of(slot);
    return {{dimensions() + first, count}, {intervals() + first, count}};
  }

 private:
  template <typename T>
  const T* at(std::size_t offset) const {
    return reinterpret_cast<const T*>(bytes_ + offset);
  }

  const std::byte* bytes_;
};

}  // namespace rangecast::index
