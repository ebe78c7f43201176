// How the buffer manager gets changed units to disk, one by one and as a snapshot of all.
#include "storage/buffer_manager.h"

namespace rangecast::storage {

void BufferManager::prepare_change(UnitId id) {
  Unit& unit = units_[id];
  if (Frame* frame = unit.frame; frame != nullptr && frame->awaits_checkpoint) try_write({&frame, 1});
  if (unit.first_page == 0) return;
  file_->release(unit.extent(), unit.checkpointed);
  unit.first_page = 0;
}

void BufferManager::write(std::span<Frame* const> frames, Placement placement) {
  std::vector<std::span<const std::byte>> contents;
  for (const Frame* frame : frames) contents.emplace_back(frame->memory.bytes());
  const std::vector<Extent> extents = file_->write(contents, placement);
  for (std::size_t index = 0; index < frames.size(); ++index) {
    Frame& frame = *frames[index];
    Unit& unit = units_[frame.unit];
    unit.first_page = extents[index].first;
    unit.checkpointed = std::exchange(frame.awaits_checkpoint, false);
    if (unit.checkpointed) snapshot_[frame.unit] = extents[index];
  }
}

bool BufferManager::try_write(std::span<Frame* const> frames, Placement placement) {
  try {
    write(frames, placement);
    return true;
  } catch (const StorageError& error) {
    write_failure_ = error;
    abandon_snapshot();
    return false;
  }
}

void BufferManager::begin_snapshot() {
  write_failure_.reset();
  file_->note_checkpoint_begun();
  snapshot_.assign(units_.size(), {});
  for (auto id = static_cast<UnitId>(units_.size()); id-- > 0;) {
    Unit& unit = units_[id];
    if (unit.first_page != 0) {
      unit.checkpointed = true;
      snapshot_[id] = unit.extent();
    } else if (Frame* frame = unit.frame) {
      frame->awaits_checkpoint = true;
      awaiting_checkpoint_.push_back(id);
    }
  }
}

std::optional<std::vector<Extent>> BufferManager::write_snapshot(std::size_t budget_bytes) {
  std::vector<Frame*> frames;
  std::size_t left = awaiting_checkpoint_.size();
  for (std::size_t bytes = 0; left > 0 && bytes < budget_bytes;) {
    Frame* frame = units_[awaiting_checkpoint_[--left]].frame;
    if (frame == nullptr || !frame->awaits_checkpoint) continue;
    frames.push_back(frame);
    bytes += frame->memory.bytes().size();
  }
  if (write_failure_ || !try_write(frames)) throw StorageError(*write_failure_);
  awaiting_checkpoint_.resize(left);
  return left == 0 ? std::optional(std::exchange(snapshot_, {})) : std::nullopt;
}

void BufferManager::abandon_snapshot() {
  for (const UnitId id : std::exchange(awaiting_checkpoint_, {})) {
    if (Frame* frame = units_[id].frame) frame->awaits_checkpoint = false;
  }
  snapshot_ = {};
}

void BufferManager::restore(std::span<const Extent> extents) {
  for (const Extent extent : extents) {
    if (extent.pages == 0) free_ids_.push_back(static_cast<UnitId>(units_.size()));
    Unit& unit = units_.emplace_back();
    unit.first_page = extent.first;
    unit.pages = static_cast<std::uint32_t>(extent.pages);
    unit.checkpointed = true;
    if (extent.pages > 0) evictable_bytes_ += footprint(extent.pages);
  }
}

}  // namespace rangecast::storage
