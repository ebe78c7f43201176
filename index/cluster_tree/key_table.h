// A unit's key table leads from a key on a dimension to the members that mention it. It serves a search in two ways.
//
// As bitmaps. A dimension on which members have lists or many different points is a *key axis*. One row has the members
// that pass a key which they do not mention. A mention inverts that bit, for IN and for NOT IN alike. A common key has
// the outcome as a row of its own, and a rare key has the slots to invert as *postings*.
//
// As a direct look-up. Each member has one *anchor*: the condition whose keys the fewest members share. The member has
// a posting under each of those keys, so a probe that finds only a few postings needs no rows at all. A member that is
// anchored on a dimension without a key axis is a *stray*, and is found only by the probes that have that dimension.
#pragma once

#include <array>
#include <cstdint>

#include "index/box.h"

namespace rangecast::index {

using Slot = std::uint32_t;

// A slot, and these flags.
using Posting = std::uint32_t;
inline constexpr Posting kAnchorFlag = 1U << 31;
inline constexpr Posting kMentionFlag = 1U << 30;  // The key axis stands for this condition.
inline constexpr Posting kDecidesFlag = 1U << 29;  // The anchor is all that the member asks for.
inline constexpr Slot slot_of(Posting posting) { return posting % kDecidesFlag; }

// What an entry of the table is found by.
struct EntryName {
  Key key = kAbsentKey;     // kAbsentKey in an empty entry.
  std::uint32_t field = 0;  // A dimension, with the kind of entry in the two highest bits.

  static EntryName axis_key(Dimension dimension, Key key) { return {key, dimension}; }
  static EntryName stray_key(Dimension dimension, Key key) { return {key, dimension | (1U << 30)}; }
  // All strays that are anchored on keys of the dimension, for a probe that holds a range there.
  static EntryName strays_by_keys(Dimension dimension) { return {1, dimension | (2U << 30)}; }
  static EntryName strays_by_interval(Dimension dimension) { return {2, dimension | (2U << 30)}; }
  // The members that have no condition to be anchored on, and that every direct look-up must check.
  static EntryName unanchored() { return {1, 3U << 30}; }

  bool is_of_key() const { return field >> 31 == 0; }

  // The seed keeps users from choosing values that all fall on one place.
  std::uint64_t hash(std::uint64_t seed) const {
    __extension__ using Wide = unsigned __int128;
    const Wide product = Wide{key ^ seed} * ((field * 0x2545F4914F6CDD1DULL) ^ 0x9E3779B97F4A7C15);
    return (static_cast<std::uint64_t>(product >> 64) ^ static_cast<std::uint64_t>(product)) * 0xD6E8FEB86659FD93;
  }
  bool operator==(const EntryName&) const = default;
};

struct KeyEntry {
  static constexpr std::uint32_t kManyAnchors = 7;

  static constexpr std::uint32_t kWholeShare = 0x7FFF;

  Key key = kAbsentKey;
  std::uint32_t field = 0;
  // If the postings are outside the entry, the index of the first. The word before that says how many there is room
  // for. Otherwise this is the only posting.
  std::uint32_t first = 0;
  std::uint32_t count : 29 = 0;
  std::uint32_t anchors : 3 = 0;  // How many of the postings are anchors, or kManyAnchors.
  std::uint16_t row = 0;          // 0 if it has none. With a row, the postings are only those of anchors.
  // The lowest bit says that the postings are outside. The others are the share of the members that had the key when
  // the unit was planned.
  std::uint16_t state = 0;

  EntryName name() const { return {key, field}; }
  bool is_empty() const { return key == kAbsentKey; }
  bool is_outside() const { return state % 2 == 1; }
  std::uint32_t share() const { return state / 2U; }
};

struct KeyAxis {
  Dimension dimension = 0;
  // The row of the members that leave the dimension free. The next has those that pass a key without mentioning it, and
  // the rows of its common keys follow.
  std::uint16_t first_row = 0;
  std::uint16_t key_rows = 0;
  std::uint32_t free = 0;  // The counts of the first two rows.
  std::uint32_t passing_unmentioned = 0;
  std::uint32_t excepting = 0;  // Members for which a mention means "not this key".
  std::uint32_t anchored = 0;
};

struct KeyTableHeader {
  std::uint64_t seed = 0;
  std::uint32_t entry_capacity = 0;  // 0 in a unit without a table.
  std::uint32_t entries = 0;
  std::uint32_t posting_capacity = 0;
  std::uint32_t postings = 0;  // Given out, including the room that lists have outgrown.
  std::uint32_t planned_members = 0;
  // The row of the members that the axes do not describe exactly. The next has the members that are no strays.
  std::uint32_t first_row = 0;
  std::uint32_t unsettled = 0;
  std::uint32_t strays = 0;
  std::uint32_t unanchored = 0;
  std::uint32_t unused = 0;
  std::array<std::uint64_t, 4> stray_dimensions{};  // A bit for each, modulo 256.

  // Where the search for an entry starts. It goes on through the following entries, round the end, to an empty one.
  std::uint32_t home_of(EntryName name) const {
    return static_cast<std::uint32_t>(((name.hash(seed) >> 32) * entry_capacity) >> 32);
  }
  std::uint32_t after(std::uint32_t place) const { return place + 1 == entry_capacity ? 0 : place + 1; }
  bool may_have_strays_on(Dimension dimension) const {
    return (stray_dimensions.at(dimension / 64 % 4) >> (dimension % 64)) % 2 == 1;
  }
  bool operator==(const KeyTableHeader&) const = default;
};
static_assert(sizeof(KeyEntry) == 24 && sizeof(KeyAxis) == 24 && sizeof(KeyTableHeader) == 80,
              "these are stored as they are");

}  // namespace rangecast::index
