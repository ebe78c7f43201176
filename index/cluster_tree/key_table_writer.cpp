#include "index/cluster_tree/key_table_writer.h"

#include <algorithm>

namespace rangecast::index {
namespace {

// How many planned entries ahead of the one being written are fetched.
constexpr std::size_t kEntriesAhead = 8;

template <typename T>
T* part_at(std::span<std::byte> bytes, std::size_t offset) {
  return reinterpret_cast<T*>(bytes.data() + offset);
}

bool needs_posting(const KeyEntry* entry, Posting flags) {
  return entry == nullptr || entry->row == 0 || (flags & kAnchorFlag) != 0;
}

}  // namespace

KeyTableWriter::KeyTableWriter(std::span<std::byte> bytes)
    : unit_(bytes),
      table_(part_at<UnitHeader>(bytes, 0)->table),
      key_axes_(part_at<KeyAxis>(bytes, unit_.header().key_axes_offset()), unit_.header().key_axis_count),
      rows_(part_at<std::uint64_t>(bytes, unit_.header().rows_offset)),
      row_words_(unit_.header().row_words),
      entries_(part_at<KeyEntry>(bytes, unit_.header().entries_offset)),
      postings_(part_at<Posting>(bytes, unit_.header().postings_offset)),
      listing_(unit_.axes(), key_axes_) {}

KeyEntry& KeyTableWriter::place_of(EntryName name) const {
  std::uint32_t place = table_.home_of(name);
  while (!entries_[place].is_empty() && entries_[place].name() != name) place = table_.after(place);
  return entries_[place];
}

KeyEntry& KeyTableWriter::add_entry(EntryName name) {
  KeyEntry& entry = place_of(name);
  if (entry.is_empty()) {
    entry = {.key = name.key, .field = name.field};
    ++table_.entries;
  }
  return entry;
}

void KeyTableWriter::give_room(KeyEntry& entry, std::size_t room) {
  postings_[table_.postings++] = static_cast<Posting>(room);
  std::ranges::copy(unit_.postings(entry), postings_ + table_.postings);
  entry.first = table_.postings;
  entry.state |= 1U;
  table_.postings += static_cast<std::uint32_t>(room);
}

void KeyTableWriter::add_entries(std::span<const UnitPlan::Entry> planned) {
  for (std::size_t index = 0; index < planned.size(); ++index) {
    prefetch_line(entries_ + table_.home_of(planned[std::min(index + kEntriesAhead, planned.size() - 1)].name));
    KeyEntry& entry = add_entry(planned[index].name);
    entry.row = planned[index].row;
    entry.state = static_cast<std::uint16_t>(2 * planned[index].share);
    if (planned[index].room > 1) give_room(entry, planned[index].room);
  }
}

Slot KeyTableWriter::list_new_members() {
  // For the members that were planned for, this is the share that the plan went by, so they get the same anchors.
  const auto share_of = [&](EntryName name) {
    const KeyEntry& entry = place_of(name);
    return entry.share() > 0 ? entry.share() : share_among(entry.count, table_.planned_members);
  };
  const Slot first = unit_.header().indexed;
  Slot slot = first;
  for (; slot < unit_.header().used.slots; ++slot) {
    listing_.read(unit_.box(slot));
    const MemberListing::Condition* anchor = listing_.choose_anchor(share_of);
    collect_additions(anchor);
    if (!additions_fit()) break;
    for (const Addition& addition : additions_) add(addition, slot);
    mark_on_axes(anchor, slot);
  }
  if (slot > first) invert_key_rows(first, slot);
  return slot;
}

// Until here, the new members' bits in the rows of keys stand for mentions.
void KeyTableWriter::invert_key_rows(Slot first, Slot end) {
  const std::size_t first_word = first / 64;
  const std::size_t words = ((end + 63) / 64) - first_word;
  for (const KeyAxis& axis : key_axes_) {
    std::uint64_t* row = rows_ + ((axis.first_row + 1) * row_words_) + first_word;
    const std::uint64_t* const unmentioned = row;
    const std::uint64_t head = unmentioned[0] >> (first % 64) << (first % 64);
    if (axis.passing_unmentioned == 0 || (words == 1 && head == 0)) continue;
    for (std::size_t count = 0; count < axis.key_rows; ++count) {
      row += row_words_;
      row[0] ^= head;
      for (std::size_t word = 1; word < words; ++word) row[word] ^= unmentioned[word];
    }
  }
}

void KeyTableWriter::collect_additions(const MemberListing::Condition* anchor) {
  additions_.clear();
  const auto collect = [&](EntryName name, Posting flags) {
    KeyEntry& entry = place_of(name);
    additions_.push_back({name, entry.is_empty() ? nullptr : &entry, flags});
  };
  for (const MemberListing::Condition& condition : listing_.conditions()) {
    if (!condition.is_mentioned || &condition == anchor) continue;
    condition.for_each_name([&](EntryName name) { collect(name, kMentionFlag); });
  }
  const Posting flags = kAnchorFlag | (anchor != nullptr && anchor->is_mentioned ? kMentionFlag : 0) |
                        (anchor != nullptr && listing_.is_decided_by_anchor() ? kDecidesFlag : 0);
  MemberListing::for_each_anchor_name(anchor,
                                      [&](EntryName name) { collect(name, name.is_of_key() ? flags : kAnchorFlag); });
}

// Two conditions of a member can share a key, so an entry can get two postings at once. That takes an anchor on a key
// axis that stands for another condition, and is allowed for wherever there is such an anchor.
bool KeyTableWriter::additions_fit() const {
  const bool may_repeat = (additions_.back().flags & kMentionFlag) == 0;
  std::size_t entries = table_.entries;
  std::size_t postings = table_.postings;
  for (const auto& [name, entry, flags] : additions_) {
    entries += entry == nullptr ? 1 : 0;
    if (!needs_posting(entry, flags)) continue;
    const bool repeats = may_repeat && (flags & kAnchorFlag) != 0 && (entry == nullptr || entry->row == 0) &&
                         std::ranges::count(additions_, name, &Addition::name) > 1;
    const std::size_t count = (entry != nullptr ? entry->count : 0) + (repeats ? 1 : 0);
    if (count >= (entry != nullptr ? room_of(*entry) : 1)) postings += 1 + (2 * count);
  }
  return 4 * entries <= 3 * std::size_t{table_.entry_capacity} && postings <= table_.posting_capacity;
}

void KeyTableWriter::add(const Addition& addition, Slot slot) {
  KeyEntry& entry = addition.entry != nullptr ? *addition.entry : add_entry(addition.name);
  if (entry.row != 0 && (addition.flags & kMentionFlag) != 0) set_bit(entry.row, slot);
  if (!needs_posting(&entry, addition.flags)) return;
  if (entry.count == room_of(entry)) give_room(entry, 2 * std::size_t{entry.count});
  (entry.is_outside() ? postings_[entry.first + entry.count] : entry.first) = slot | addition.flags;
  ++entry.count;
  if ((addition.flags & kAnchorFlag) != 0 && entry.anchors < KeyEntry::kManyAnchors) ++entry.anchors;
}

void KeyTableWriter::mark_on_axes(const MemberListing::Condition* anchor, Slot slot) {
  const auto mark = [&](bool is_set, std::size_t row, std::uint32_t& count) {
    rows_[(row * row_words_) + (slot / 64)] |= std::uint64_t{is_set} << (slot % 64);
    count += is_set ? 1 : 0;
  };
  for (std::size_t number = 0; number < key_axes_.size(); ++number) {
    KeyAxis& axis = key_axes_[number];
    mark((listing_.bounded_key_axes() >> number) % 2 == 0, axis.first_row, axis.free);
    mark((listing_.closed_key_axes() >> number) % 2 == 0, axis.first_row + 1, axis.passing_unmentioned);
  }
  for (const MemberListing::Condition& condition : listing_.conditions()) {
    if (condition.excepts) ++key_axes_[condition.key_axis].excepting;
  }
  mark(!listing_.is_settled(), table_.first_row, table_.unsettled);

  if (anchor != nullptr && anchor->key_axis == MemberListing::kNoAxis) {
    ++table_.strays;
    table_.stray_dimensions.at(anchor->dimension / 64 % 4) |= std::uint64_t{1} << (anchor->dimension % 64);
    return;
  }
  set_bit(table_.first_row + 1, slot);
  ++(anchor != nullptr ? key_axes_[anchor->key_axis].anchored : table_.unanchored);
}

}  // namespace rangecast::index
