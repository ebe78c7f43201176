// Keys, intervals, lists and boxes: all that an index knows of attributes and their values.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <iterator>
#include <limits>
#include <span>
#include <vector>

namespace rangecast::index {

// A value's place on a dimension. Callers choose the mapping; it only has to keep the order of the values.
using Key = std::uint64_t;
inline constexpr Key kAbsentKey = 0;
inline constexpr Key kFirstKey = 1;
inline constexpr Key kLastKey = std::numeric_limits<Key>::max();

// Dimensions and member ids are chosen by the caller and should be dense, since both index arrays. Dimensions
// are below 2^30.
using Dimension = std::uint32_t;
using MemberId = std::uint32_t;

// Neighbouring doubles get neighbouring keys, strictly between kFirstKey and kLastKey. `value` must not be NaN.
inline Key key_of(double value) {
  constexpr Key kSignBit = Key{1} << 63;
  const Key bits = std::bit_cast<Key>(value);
  return (bits & kSignBit) != 0 ? kSignBit - (bits & ~kSignBit) : kSignBit + bits;
}

// The reverse. Not a number for a key beyond those of the infinities.
inline double value_of(Key key) {
  constexpr Key kSignBit = Key{1} << 63;
  return key >= kSignBit ? std::bit_cast<double>(key - kSignBit)
                         : -std::bit_cast<double>(kSignBit - std::max(key, Key{1}));
}

// Evaluates both sides, unlike &&. For tests whose outcome cannot be predicted, where a branch costs more.
inline bool both(bool first, bool second) {
  return (static_cast<unsigned>(first) & static_cast<unsigned>(second)) != 0;
}

// Closed at both ends.
struct Interval {
  Key low = kAbsentKey;
  Key high = kAbsentKey;

  bool contains(Key key) const { return both(low <= key, key <= high); }
  bool is_point() const { return low == high; }
  bool operator==(const Interval&) const = default;
};

inline constexpr Interval kAbsent{kAbsentKey, kAbsentKey};
inline constexpr Interval kAnyValue{kFirstKey, kLastKey};
inline constexpr Interval kFree{kAbsentKey, kLastKey};

// How a member must stand to a probe, on every dimension that the member bounds.
enum class Relation : std::uint8_t { kIntersects, kEncloses, kWithin };

inline bool holds(Relation relation, Interval member, Interval probe) {
  switch (relation) {
    case Relation::kIntersects:
      return both(member.low <= probe.high, member.high >= probe.low);
    case Relation::kEncloses:
      return both(member.low <= probe.low, member.high >= probe.high);
    case Relation::kWithin:
      return both(member.low >= probe.low, member.high <= probe.high);
  }
  return false;
}

// What a member's list asks of the keys that a probe has on the list's dimension. The numbers are stored.
enum class ListKind : std::uint8_t {
  kOneOf = 0,   // Some key of the probe is listed.
  kExcept = 1,  // Some key of the probe is not listed.
  kNoneOf = 2,  // No key of the probe is listed. A probe that spans a range always passes.
};

struct KeyList {
  Dimension dimension;
  ListKind kind;
  std::span<const Key> keys;  // Rising, and not empty.
};

// Lists in rising order of dimension, packed into words: for each list a header word, and then its keys.
class KeyLists {
 public:
  static KeyLists in(std::span<const Key> words) {
    KeyLists lists;
    lists.words_ = words;
    return lists;
  }
  static Key header_of(const KeyList& list) {
    return (Key{list.dimension} << 32) | (list.keys.size() << 2) | static_cast<Key>(list.kind);
  }

  std::span<const Key> words() const { return words_; }
  bool empty() const { return words_.empty(); }

