#include "index/cluster_tree/cluster_units.h"

#include <algorithm>
#include <utility>

#include "index/cluster_tree/member_order.h"
#include "storage/invariant.h"

namespace rangecast::index {
namespace {

constexpr std::size_t kFirstSlots = 8;
constexpr std::size_t kBucketSampleSize = 512;
// Small units double, since their spare room hardly counts. Larger ones get a quarter more, as in the paper.
constexpr std::size_t kSmallUnitMembers = 512;
// A split's estimate is trusted for this factor at a time, which also has the buckets fitted again on the way.
constexpr std::size_t kLargestGrowthFactor = 8;
// The buffer must hold a unit, its replacement and the rows of many others.
constexpr std::size_t kLargestUnitsPerBuffer = 16;
// Below this, the axes and the first block of each row would be most of a unit.
constexpr std::size_t kLeastUnitLimitBytes = std::size_t{512} << 10;
// A larger unit is not brought back from disk for a newcomer, who gets a new one.
constexpr std::size_t kLargestUnitReadToAppend = std::size_t{128} << 10;
constexpr std::size_t kMostUnitsSampled = 8;
// Writing one takes about a millisecond.
constexpr std::size_t kLargeUnitBytes = std::size_t{1} << 20;
// Each visit to a unit looks up every key of the probe, and starts on a row for each. With this many key axes that is
// most of the visit, and members are so large that a usual unit holds few. Such a unit may be this many times larger.
constexpr std::size_t kKeyAxesOfBulkyUnit = 8;
constexpr std::size_t kBulkyUnitFactor = 4;

std::size_t within_budget(std::size_t unit_bytes, const storage::BufferManager& buffers) {
  return std::min(unit_bytes, std::max(buffers.budget_bytes() / kLargestUnitsPerBuffer, kLeastUnitLimitBytes));
}

std::size_t with_spare_room(std::size_t members) {
  return std::max(kFirstSlots, members + std::max(members / 4, std::min(members, kSmallUnitMembers / 4)));
}

std::size_t with_little_room(std::size_t members) { return members + (members / 16); }

// Room for `slots` members, of which `present` are there. The others are expected to be like those, or like `newcomer`
// if it holds more. In that case the unit grows by at most about an eighth.
UnitLoad room_for(std::size_t slots, UnitLoad present, BoxView newcomer) {
  const std::size_t spare_slots = slots - present.slots;
  const std::size_t most_guessed = (present.bounds + present.list_words) / 4;
  const auto room = [&](std::size_t used, std::size_t newcomers) {
    const std::size_t like_present = used * spare_slots / std::max<std::size_t>(present.slots, 1);
    return static_cast<std::uint32_t>(used + newcomers +
                                      std::max(like_present, std::min(newcomers * spare_slots, most_guessed)));
  };
  return {static_cast<std::uint32_t>(slots), room(present.bounds, newcomer.size()),
          room(present.list_words, newcomer.lists.words().size())};
}

}  // namespace

ClusterUnits::ClusterUnits(storage::BufferManager& buffers, std::size_t largest_unit_bytes)
    : buffers_(&buffers),
      largest_unit_bytes_(within_budget(largest_unit_bytes, buffers)),
      largest_bulky_unit_bytes_(within_budget(kBulkyUnitFactor * largest_unit_bytes, buffers)) {}

std::size_t ClusterUnits::most_slots_like(const UnitHeader& header) const {
  const bool is_bulky = header.key_axis_count >= kKeyAxesOfBulkyUnit;
  return (is_bulky ? largest_bulky_unit_bytes_ : largest_unit_bytes_) * header.capacity.slots / header.size_bytes;
}

void ClusterUnits::Unit::describe(UnitView view) {
  header = view.header();
  layouts.clear();
  for (const Axis& axis : view.axes()) layouts.emplace_back(axis.dimension, axis.layout);
  for (const KeyAxis& axis : view.key_axes()) {
    if (!std::ranges::binary_search(view.axes(), axis.dimension, {}, &Axis::dimension))
      layouts.emplace_back(axis.dimension, RowLayout::kCovers);
  }
}

void ClusterUnits::prefetch_axes(UnitNumber number) const {
  const Unit& unit = units_[number];
  const std::byte* bytes = buffers_->steady_bytes(unit.stored);
  for (std::size_t offset = 0; bytes != nullptr && offset < unit.header.bucket_ends_offset(); offset += 64) {
    prefetch_line(bytes + offset);
  }
}

void ClusterUnits::insert(Cluster& cluster, MemberId id, BoxView box) { locator_.add(id, append(cluster, id, box)); }

UnitNumber ClusterUnits::append(Cluster& cluster, MemberId id, BoxView box) {
  if (cluster.units.empty() || !make_room_in(cluster.units.back(), box)) rewrite(open_unit(cluster), 1, box);
  const UnitNumber number = cluster.units.back();
  Unit& unit = units_[number];
  const storage::WritableUnit pin = buffers_->pin_for_writing(unit.stored);
  UnitWriter writer(pin.bytes());
  writer.append(id, box);
  unit.header = writer.view().header();
  ++unit.members;
  ++unit.appended;
  ++cluster.members;
  ++cluster.changes_since_candidates;
  await_indexing(number);
  return number;
}

bool ClusterUnits::make_room_in(UnitNumber number, BoxView newcomer) {
  Unit& unit = units_[number];
  const UnitHeader& header = unit.header;
  const bool is_tight = buffers_->is_tight();
  if (unit.closed) return false;
  if (is_tight && header.size_bytes > kLargestUnitReadToAppend && !buffers_->is_resident(unit.stored)) return false;
  if (header.has_room_for(newcomer)) return true;

  const std::size_t most_slots = most_slots_like(header);
  if (most_slots <= unit.members + (unit.members / 8)) {
    index_unit(number);  // It is full for good, and still in the cache.
    return false;
  }
  // Room that is set aside early could be evicted before it is filled.
  const std::size_t expected = is_tight ? 0 : unit.cluster->expected_members;
  const std::size_t to_come = expected - std::min(expected, unit.cluster->members);
  const std::size_t foreseen = std::min(with_spare_room(unit.members + to_come), unit.members * kLargestGrowthFactor);
  // Planning a key table counts every key, so a unit that is being loaded, and that no search has needed yet, doubles.
  // refit_one() takes back what stays unused.
  const bool doubles = header.has_key_table() && header.indexed == 0 && !is_tight;
  const std::size_t least = std::max(with_spare_room(unit.members), doubles ? 2 * unit.members : 0);
  rewrite(number, std::min(std::max(least, foreseen), most_slots), newcomer);
  return true;
}

void ClusterUnits::rewrite(UnitNumber number, std::size_t slots, BoxView newcomer, std::size_t unserved) {
  Unit& unit = units_[number];
  std::optional<storage::PinnedUnit> old;
  if (unit.members > 0) old.emplace(buffers_->pin(unit.stored));
  const UnitView source(old ? old->bytes() : std::span<const std::byte>());
  std::vector<BoxView> sample;
  for (const Survivor member : sample_slots(unit, kBucketSampleSize)) sample.push_back(source.box(member.slot));
  std::vector<Slot> kept;
  UnitLoad present{static_cast<std::uint32_t>(unit.members), unit.header.used.bounds, unit.header.used.list_words};
  for (Slot slot = 0; slot < unit.header.used.slots; ++slot) {
    if (!unit.is_erased(slot)) {
      kept.push_back(slot);
      continue;
    }
    present.bounds -= static_cast<std::uint32_t>(source.box(slot).size());
    present.list_words -= static_cast<std::uint32_t>(source.lists(slot).words().size());
  }
  const PlannedMembers members{kept.size(), [&](std::size_t index) { return source.box(kept[index]); }, sample,
                               unserved};
  const UnitPlan plan =
      plan_unit(members, room_for(slots, present, newcomer), [&](Dimension dimension) { return layout_of(dimension); });

  const storage::WritableUnit fresh = buffers_->create(plan.header.size_bytes);
  UnitWriter writer(fresh.bytes(), plan);
  unit.gains_from_order = order_members(source, plan, sample, kept);
  for (const Slot slot : kept) writer.append(source.ids()[slot], source.box(slot));
  if (old) {
    old.reset();
    buffers_->destroy(unit.stored);
  }
  unit.stored = fresh.id();
  unit.appended = 0;
  unit.erased = {};
  rewritten_bytes_ += plan.header.size_bytes;
  unit.describe(writer.view());
  await_indexing(number);
}

std::size_t ClusterUnits::erase(MemberId id) {
  const std::vector<UnitNumber> numbers = locator_.take(id);
  for (const UnitNumber number : numbers) {
    const Unit& unit = units_[number];
    {
      UnitReader reader = read(number);
      reader.need_ids();
      Slot slot = find_id(reader.view().ids(), id, 0);
      while (unit.is_erased(slot)) slot = find_id(reader.view().ids(), id, slot + 1);
      storage::invariant(slot < unit.header.used.slots, "a member is in the unit that it is known to be in");
      erase_slot(number, slot);
    }
    if (unit.members == 0) {
      free_unit(number);
    } else if (!unit.closed && unit.header.used.slots - unit.members > unit.members / 3) {
      rewrite(number, number == unit.cluster->units.back() ? with_spare_room(unit.members) : unit.members, {});
    }
  }
  return numbers.size();
}

void ClusterUnits::erase_slot(UnitNumber number, Slot slot) {
  Unit& unit = units_[number];
  if (slot >= unit.erased.size()) unit.erased.resize(unit.header.capacity.slots);
  unit.erased.set(slot);
  --unit.members;
  --unit.cluster->members;
  ++unit.cluster->changes_since_candidates;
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
  buffers_->destroy(units_[number].stored);
  std::erase(units_[number].cluster->units, number);
  if (units_[number].awaits_indexing) std::erase(awaiting_indexing_, number);
  units_[number] = {};
  free_numbers_.push_back(number);
}

void ClusterUnits::await_indexing(UnitNumber number) {
  if (!std::exchange(units_[number].awaits_indexing, true)) awaiting_indexing_.push_back(number);
}

bool ClusterUnits::is_costly_to_change(const Cluster& cluster) const {
  if (cluster.units.empty() || buffers_->is_tight()) return false;
  const Unit& unit = units_[cluster.units.back()];
  return unit.header.size_bytes >= kLargeUnitBytes && buffers_->is_in_checkpoint(unit.stored);
}

void ClusterUnits::index_new_members() {
  for (; !awaiting_indexing_.empty(); awaiting_indexing_.pop_back()) {
    index_unit(awaiting_indexing_.back());
    units_[awaiting_indexing_.back()].awaits_indexing = false;
  }
}

// The first new plan goes by a sample of the members, and the second also by what that sample has missed.
void ClusterUnits::index_unit(UnitNumber number) {
  Unit& unit = units_[number];
  for (int plans = 0; unit.header.indexed < unit.header.used.slots; ++plans) {
    storage::invariant(plans <= 2, "a unit has room to index the members that it was planned for");
    {
      const storage::WritableUnit pin = buffers_->pin_for_writing(unit.stored);
      UnitWriter writer(pin.bytes());
      const bool fits = writer.index_new_members();
      unit.header = writer.view().header();
      if (fits) return;
    }
    // A key table's spare room follows the unit's spare slots. With few of those, it would overflow again and again.
    const std::size_t roomy = std::min(with_little_room(unit.members), most_slots_like(unit.header));
    rewrite(number, std::max<std::size_t>(unit.header.capacity.slots, roomy), {}, plans > 0 ? unit.header.unserved : 0);
  }
}

void ClusterUnits::vacate(const Cluster& cluster) {
  for (const UnitNumber number : cluster.units) units_[number].closed = true;
}

bool ClusterUnits::move_members(Cluster& cluster, std::size_t limit, const std::function<Cluster&(BoxView)>& home_of) {
  // Closed units come first, because new ones are added at the end.
  if (cluster.units.empty() || !units_[cluster.units.front()].closed) return false;
  const UnitNumber number = cluster.units.front();
  {
    const storage::PinnedUnit pin = buffers_->pin(units_[number].stored);
    const UnitView unit(pin.bytes());
    const std::size_t enough_bytes = rewritten_bytes_ + (2 * kLargeUnitBytes);
    for (Slot slot = 0; slot < unit.header().used.slots && limit > 0 && rewritten_bytes_ < enough_bytes; ++slot) {
      if (is_erased(number, slot)) continue;
      const MemberId id = unit.ids()[slot];
      locator_.move(id, number, append(home_of(unit.box(slot)), id, unit.box(slot)));
      erase_slot(number, slot);
      --limit;
    }
  }
  if (units_[number].members == 0) free_unit(number);
  return true;
}

RowLayout ClusterUnits::layout_of(Dimension dimension) const {
  return edge_dimensions_.contains(dimension) ? RowLayout::kEdges : RowLayout::kCovers;
}

bool ClusterUnits::refit_one(const Cluster& cluster) {
  for (const UnitNumber number : cluster.units) {
    const Unit& unit = units_[number];
    const bool wrong_rows = std::ranges::any_of(unit.layouts, [&](const auto& axis) {
      return (axis.second == RowLayout::kEdges) != (layout_of(axis.first) == RowLayout::kEdges);
    });
    const bool disordered = unit.gains_from_order && unit.appended > unit.members / 8 && !buffers_->is_tight();
    if (wrong_rows || disordered || unit.header.capacity.slots > with_spare_room(unit.members)) {
      rewrite(number, with_little_room(unit.members), {});
      return true;
    }
  }
  return false;
}

bool ClusterUnits::is_fragmented(const Cluster& cluster) const {
  std::size_t bytes = 0;
  for (const UnitNumber number : cluster.units) bytes += units_[number].header.size_bytes;
  return cluster.units.size() > 2 + (3 * bytes / largest_unit_bytes_);
}

std::vector<Survivor> ClusterUnits::sample_slots(const Unit& unit, std::size_t wanted) {
  std::vector<Survivor> sample;
  std::size_t due = 0;
  for (Slot slot = 0; slot < unit.header.used.slots; ++slot) {
    if (unit.is_erased(slot)) continue;
    due += wanted;
    if (due < unit.members) continue;
    due %= unit.members;
    sample.push_back({0, slot});
  }
  return sample;
}

const Signature* ClusterUnits::read_members(MemberCursor& cursor, std::size_t most,
                                            const std::function<void(MemberId, BoxView)>& visit) const {
  const auto is_through = [&](const Unit& unit) {
    return unit.cluster == nullptr || cursor.slot >= unit.header.used.slots;
  };
  while (cursor.unit < units_.size() && is_through(units_[cursor.unit])) cursor = {cursor.unit + 1, 0};
  if (cursor.unit >= units_.size()) return nullptr;
  const Unit& unit = units_[cursor.unit];
  std::vector<Survivor> members;
  for (; !is_through(unit) && members.size() < most; ++cursor.slot) {
    if (!unit.is_erased(cursor.slot)) members.push_back({0, cursor.slot});
  }
  UnitReader reader = read(cursor.unit);
  reader.need_boxes(members);
  for (const Survivor member : members) visit(reader.view().ids()[member.slot], reader.view().box(member.slot));
  return &unit.cluster->signature;
}

std::vector<Box> ClusterUnits::sample(const Cluster& cluster, std::size_t sample_size) const {
  // From disk, a sample of a unit costs about as much as the whole.
  const std::size_t stride = buffers_->is_tight() ? 1 + (cluster.units.size() / kMostUnitsSampled) : 1;
  std::vector<Box> boxes;
  for (std::size_t index = 0; index < cluster.units.size(); index += stride) {
    const Unit& unit = units_[cluster.units[index]];
    const storage::PinnedUnit pin = buffers_->pin(unit.stored);
    for (const Survivor member : sample_slots(unit, 1 + (stride * sample_size * unit.members / cluster.members))) {
      boxes.emplace_back().assign(UnitView(pin.bytes()).box(member.slot));
    }
  }
  return boxes;
}

std::vector<DimensionProfile> ClusterUnits::profile(const Cluster& cluster, std::size_t sample_size) const {
  const std::vector<Box> boxes = sample(cluster, sample_size);
  std::vector<BoxView> views(boxes.size());
  std::ranges::transform(boxes, views.begin(), &Box::view);
  return profile_members(views);
}

std::size_t ClusterUnits::bytes() const {
  std::size_t bytes = (units_.capacity() * sizeof(Unit)) + locator_.memory_bytes();
  for (const Unit& unit : units_) {
    if (unit.cluster != nullptr) bytes += buffers_->size_bytes(unit.stored) + (unit.erased.size() / 8);
  }
  return bytes;
}

std::size_t ClusterUnits::filled_bytes() const {
  std::size_t bytes = 0;
  for (const Unit& unit : units_) {
    if (unit.cluster != nullptr)
      bytes += std::size_t{unit.header.size_bytes} * unit.members / unit.header.capacity.slots;
  }
  return bytes;
}

}  // namespace rangecast::index
