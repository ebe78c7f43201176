#include "index/cluster_tree/anchor_prefetcher.h"

namespace rangecast::index {
namespace {

// With more postings, the misses of one look-up overlap among themselves.
constexpr std::size_t kMostPostingsPrefetched = 16;

std::span<const Posting> few_postings_of(UnitView unit, EntryName name, std::uint32_t place) {
  const KeyEntry* entries = unit.entries();
  while (!entries[place].is_empty() && entries[place].name() != name) place = unit.header().table.after(place);
  return entries[place].count <= kMostPostingsPrefetched ? unit.postings(entries[place]) : std::span<const Posting>();
}

}  // namespace

void AnchorPrefetcher::add(UnitView unit, const ProbeBatch& batch, ProbeNumber probe) {
  for (const KeyAxis& axis : unit.key_axes()) {
    const Interval interval = batch.column(axis.dimension)[probe];
    if (axis.anchored == 0 || !interval.is_point() || interval == kAbsent) continue;
    const EntryName name = EntryName::axis_key(axis.dimension, interval.low);
    const std::uint32_t home = unit.header().table.home_of(name);
    unit.prefetch_entry(home);
    lookups_.push_back({unit, name, home});
  }
}

void AnchorPrefetcher::fetch() {
  if (lookups_.size() < 2) return lookups_.clear();
  std::size_t found = 0;
  for (Lookup& lookup : lookups_) {
    lookup.postings = few_postings_of(lookup.unit, lookup.name, lookup.home);
    if (lookup.postings.empty()) continue;
    prefetch_line(lookup.postings.data());
    lookups_[found++] = lookup;
  }
  const auto for_each_anchored = [&](const auto& visit) {
    for (const Lookup& lookup : std::span(lookups_.data(), found > 1 ? found : 0)) {
      for (const Posting posting : lookup.postings) {
        if ((posting & kAnchorFlag) != 0) visit(lookup.unit, slot_of(posting), (posting & kDecidesFlag) == 0);
      }
    }
  };
  for_each_anchored([](UnitView unit, Slot slot, bool needs_check) {
    prefetch_line(unit.ids().data() + slot);
    if (needs_check && unit.header().irregular > 0) prefetch_line(unit.first_bounds() + slot);
  });
  for_each_anchored([](UnitView unit, Slot slot, bool needs_check) {
    if (!needs_check) return;
    const auto [first, count] = unit.bounds_of(slot);
    prefetch_line(unit.intervals() + first);
    prefetch_line(unit.intervals() + first + count - 1);
    if (unit.header().irregular > 0) prefetch_line(unit.dimensions() + first);
  });
  lookups_.clear();
}

}  // namespace rangecast::index
