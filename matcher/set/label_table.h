#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "matcher/set/label.h"
#include "storage/buffer_manager.h"
#include "storage/byte_codec.h"
#include "storage/slotted_page.h"

namespace rangecast::matcher {

// Each subscription's label, by handle. A unit has slots of one size for 256 consecutive handles, so a label is one
// memory access away. Units can be evicted. Threads may read at the same time.
class LabelTable {
 public:
  // Keeps the reference.
  explicit LabelTable(storage::BufferManager& buffers) : buffers_(&buffers) {}

  // A label that is too long for the largest slot is left out.
  void set(storage::RecordId handle, std::string_view id, std::string_view subscriber);

  // Fills in a label for each handle, all of which must have been set. A label that was left out gets a null `text`,
  // and the number of those is returned. The views point into units that cannot be evicted before the next change to
  // the store, or else into `buffer`.
  std::size_t read(std::span<const storage::RecordId> handles, std::span<Label> labels, LabelBuffer& buffer) const;

  // Starts loading the labels into the cache.
  void prefetch(std::span<const storage::RecordId> handles) const;

  // Gives all units back.
  void clear();
  void save(storage::ByteWriter& out) const;
  void restore(storage::ByteReader& in);
  // Reads every unit, and throws StorageError unless there are slots for all handles below `handle_count`.
  void verify(storage::RecordId handle_count) const;

 private:
  struct Unit {
    storage::UnitId id = 0;
    std::uint32_t slot_bytes = 0;  // 0 while there is no unit.
  };

  void widen(Unit& unit, std::size_t slot_bytes);
  Label read_pinned(storage::RecordId handle, LabelBuffer& buffer) const;

  storage::BufferManager* buffers_;
  std::vector<Unit> units_;
};

}  // namespace rangecast::matcher
