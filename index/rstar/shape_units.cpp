#include "index/rstar/shape_units.h"

#include <cstring>
#include <new>

#include "index/geometry/packing.h"
#include "storage/prefetch.h"

namespace rangecast::index {
namespace {

DataPage& data_page_of(const storage::WritableUnit& unit) { return *reinterpret_cast<DataPage*>(unit.bytes().data()); }

std::string_view object_in(const storage::PinnedUnit& unit, const LeafEntry& entry) {
  if (entry.has_own_unit()) return {};
  return {reinterpret_cast<const char*>(&unit.bytes()[entry.place]), entry.size_bytes};
}

}  // namespace

Occupant ShapeUnits::admit(MemberId id, std::uint8_t tag, const Shape& shape, std::string_view label) {
  const Approximation approximation = Approximation::of(shape);
  Occupant occupant{approximation.box,
                    {.id = id,
                     .label_bytes = static_cast<std::uint16_t>(label.size()),
                     .five_corner = approximation.five_corner,
                     .fills_box = approximation.fills_box,
                     .tag = tag}};
  const std::size_t size = shape.bytes().size() + label.size();
  if (size <= std::min<std::size_t>(options_.largest_unit_bytes / 4, 0xFFFF)) {
    occupant.object.reserve(size);
    occupant.object.append(shape.bytes()).append(label);
    occupant.entry.size_bytes = static_cast<std::uint16_t>(size);
    return occupant;
  }
  const storage::WritableUnit unit = buffers_->create(size);
  std::ranges::copy(label, std::ranges::copy(shape.bytes(), reinterpret_cast<char*>(unit.bytes().data())).out);
  occupant.entry.place = unit.id();
  return occupant;
}

std::size_t ShapeUnits::leaves_for(std::size_t entries, std::size_t object_bytes) const {
  return std::max((entries + options_.most_leaf_entries - 1) / options_.most_leaf_entries,
                  (object_bytes + options_.largest_unit_bytes - 1) / options_.largest_unit_bytes);
}

LeafNumber ShapeUnits::create(std::span<const Occupant* const> occupants) {
  std::size_t size = sizeof(DataPage);
  for (const Occupant* occupant : occupants) size += occupant->object.size();
  const storage::WritableUnit unit = buffers_->create(size);
  new (unit.bytes().data()) DataPage;
  if (free_numbers_.empty()) {
    free_numbers_.push_back(static_cast<LeafNumber>(leaves_.size()));
    leaves_.emplace_back();
  }
  const LeafNumber number = free_numbers_.back();
  free_numbers_.pop_back();
  leaves_[number] = {.unit = unit.id(), .end = sizeof(DataPage)};
  for (const Occupant* occupant : occupants)
    place(number, unit.bytes(), occupant->box, occupant->entry, occupant->object);
  return number;
}

void ShapeUnits::place(LeafNumber number, std::span<std::byte> unit, const FloatBox& box, LeafEntry entry,
                       std::string_view object) {
  Leaf& leaf = leaves_[number];
  if (!entry.has_own_unit()) {
    entry.place = leaf.end;
    std::memcpy(&unit[leaf.end], object.data(), object.size());
    leaf.end += entry.size_bytes;
    leaf.object_bytes += entry.size_bytes;
  }
  DataPage& page = *reinterpret_cast<DataPage*>(unit.data());
  page.boxes.set(leaf.count, box);
  page.entries[leaf.count] = entry;
  links_.set(entry.id, 1 + (number * kLinksPerLeaf) + leaf.count++);
}

bool ShapeUnits::append(LeafNumber leaf, const Occupant& occupant) {
  Leaf& known = leaves_[leaf];
  const std::size_t object_bytes = known.object_bytes + occupant.object.size();
  if (leaves_for(known.count + 1, object_bytes) > 1) return false;
  if (known.end + occupant.object.size() > buffers_->size_bytes(known.unit)) {
    const std::size_t when_full = object_bytes * options_.most_leaf_entries / (known.count + 1);
    rewrite(leaf, std::min({when_full, 2 * object_bytes, options_.largest_unit_bytes}));
  }
  const storage::WritableUnit unit = buffers_->pin_for_writing(known.unit);
  place(leaf, unit.bytes(), occupant.box, occupant.entry, occupant.object);
  known.has_strayed = true;
  return true;
}

// Moves the leaf to a unit with room for `object_bytes`, and closes its gaps.
void ShapeUnits::rewrite(LeafNumber number, std::size_t object_bytes) {
  const Leaf old = leaves_[number];
  {
    const storage::PinnedUnit from = buffers_->pin(old.unit);
    const storage::WritableUnit to = buffers_->create(sizeof(DataPage) + object_bytes);
    new (to.bytes().data()) DataPage;
    leaves_[number] = {.unit = to.id(), .end = sizeof(DataPage), .scene = old.scene};
    const DataPage& page = *reinterpret_cast<const DataPage*>(from.bytes().data());
    std::vector<NumberedBox> slots;
    for (std::uint32_t slot = 0; slot < old.count; ++slot) slots.push_back({page.boxes[slot], slot});
    sort_along_curve(slots);
    for (const auto& [box, slot] : slots) {
      place(number, to.bytes(), box, page.entries[slot], object_in(from, page.entries[slot]));
    }
  }
  buffers_->destroy(old.unit);
}

void ShapeUnits::erase(MemberId id) {
  const auto [number, slot] = link_of(id);
  Leaf& leaf = leaves_[number];
  const storage::WritableUnit unit = buffers_->pin_for_writing(leaf.unit);
  DataPage& page = data_page_of(unit);
  if (page.entries[slot].has_own_unit()) buffers_->destroy(page.entries[slot].place);
  leaf.object_bytes -= page.entries[slot].size_bytes;
  leaf.has_strayed = true;

  const std::size_t last = --leaf.count;
  links_.set(page.entries[last].id, links_[id]);
  links_.set(id, 0);
  page.boxes.set(slot, page.boxes[last]);
  page.entries[slot] = page.entries[last];
  page.boxes.set(last, {});
}

std::vector<Occupant> ShapeUnits::dissolve(LeafNumber leaf) {
  const Leaf old = leaves_[leaf];
  std::vector<Occupant> occupants;
  {
    const storage::PinnedUnit unit = buffers_->pin(old.unit);
    const DataPage& page = *reinterpret_cast<const DataPage*>(unit.bytes().data());
    for (std::size_t slot = 0; slot < old.count; ++slot) {
      occupants.push_back({page.boxes[slot], page.entries[slot], std::string(object_in(unit, page.entries[slot]))});
    }
  }
  buffers_->destroy(old.unit);
  leaves_[leaf] = {};
  free_numbers_.push_back(leaf);
  return occupants;
}

void ShapeUnits::prefetch(std::span<const MemberId> ids) const {
  std::array<Link, kPrefetched> links;
  std::array<const LeafEntry*, kPrefetched> entries;
  std::array<const std::byte*, kPrefetched> units;
  const std::size_t count = std::min(ids.size(), kPrefetched);
  for (std::size_t index = 0; index < count; ++index) links[index] = link_of(ids[index]);
  for (std::size_t index = 0; index < count; ++index) {
    const auto [leaf, slot] = links[index];
    units[index] = buffers_->steady_bytes(leaves_[leaf].unit);
    if (units[index] == nullptr) return;
    entries[index] = &reinterpret_cast<const DataPage*>(units[index])->entries[slot];
    storage::prefetch_line(entries[index]);
  }
  for (std::size_t index = 0; index < count; ++index) {
    if (entries[index]->has_own_unit()) continue;
    storage::prefetch_line(units[index] + entries[index]->place + offsetof(ShapeHeader, size_bytes));
    storage::prefetch_line(units[index] + entries[index]->place + sizeof(ShapeHeader) + offsetof(Circle, radius_m));
    storage::prefetch_line(units[index] + entries[index]->place + sizeof(ShapeHeader) + sizeof(Circle) - 1);
  }
}

void ShapeUnits::save(storage::ByteWriter& out) const {
  links_.save(out);
  out.varint(leaves_.size());
  for (const Leaf& leaf : leaves_) {
    out.varint(leaf.count);
    if (leaf.count == 0) continue;
    for (const std::uint32_t field : {leaf.unit, leaf.object_bytes, leaf.end, leaf.has_strayed ? 1U : 0U})
      out.varint(field);
  }
}

void ShapeUnits::restore(storage::ByteReader& in) {
  const auto number = [&] { return static_cast<std::uint32_t>(in.varint()); };
  links_.restore(in);
  leaves_.resize(number());
  for (LeafNumber leaf = 0; leaf < leaves_.size(); ++leaf) {
    if (const std::uint32_t count = number()) {
      leaves_[leaf] = {
          .unit = number(), .count = count, .object_bytes = number(), .end = number(), .has_strayed = number() != 0};
    } else {
      free_numbers_.push_back(leaf);
    }
  }
}

FloatBox ShapeUnits::verify(LeafNumber leaf,
                            const std::function<void(const LeafEntry&, const ShapeObject&)>& visit) const {
  using storage::expect_stored;
  const Leaf& known = leaves_[leaf];
  expect_stored(leaves_for(known.count, known.object_bytes) == 1, "a leaf is neither empty nor too large");
  const storage::PinnedUnit whole = buffers_->pin(known.unit);
  const LeafReader reader = read(leaf);
  std::size_t object_bytes = 0;
  for (std::size_t slot = 0; slot < known.count; ++slot) {
    const LeafEntry& entry = reader.page().entries[slot];
    expect_stored(links_[entry.id] == 1 + (leaf * kLinksPerLeaf) + slot, "the link table leads to every shape");
    expect_stored(entry.has_own_unit() || entry.place + entry.size_bytes <= known.end, "a shape lies in its unit");
    reader.with_object(slot, [&](const ShapeObject& object) {
      expect_stored(Approximation::of(object.shape).box == reader.page().boxes[slot], "a shape has its own box");
      if (visit) visit(entry, object);
    });
    object_bytes += entry.size_bytes;
  }
  expect_stored(object_bytes == known.object_bytes, "a leaf's size is right");
  const FloatBox bounds = reader.page().boxes.bounds(known.count);
  expect_stored(bounds == reader.page().boxes.bounds(kMostLeafEntries), "unused entries have no box");
  return bounds;
}

}  // namespace rangecast::index
