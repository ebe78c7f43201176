#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "index/cluster_tree/member_listing.h"
#include "index/cluster_tree/unit_plan.h"

namespace rangecast::index {

// Fills the key table of a unit, and the rows that belong to it, in place.
class KeyTableWriter {
 public:
  // The unit's header and axes must be written.
  explicit KeyTableWriter(std::span<std::byte> bytes);

  // Starts the table of a new unit.
  void add_entries(std::span<const UnitPlan::Entry> planned);
  // Lists the members that are not yet indexed, each wholly or not at all. Returns the slot of the first that the table
  // has no room for, or the end of the slots.
  Slot list_new_members();

 private:
  // One thing that listing the current member writes.
  struct Addition {
    EntryName name;
    KeyEntry* entry;  // Null if the table lacks it.
    Posting flags;
  };

  // The entry with this name, or the empty one where it belongs.
  KeyEntry& place_of(EntryName name) const;
  KeyEntry& add_entry(EntryName name);
  std::size_t room_of(const KeyEntry& entry) const { return entry.is_outside() ? postings_[entry.first - 1] : 1; }
  // Moves the entry's postings to new room at the end.
  void give_room(KeyEntry& entry, std::size_t room);
  void set_bit(std::size_t row, Slot slot) {
    rows_[(row * row_words_) + (slot / 64)] |= std::uint64_t{1} << (slot % 64);
  }

  void collect_additions(const MemberListing::Condition* anchor);
  bool additions_fit() const;
  void add(const Addition& addition, Slot slot);
  void mark_on_axes(const MemberListing::Condition* anchor, Slot slot);
  void invert_key_rows(Slot first, Slot end);

  UnitView unit_;
  KeyTableHeader& table_;
  std::span<KeyAxis> key_axes_;
  std::uint64_t* rows_;
  std::size_t row_words_;
  KeyEntry* entries_;
  Posting* postings_;
  MemberListing listing_;
  std::vector<Addition> additions_;
};

}  // namespace rangecast::index
