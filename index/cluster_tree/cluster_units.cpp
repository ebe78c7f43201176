#include "index/cluster_tree/cluster_units.h"

#include <algorithm>
#include <utility>

#include "storage/invariant.h"

namespace rangecast::index {
namespace {

using storage::invariant;

constexpr std::size_t kFirstSlots = 8;
constexpr std::size_t kBucketSampleSize = 512;
// Small units double, since their spare room hardly counts. Larger ones get a quarter more, as in the paper.
constexpr std::size_t kSmallUnitMembers = 512;
// A split's estimate is trusted for this factor at a time, which also has the buckets fitted again on the way.
constexpr std::size_t kLargestGrowthFactor = 8;

std::size_t with_spare_room(std::size_t members) {
  return std::max(kFirstSlots, members + std::max(members / 4, std::min(members, kSmallUnitMembers / 4)));
}

// Adds about `wanted` of the unit's members, evenly spread.
void sample_members(UnitView unit, std::size_t wanted, std::vector<BoxView>& sample) {
  const UnitHeader& header = unit.header();
  const std::size_t members = header.slots - header.erased;
  std::size_t due = 0;
  for (Slot slot = 0; slot < header.slots; ++slot) {
    if (unit.ids()[slot] == kErasedMember) continue;
    due += wanted;
    if (due < members) continue;
    due %= members;
    sample.push_back(unit.box(slot));
  }
}

}  // namespace

void ClusterUnits::insert(Cluster& cluster, MemberId id, BoxView box) { locator_.add(id, append(cluster, id, box)); }

UnitNumber ClusterUnits::append(Cluster& cluster, MemberId id, BoxView box) {
  UnitNumber number = cluster.units.empty() ? 0 : cluster.units.back();
  const bool fits = !cluster.units.empty() && !units_[number].closed &&
                    (UnitWriter(units_[number].block.bytes()).has_room_for(box) || grow(number, box));
  if (!fits) {
    number = open_unit(cluster);
    rewrite(number, 1, box);
  }
  Unit& unit = units_[number];
  UnitWriter(unit.block.bytes()).append(id, box);
  ++unit.members;
  unit.bounds += box.size();
  ++cluster.members;
  ++cluster.changes_since_candidates;
  await_indexing(number);
  return number;
}

bool ClusterUnits::grow(UnitNumber number, BoxView newcomer) {
  const Unit& unit = units_[number];
  const UnitHeader& header = view(number).header();
  const std::size_t most_slots = largest_unit_bytes_ * header.slot_capacity / header.size_bytes;
  if (most_slots <= unit.members + (unit.members / 8)) {
    UnitWriter(unit.block.bytes()).index_new_members();  // It is full for good, and still in the cache.
    return false;
  }
  const Cluster& cluster = *unit.cluster;
  const std::size_t to_come = cluster.expected_members - std::min(cluster.expected_members, cluster.members);
  const std::size_t foreseen = std::min(with_spare_room(unit.members + to_come), unit.members * kLargestGrowthFactor);
  rewrite(number, std::min(std::max(with_spare_room(unit.members), foreseen), most_slots), newcomer);
  return true;
}

void ClusterUnits::rewrite(UnitNumber number, std::size_t slots, BoxView newcomer) {
  Unit& unit = units_[number];
  std::vector<BoxView> sample;
  if (unit.members > 0) sample_members(view(number), kBucketSampleSize, sample);
  const std::size_t mean_bounds_ahead = (unit.bounds * (slots - unit.members)) / std::max<std::size_t>(unit.members, 1);
  const std::size_t bounds = unit.bounds + newcomer.size() + mean_bounds_ahead;
  const UnitPlan plan = plan_unit(sample, slots, bounds, [&](Dimension dimension) { return layout_of(dimension); });

  storage::MemoryBlock block(plan.header.size_bytes);
  UnitWriter writer(block.bytes(), plan);
  if (unit.members > 0) {
    const UnitView old = view(number);
    for (Slot slot = 0; slot < old.header().slots; ++slot) {
      if (old.ids()[slot] != kErasedMember) writer.append(old.ids()[slot], old.box(slot));
    }
  }
  unit.block = std::move(block);
  await_indexing(number);
}

std::size_t ClusterUnits::erase(MemberId id) {
  const std::vector<UnitNumber> numbers = locator_.take(id);
  for (const UnitNumber number : numbers) {
    const std::span<const MemberId> ids = view(number).ids();
    const auto place = std::ranges::find(ids, id);
    invariant(place != ids.end(), "a member is in the unit that it is known to be in");
    erase_slot(number, static_cast<Slot>(place - ids.begin()));

    const Unit& unit = units_[number];
    if (unit.members == 0) {
      free_unit(number);
    } else if (!unit.closed && view(number).header().erased > unit.members / 3) {
      rewrite(number, number == unit.cluster->units.back() ? with_spare_room(unit.members) : unit.members, {});
    }
  }
  return numbers.size();
}

void ClusterUnits::erase_slot(UnitNumber number, Slot slot) {
  Unit& unit = units_[number];
  unit.bounds -= view(number).box(slot).size();
  --unit.members;
  --unit.cluster->members;
  ++unit.cluster->changes_since_candidates;
  UnitWriter(unit.block.bytes()).erase(slot);
}

UnitNumber ClusterUnits::open_unit(Cluster& cluster) {
  if (free_numbers_.empty()) {
    free_numbers_.push_back(static_cast<UnitNumber>(units_.size()));
    units_.emplace_back();
  }
  const UnitNumber number = free_numbers_.back();
  free_numbers_.pop_back();
  units_[number].cluster = &cluster;
  cluster.units.push_back(number);
  return number;
}

void ClusterUnits::free_unit(UnitNumber number) {
  std::erase(units_[number].cluster->units, number);
  if (units_[number].awaits_indexing) std::erase(awaiting_indexing_, number);
  units_[number] = {};
  free_numbers_.push_back(number);
}

void ClusterUnits::await_indexing(UnitNumber number) {
  if (!std::exchange(units_[number].awaits_indexing, true)) awaiting_indexing_.push_back(number);
}

void ClusterUnits::index_new_members() {
  for (const UnitNumber number : awaiting_indexing_) {
    UnitWriter(units_[number].block.bytes()).index_new_members();
    units_[number].awaits_indexing = false;
  }
  awaiting_indexing_.clear();
}

void ClusterUnits::vacate(const Cluster& cluster) {
  for (const UnitNumber number : cluster.units) units_[number].closed = true;
}

bool ClusterUnits::move_members(Cluster& cluster, std::size_t limit, const std::function<Cluster&(BoxView)>& home_of) {
  // Closed units come first, because new ones are added at the end.
  if (cluster.units.empty() || !units_[cluster.units.front()].closed) return false;
  const UnitNumber number = cluster.units.front();
  const UnitView unit = view(number);
  for (Slot slot = 0; slot < unit.header().slots && limit > 0; ++slot) {
    const MemberId id = unit.ids()[slot];
    if (id == kErasedMember) continue;
    locator_.move(id, number, append(home_of(unit.box(slot)), id, unit.box(slot)));
    erase_slot(number, slot);
    --limit;
  }
  if (units_[number].members == 0) free_unit(number);
  return true;
}

RowLayout ClusterUnits::layout_of(Dimension dimension) const {
  return edge_dimensions_.contains(dimension) ? RowLayout::kEdges : RowLayout::kCovers;
}

bool ClusterUnits::refit_one(const Cluster& cluster) {
  for (const UnitNumber number : cluster.units) {
    const std::size_t members = units_[number].members;
    const bool too_roomy = view(number).header().slot_capacity > with_spare_room(members);
    const bool wrong_rows = std::ranges::any_of(view(number).axes(), [&](const Axis& axis) {
      return (axis.layout == RowLayout::kEdges) != (layout_of(axis.dimension) == RowLayout::kEdges);
    });
    if (too_roomy || wrong_rows) {
      rewrite(number, members + (members / 16), {});
      return true;
    }
  }
  return false;
}

bool ClusterUnits::is_fragmented(const Cluster& cluster) const {
  std::size_t bytes = 0;
  for (const UnitNumber number : cluster.units) bytes += view(number).header().size_bytes;
  return cluster.units.size() > 2 + (3 * bytes / largest_unit_bytes_);
}

std::vector<DimensionProfile> ClusterUnits::profile(const Cluster& cluster, std::size_t sample_size) const {
  std::vector<BoxView> sample;
  for (const UnitNumber number : cluster.units) {
    sample_members(view(number), 1 + (sample_size * units_[number].members / cluster.members), sample);
  }
  return profile_members(sample);
}

std::size_t ClusterUnits::unit_bytes() const {
  std::size_t bytes = 0;
  for (const Unit& unit : units_) bytes += unit.block.bytes().size();
  return bytes;
}

std::size_t ClusterUnits::memory_bytes() const { return (units_.capacity() * sizeof(Unit)) + locator_.memory_bytes(); }

void ClusterUnits::check_invariants(const Cluster& cluster) const {
  std::size_t members = 0;
  for (const UnitNumber number : cluster.units) {
    const UnitView unit = view(number);
    invariant(units_[number].cluster == &cluster, "a unit knows its cluster");
    invariant(units_[number].members == unit.header().slots - unit.header().erased, "a unit's count is right");
    for (Slot slot = 0; slot < unit.header().slots; ++slot) {
      if (unit.ids()[slot] == kErasedMember) continue;
      invariant(cluster.signature.admits(unit.box(slot)), "a cluster's signature admits its members");
      invariant(locator_.knows(unit.ids()[slot], number), "every member can be located");
      ++members;
    }
  }
  invariant(members == cluster.members, "a cluster's count is right");
}

}  // namespace rangecast::index
