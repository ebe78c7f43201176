#include "index/rstar/leaf_reader.h"

#include <vector>

namespace rangecast::index {

void LeafReader::pin(storage::UnitId unit) {
  const storage::PinnedUnit& pinned = pin_.emplace(buffers_->pin_sparse(unit, sizeof(DataPage)));
  bytes_ = pinned.bytes().data();
  storage::Extent data_page{0, 1};
  if (!pinned.is_complete()) buffers_->fetch(pinned, {&data_page, 1});
}

void LeafReader::fetch(std::span<const std::uint8_t> slots) const {
  std::vector<storage::Extent> wanted;
  for (const std::uint8_t slot : slots) {
    const LeafEntry& entry = page().entries[slot];
    if (!entry.has_own_unit()) wanted.push_back(storage::Extent::of_bytes(entry.place, entry.size_bytes));
  }
  buffers_->fetch(*pin_, wanted);
}

}  // namespace rangecast::index