  // A KeyLists is its own iterator: * is the first list, and ++ drops that list.
  KeyLists begin() const { return *this; }
  std::default_sentinel_t end() const { return {}; }
  bool operator==(std::default_sentinel_t /*end*/) const { return empty(); }
  KeyList operator*() const {
    return {static_cast<Dimension>(words_[0] >> 32), static_cast<ListKind>(words_[0] % 4), words_.subspan(1, count())};
  }
  KeyLists& operator++() { return *this = in(words_.subspan(1 + count())); }

 private:
  std::size_t count() const { return static_cast<std::uint32_t>(words_[0]) >> 2; }

  std::span<const Key> words_;
};

// Intervals on some dimensions, in rising order of dimension. None includes kAbsentKey. On the other dimensions a
// member is free and a probe is absent.
//
// Lists narrow a box further, so that `city IN ('Bonn', 'Graz')` is one box and not two. A list's dimension always has
// an interval too, so code that looks only at intervals sees a superset of the box.
struct BoxView {
  std::span<const Dimension> dimensions;
  std::span<const Interval> intervals;
  KeyLists lists;

  std::size_t size() const { return dimensions.size(); }

  // Null if the box does not bound `dimension`.
  const Interval* find(Dimension dimension) const {
    if (dimension < size() && dimensions[dimension] == dimension) return &intervals[dimension];
    const auto found = std::ranges::lower_bound(dimensions, dimension);
    return found != dimensions.end() && *found == dimension ? &intervals[found - dimensions.begin()] : nullptr;
  }
};

class Box {
 public:
  // Bounds `dimension`, or narrows its bounds. Returns false, and leaves a box that is of no use, if nothing is left.
  bool narrow(Dimension dimension, Interval interval) {
    const bool last = dimensions_.empty() || dimensions_.back() < dimension;
    const auto place = last ? dimensions_.end() : std::ranges::lower_bound(dimensions_, dimension);
    auto bounds = intervals_.begin() + (place - dimensions_.begin());
    if (place == dimensions_.end() || *place != dimension) {
      dimensions_.insert(place, dimension);
      bounds = intervals_.insert(bounds, kAnyValue);
    }
    *bounds = {std::max(bounds->low, interval.low), std::min(bounds->high, interval.high)};
    return bounds->low <= bounds->high;
  }

  // Adds a list, and bounds its dimension if nothing does yet. A probe's keys may meet two conditions on one dimension
  // with different keys, so a list never narrows an interval that is already there.
  void add_list(const KeyList& list) {
    if (view().find(list.dimension) == nullptr) {
      const bool allows = list.kind == ListKind::kOneOf;
      narrow(list.dimension, allows ? Interval{list.keys.front(), list.keys.back()} : kAnyValue);
      if (allows && list.keys.size() == 1) return;
    }
    ++list_count_;
    KeyLists later = KeyLists::in(list_words_);
    while (!later.empty() && (*later).dimension <= list.dimension) ++later;
    const auto header = list_words_.insert(list_words_.end() - std::ssize(later.words()), 1 + list.keys.size(), 0);
    *header = KeyLists::header_of(list);
    std::ranges::copy(list.keys, header + 1);
  }

  void assign(BoxView box) {
    list_words_.assign(box.lists.words().begin(), box.lists.words().end());
    list_count_ = 0;
    for (KeyLists rest = box.lists; !rest.empty(); ++rest) ++list_count_;
    dimensions_.assign(box.dimensions.begin(), box.dimensions.end());
    intervals_.assign(box.intervals.begin(), box.intervals.end());
  }

  void reserve(std::size_t bounds) {
    dimensions_.reserve(bounds);
    intervals_.reserve(bounds);
  }

  void clear() { assign({}); }
  std::size_t size() const { return dimensions_.size(); }
  std::size_t list_count() const { return list_count_; }
  BoxView view() const { return {dimensions_, intervals_, KeyLists::in(list_words_)}; }

 private:
  std::vector<Dimension> dimensions_;
  std::vector<Interval> intervals_;
  std::vector<Key> list_words_;
  std::size_t list_count_ = 0;
};

}  // namespace rangecast::index
