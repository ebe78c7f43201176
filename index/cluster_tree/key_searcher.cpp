// KeySearcher's look-ups in the key table, and the direct way through anchors. key_rows.cpp has the way through rows.
#include "index/cluster_tree/key_searcher.h"

#include <algorithm>
#include <bit>

namespace rangecast::index {
namespace {

// Checking every member costs less than looking up more keys than this for each.
constexpr std::size_t kMostKeysPerMember = 8;
// A key also lists members that are anchored elsewhere. Skipping this many takes as long as checking one.
constexpr std::size_t kSkipsPerCheck = 32;
// A value that was rounded spans two or three keys, which can be looked up one by one.
constexpr Key kMostKeysInInterval = 3;

}  // namespace

void KeySearcher::enter(UnitReader& reader, const ProbeBatch& batch, Relation relation) {
  reader_ = &reader;
  unit_ = reader.view();
  batch_ = &batch;
  relation_ = relation;
  if (header().row_words < words_in_use_.size()) return;
  const std::size_t words = std::bit_ceil(header().row_words);
  bitmaps_ = storage::MemoryBlock(2 * words * sizeof(std::uint64_t));
  marks_ = reinterpret_cast<std::uint64_t*>(bitmaps_.bytes().data());
  live_blocks_.resize(words / kBlockWords);
  live_ = {marks_ + words, live_blocks_.data(), 0};
  words_in_use_.resize(words + 1);
}

void KeySearcher::make_room_for_slots(std::size_t count) {
  if (slots_.size() <= count) slots_.resize(std::bit_ceil(count + 1));
}

void KeySearcher::want(EntryName name) {
  const std::uint32_t home = header().table.home_of(name);
  unit_.prefetch_entry(home);
  wanted_.push_back({name, home});
}

bool KeySearcher::want_keys(Interval interval, ProbeList list, EntryName name) {
  if (interval.is_point() || (list.keys.empty() && interval.high - interval.low < kMostKeysInInterval)) {
    for (Key step = 0; interval != kAbsent && step <= interval.high - interval.low; ++step)
      want({interval.low + step, name.field});
    return true;
  }
  if (list.keys.empty() || list.are_ranges || list.keys.size() > kMostKeysPerMember * header().indexed) return false;
  for (const Key key : list.keys) want({key, name.field});
  return true;
}

bool KeySearcher::want_axis(std::size_t number, ProbeNumber probe) {
  AxisKeys& keys = axis_keys_[number];
  if ((wanted_axes_ >> number) % 2 == 1) return !keys.is_range;
  wanted_axes_ |= std::uint64_t{1} << number;
  const Dimension dimension = unit_.key_axes()[number].dimension;
  keys.first = static_cast<std::uint32_t>(wanted_.size());
  keys.is_range = !want_keys(batch_->column(dimension)[probe], batch_->unsorted_list_of(dimension, probe),
                             EntryName::axis_key(dimension, kAbsentKey));
  keys.count = static_cast<std::uint32_t>(wanted_.size()) - keys.first;
  return !keys.is_range;
}

void KeySearcher::want_strays(ProbeNumber probe) {
  for (const ProbeBatch::Bound& bound : batch_->bounds(probe)) {
    if (!header().table.may_have_strays_on(bound.dimension)) continue;
    want(EntryName::strays_by_interval(bound.dimension));
    if (!want_keys(bound.interval, batch_->unsorted_list_of(bound.dimension, probe),
                   EntryName::stray_key(bound.dimension, kAbsentKey)))
      want(EntryName::strays_by_keys(bound.dimension));
  }
}

void KeySearcher::need_postings(std::span<const KeyEntry* const> entries) const {
  if (reader_->is_complete()) return;
  for (const KeyEntry* entry : entries) reader_->want(unit_.postings(*entry));
  reader_->fetch_wanted();
}

bool KeySearcher::follow_anchors(ProbeNumber probe) {
  const KeyTableHeader& table = header().table;
  wanted_.clear();
  wanted_axes_ = 0;
  if (table.strays > 0 && !batch_->are_events()) return false;  // Such a probe has every dimension.
  const std::size_t most = checks_worth_rows();
  if (table.unanchored > most) return false;

  for (std::size_t number = 0; number < header().key_axis_count; ++number) {
    if (unit_.key_axes()[number].anchored > 0 && !want_axis(number, probe)) return false;
  }
  if (table.strays > 0) want_strays(probe);
  if (table.unanchored > 0) want(EntryName::unanchored());

  found_.clear();
  std::size_t listed = 0;
  std::size_t checks = 0;
  for (const Wanted& wanted : wanted_) {
    const KeyEntry* entry = find(wanted);
    if (entry == nullptr || entry->anchors == 0) continue;
    listed += entry->count;
    checks += entry->anchors < KeyEntry::kManyAnchors ? entry->anchors + (entry->count / kSkipsPerCheck) : entry->count;
    if (checks > most) return false;
    prefetch_line(unit_.postings(*found_.emplace_back(entry)).data());
  }
  make_room_for_slots(2 * listed);
  need_postings(found_);
  list_anchored();
  is_exact_ = false;
  return true;
}

// Sure members are collected from the front of slots_, and doubtful ones from its middle.
void KeySearcher::list_anchored() {
  const Posting deciding = relation_ == Relation::kIntersects ? kDecidesFlag : 0;
  const bool may_repeat = found_.size() > 1;
  Slot* const doubtful = slots_.data() + (slots_.size() / 2);
  std::size_t doubtful_count = 0;
  sure_count_ = 0;
  for (const KeyEntry* entry : found_) {
    for (const Posting posting : unit_.postings(*entry)) {
      if ((posting & kAnchorFlag) == 0) continue;
      const Slot slot = slot_of(posting);
      if (may_repeat) {
        const std::uint64_t bit = std::uint64_t{1} << (slot % 64);
        if ((marks_[slot / 64] & bit) != 0) continue;
        marks_[slot / 64] |= bit;
      }
      prefetch_line(unit_.ids().data() + slot);
      ((posting & deciding) != 0 ? slots_[sure_count_++] : doubtful[doubtful_count++]) = slot;
    }
  }
  for (std::size_t index = 0; index < doubtful_count; ++index) slots_[sure_count_ + index] = doubtful[index];
  slot_count_ = sure_count_ + doubtful_count;
  for (std::size_t index = 0; may_repeat && index < slot_count_; ++index) marks_[slots_[index] / 64] = 0;
}

}  // namespace rangecast::index
