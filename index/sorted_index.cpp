#include "index/sorted_index.h"

#include <algorithm>
#include <optional>

namespace rangecast::index {
namespace {

static_assert(sizeof(SortedEntry) == 24, "it is stored as it is");

std::span<SortedEntry> entries_in(const storage::WritableUnit& unit, std::size_t count) {
  return {reinterpret_cast<SortedEntry*>(unit.bytes().data()), count};
}

std::span<const SortedEntry> entries_in(const storage::PinnedUnit& unit, std::size_t count) {
  return {reinterpret_cast<const SortedEntry*>(unit.bytes().data()), count};
}

std::span<const SortedEntry> entries_between(std::span<const SortedEntry> all, const SortedEntry& first,
                                             const SortedEntry& last) {
  const auto begin = std::ranges::lower_bound(all, first);
  return {begin, std::upper_bound(begin, all.end(), last)};
}

}  // namespace

void SortedIndex::insert(const SortedEntry& entry) {
  if (leaves_.empty()) leaves_.emplace(SortedEntry{}, Leaf{buffers_->create(kLeafBytes).id(), 0});
  auto home = std::prev(leaves_.upper_bound(entry));
  if (home->second.count == leaf_entries_) {
    const storage::PinnedUnit full = buffers_->pin(home->second.unit);
    // Entries that come in rising order would leave every leaf half empty.
    split(home, entry > entries_in(full, leaf_entries_).back() ? leaf_entries_ - 1 : leaf_entries_ / 2);
    home = std::prev(leaves_.upper_bound(entry));
  }
  const storage::WritableUnit unit = buffers_->pin_for_writing(home->second.unit);
  const std::span<SortedEntry> entries = entries_in(unit, ++home->second.count);
  const auto place = std::lower_bound(entries.begin(), entries.end() - 1, entry);
  std::move_backward(place, entries.end() - 1, entries.end());
  *place = entry;
  ++size_;
}

void SortedIndex::append_to_field(std::span<const SortedEntry> run) {
  while (!run.empty()) {
    if (leaves_.empty()) leaves_.emplace(SortedEntry{}, Leaf{buffers_->create(kLeafBytes).id(), 0});
    const auto next = leaves_.upper_bound(run.front());
    const auto home = std::prev(next);
    const storage::WritableUnit unit = buffers_->pin_for_writing(home->second.unit);
    const std::span<SortedEntry> entries = entries_in(unit, home->second.count);
    const auto place = static_cast<std::size_t>(std::ranges::lower_bound(entries, run.front()) - entries.begin());
    if (entries.size() == leaf_entries_) {
      // A field that takes up the middle of the leaf is cut off from those after it, and goes on to fill the leaf.
      const std::size_t half = leaf_entries_ / 2;
      const bool is_large = entries[half].field == run.front().field;
      split(home, is_large ? std::min(place, leaf_entries_ - 1) : half);
      continue;
    }
    std::span<const SortedEntry> taken = run.first(std::min(run.size(), leaf_entries_ - entries.size()));
    if (next != leaves_.end()) taken = {taken.begin(), std::ranges::lower_bound(taken, next->first)};
    const std::span<SortedEntry> grown = entries_in(unit, home->second.count += taken.size());
    std::ranges::copy_backward(entries.subspan(place), grown.end());
    std::ranges::copy(taken, grown.subspan(place).begin());
    size_ += taken.size();
    run = run.subspan(taken.size());
  }
}

void SortedIndex::split(Leaves::iterator full, std::size_t kept) {
  const storage::PinnedUnit from = buffers_->pin(full->second.unit);
  const std::span<const SortedEntry> entries = entries_in(from, full->second.count);
  const std::span<const SortedEntry> moved = entries.subspan(full->second.count = kept);
  const storage::WritableUnit to = buffers_->create(kLeafBytes);
  std::ranges::copy(moved, entries_in(to, moved.size()).begin());
  leaves_.emplace(moved.front(), Leaf{to.id(), moved.size()});
}

void SortedIndex::erase(const SortedEntry& entry) {
  const std::size_t before = size_;
  erase(entry, entry, [](const SortedEntry& /*erased*/) {});
  storage::expect_stored(size_ < before, "an entry that is erased is in its index");
}

void SortedIndex::erase(const SortedEntry& first, const SortedEntry& last,
                        const std::function<void(const SortedEntry&)>& visit) {
  for (std::optional<SortedEntry> from = first; from && size_ > 0;) {
    const auto home = std::prev(leaves_.upper_bound(*from));
    from = std::next(home) != leaves_.end() && std::next(home)->first <= last ? std::optional(std::next(home)->first)
                                                                              : std::nullopt;
    {
      const storage::PinnedUnit unchanged = buffers_->pin(home->second.unit);
      const std::span<const SortedEntry> all = entries_in(unchanged, home->second.count);
      const std::span<const SortedEntry> erased = entries_between(all, first, last);
      if (erased.empty()) continue;
      std::ranges::for_each(erased, std::cref(visit));
      const storage::WritableUnit unit = buffers_->pin_for_writing(home->second.unit);
      std::copy(erased.end(), all.end(), entries_in(unit, all.size()).begin() + (erased.begin() - all.begin()));
      home->second.count -= erased.size();
      size_ -= erased.size();
    }
    merge_around(home);
  }
}

void SortedIndex::merge_around(Leaves::iterator home) {
  const auto can_merge = [&](Leaves::iterator leaf) {
    if (leaf == leaves_.begin() || leaf == leaves_.end()) return false;
    const std::size_t before = std::prev(leaf)->second.count;
    return before == 0 || leaf->second.count == 0 || 2 * (before + leaf->second.count) <= leaf_entries_;
  };
  if (can_merge(std::next(home))) merge_into_previous(std::next(home));
  if (can_merge(home)) merge_into_previous(home);
  if (size_ == 0) buffers_->destroy(leaves_.extract(leaves_.begin()).mapped().unit);
}

void SortedIndex::merge_into_previous(Leaves::iterator leaf) {
  Leaf& previous = std::prev(leaf)->second;
  if (leaf->second.count > 0) {
    const storage::PinnedUnit from = buffers_->pin(leaf->second.unit);
    const storage::WritableUnit to = buffers_->pin_for_writing(previous.unit);
    previous.count += leaf->second.count;
    std::ranges::copy_backward(entries_in(from, leaf->second.count), entries_in(to, previous.count).end());
  }
  buffers_->destroy(leaf->second.unit);
  leaves_.erase(leaf);
}

void SortedIndex::for_each(const SortedEntry& first, const SortedEntry& last,
                           const std::function<bool(std::span<const SortedEntry>)>& visit) const {
  if (leaves_.empty()) return;
  for (auto leaf = std::prev(leaves_.upper_bound(first)); leaf != leaves_.end() && leaf->first <= last; ++leaf) {
    const storage::PinnedUnit unit = buffers_->pin(leaf->second.unit);
    if (!visit(entries_between(entries_in(unit, leaf->second.count), first, last))) return;
  }
}

std::size_t SortedIndex::count(const SortedEntry& first, const SortedEntry& last) const {
  if (leaves_.empty()) return 0;
  std::size_t count = 0;
  for (auto leaf = std::prev(leaves_.upper_bound(first)); leaf != leaves_.end() && leaf->first <= last; ++leaf) {
    if (leaf->first >= first && std::next(leaf) != leaves_.end() && std::next(leaf)->first <= last) {
      count += leaf->second.count;
      continue;
    }
    const storage::PinnedUnit unit = buffers_->pin(leaf->second.unit);
    count += entries_between(entries_in(unit, leaf->second.count), first, last).size();
  }
  return count;
}

void SortedIndex::save(storage::ByteWriter& out) const {
  out.varint(leaves_.size());
  for (const auto& [least, leaf] : leaves_) {
    out.fixed(least);
    out.varint(leaf.unit);
    out.varint(leaf.count);
  }
}

void SortedIndex::clear() {
  for (const auto& [least, leaf] : leaves_) buffers_->destroy(leaf.unit);
  leaves_.clear();
  size_ = 0;
}

void SortedIndex::restore(storage::ByteReader& in) {
  for (std::uint64_t count = in.varint(); count > 0; --count) {
    Leaf& leaf = leaves_[in.fixed<SortedEntry>()];
    leaf = {static_cast<storage::UnitId>(in.varint()), in.varint()};
    size_ += leaf.count;
  }
}

void SortedIndex::verify() const {
  for (auto leaf = leaves_.begin(); leaf != leaves_.end(); ++leaf) {
    const storage::PinnedUnit unit = buffers_->pin(leaf->second.unit);
    const std::span<const SortedEntry> entries = entries_in(unit, leaf->second.count);
    storage::expect_stored(
        !entries.empty() && std::ranges::adjacent_find(entries, std::greater_equal<>()) == entries.end(),
        "an index's entries rise");
    storage::expect_stored(
        leaf->first <= entries.front() && (std::next(leaf) == leaves_.end() || entries.back() < std::next(leaf)->first),
        "an index's entries are in the right leaves");
  }
}

}  // namespace rangecast::index
