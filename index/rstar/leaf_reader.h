#pragma once

#include <optional>
#include <span>

#include "index/rstar/leaf_format.h"
#include "storage/buffer_manager.h"

namespace rangecast::index {

// Keeps a leaf's data page in memory. When not everything fits there, objects must be asked for before they are read.
class LeafReader {
 public:
  // Keeps the reference.
  LeafReader(storage::BufferManager& buffers, storage::UnitId unit)
      : buffers_(&buffers), bytes_(buffers.steady_bytes(unit)) {
    if (bytes_ == nullptr) pin(unit);
  }

  const DataPage& page() const { return *reinterpret_cast<const DataPage*>(bytes_); }

  void need_objects(std::span<const std::uint8_t> slots) const {
    if (pin_ && !pin_->is_complete()) fetch(slots);
  }

  // Returns what `visit` does with the ShapeObject, whose views last as long as the call.
  template <typename Visit>
  decltype(auto) with_object(std::size_t slot, const Visit& visit) const {
    const LeafEntry& entry = page().entries[slot];
    const std::byte* bytes = entry.has_own_unit() ? buffers_->steady_bytes(entry.place) : bytes_ + entry.place;
    if (bytes != nullptr) return visit(ShapeObject::at(bytes, entry));
    const storage::PinnedUnit own = buffers_->pin(entry.place);
    return visit(ShapeObject::at(own.bytes().data(), entry));
  }

 private:
  void pin(storage::UnitId unit);
  void fetch(std::span<const std::uint8_t> slots) const;

  storage::BufferManager* buffers_;
  const std::byte* bytes_;
  std::optional<storage::PinnedUnit> pin_;
};

}  // namespace rangecast::index
