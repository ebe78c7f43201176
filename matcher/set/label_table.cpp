#include "matcher/set/label_table.h"

#include <algorithm>
#include <array>
#include <cstring>

#include "matcher/json/json_writer.h"
#include "storage/prefetch.h"

namespace rangecast::matcher {
namespace {

// A unit is a whole number of pages, since the sizes of slots are multiples of the smallest.
constexpr std::size_t kLabelsPerUnit = 256;
constexpr std::size_t kSmallestSlotBytes = storage::kPageBytes / kLabelsPerUnit;
constexpr std::size_t kLargestSlotBytes = 128;

// A slot starts with the id's length, which is 0 for a label that was left out, and then the subscriber's length.
constexpr std::size_t kSlotHeadBytes = 2;
constexpr unsigned kNeedsEscapesBit = 128;  // Beside the subscriber's length.
static_assert(kSlotHeadBytes + Label::kReadableBytes <= kSmallestSlotBytes);

Label label_in(const std::byte* slot) {
  const auto second = static_cast<unsigned>(slot[1]);
  return {reinterpret_cast<const char*>(slot + kSlotHeadBytes), static_cast<std::uint32_t>(slot[0]),
          static_cast<std::uint16_t>(second % kNeedsEscapesBit), second >= kNeedsEscapesBit};
}

}  // namespace

void LabelTable::set(storage::RecordId handle, std::string_view id, std::string_view subscriber) {
  if (subscriber == kDefaultName) subscriber = {};
  std::array<char, kLargestSlotBytes> slot{};
  std::size_t needed_bytes = kSmallestSlotBytes;
  if (const std::size_t bytes = kSlotHeadBytes + id.size() + subscriber.size(); bytes <= slot.size()) {
    slot[0] = static_cast<char>(id.size());
    slot[1] = static_cast<char>(subscriber.size() | (needs_json_escapes(id) ? kNeedsEscapesBit : 0));
    std::ranges::copy(subscriber, std::ranges::copy(id, &slot[kSlotHeadBytes]).out);
    needed_bytes = (bytes + kSmallestSlotBytes - 1) / kSmallestSlotBytes * kSmallestSlotBytes;
  }
  units_.resize(std::max(units_.size(), (handle / kLabelsPerUnit) + 1));
  Unit& unit = units_[handle / kLabelsPerUnit];
  if (unit.slot_bytes < needed_bytes) widen(unit, needed_bytes);

  // Most replacements keep their label, and should not make the next checkpoint write its unit.
  const std::size_t offset = handle % kLabelsPerUnit * unit.slot_bytes;
  const storage::PinnedUnit unchanged = buffers_->pin(unit.id);
  if (std::memcmp(&unchanged.bytes()[offset], slot.data(), unit.slot_bytes) == 0) return;
  const storage::WritableUnit changed = buffers_->pin_for_writing(unit.id);
  std::memcpy(&changed.bytes()[offset], slot.data(), unit.slot_bytes);
}

void LabelTable::widen(Unit& unit, std::size_t slot_bytes) {
  const storage::WritableUnit wide = buffers_->create(kLabelsPerUnit * slot_bytes);
  if (unit.slot_bytes > 0) {
    {
      const storage::PinnedUnit narrow = buffers_->pin(unit.id);
      for (std::size_t slot = 0; slot < kLabelsPerUnit; ++slot)
        std::memcpy(&wide.bytes()[slot * slot_bytes], &narrow.bytes()[slot * unit.slot_bytes], unit.slot_bytes);
    }
    buffers_->destroy(unit.id);
  }
  unit = {wide.id(), static_cast<std::uint32_t>(slot_bytes)};
}

std::size_t LabelTable::read(std::span<const storage::RecordId> handles, std::span<Label> labels,
                             LabelBuffer& buffer) const {
  // All slots are prefetched before the first is read, so that their cache misses overlap.
  const Unit* const units = units_.data();
  const storage::BufferManager& buffers = *buffers_;
  Label* next = labels.data();
  for (const storage::RecordId handle : handles) {
    const Unit unit = units[handle / kLabelsPerUnit];
    const auto* slot = reinterpret_cast<const char*>(buffers.steady_bytes(unit.id));
    if (slot != nullptr) storage::prefetch_line(slot += handle % kLabelsPerUnit * unit.slot_bytes);
    (next++)->text = slot;
  }
  std::size_t left_out = 0;
  for (Label& label : labels) {
    const auto* slot = reinterpret_cast<const std::byte*>(label.text);
    if (slot != nullptr && slot[0] != std::byte{0}) [[likely]] {
      label = label_in(slot);
      continue;
    }
    if (slot == nullptr) label = read_pinned(handles[&label - labels.data()], buffer);
    if (slot != nullptr || label.id_bytes == 0) {
      label.text = nullptr;
      ++left_out;
    }
  }
  return left_out;
}

void LabelTable::prefetch(std::span<const storage::RecordId> handles) const {
  for (const storage::RecordId handle : handles) {
    const Unit unit = units_[handle / kLabelsPerUnit];
    const std::byte* slots = buffers_->steady_bytes(unit.id);
    if (slots != nullptr) storage::prefetch_line(slots + (handle % kLabelsPerUnit * unit.slot_bytes));
  }
}

Label LabelTable::read_pinned(storage::RecordId handle, LabelBuffer& buffer) const {
  const Unit unit = units_[handle / kLabelsPerUnit];
  const storage::PinnedUnit pinned = buffers_->pin(unit.id);
  const Label label = label_in(&pinned.bytes()[handle % kLabelsPerUnit * unit.slot_bytes]);
  return buffer.keep(label.id(), label.subscriber());
}

void LabelTable::clear() {
  for (const Unit unit : std::exchange(units_, {})) {
    if (unit.slot_bytes > 0) buffers_->destroy(unit.id);
  }
}

void LabelTable::save(storage::ByteWriter& out) const {
  out.varint(units_.size());
  for (const Unit unit : units_) {
    out.varint(unit.id);
    out.varint(unit.slot_bytes);
  }
}

void LabelTable::restore(storage::ByteReader& in) {
  units_.resize(in.varint());
  for (Unit& unit : units_) unit = {static_cast<storage::UnitId>(in.varint()), static_cast<std::uint32_t>(in.varint())};
}

void LabelTable::verify(storage::RecordId handle_count) const {
  storage::expect_stored(units_.size() * kLabelsPerUnit >= handle_count, "every handle has a slot for its label");
  for (const Unit unit : units_) {
    storage::expect_stored(unit.slot_bytes > 0, "every handle has a slot for its label");
    const storage::PinnedUnit pinned = buffers_->pin(unit.id);
    storage::expect_stored(pinned.bytes().size() == kLabelsPerUnit * unit.slot_bytes, "labels fill their unit");
  }
}

}  // namespace rangecast::matcher
