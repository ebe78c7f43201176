// How the buffer manager gets changed units to disk, one by one and as a snapshot of all.
#include "storage/buffer_manager.h"

namespace rangecast::storage {
namespace {

// A large unit is written in parts, so that no step of a snapshot takes long.
constexpr std::size_t kFewestPagesInPart = 256;

}  // namespace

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
    if (partly_written_ && partly_written_->unit == frames[index]->unit) drop_part();
    if (frames[index]->awaits_checkpoint) snapshot_bytes_done_ += contents[index].size();
    note_written(*frames[index], extents[index]);
  }
}

void BufferManager::note_written(Frame& frame, Extent extent) {
  Unit& unit = units_[frame.unit];
  unit.first_page = extent.first;
  unit.checkpointed = std::exchange(frame.awaits_checkpoint, false);
  if (unit.checkpointed) snapshot_[frame.unit] = extent;
}

bool BufferManager::write_in_part(Frame& frame, std::size_t pages) {
  if (!partly_written_) partly_written_ = {frame.unit, file_->allocate(frame.pages()), 0};
  auto& [unit, extent, done] = *partly_written_;
  pages = std::min(pages, frame.pages() - done);
  try {
    file_->write_part(extent.first + done, frame.memory.bytes().subspan(done * kPageBytes, pages * kPageBytes));
  } catch (const StorageError& error) {
    write_failure_ = error;
    abandon_snapshot();
    throw;
  }
  snapshot_bytes_done_ += pages * kPageBytes;
  done += pages;
  if (done < frame.pages()) return false;
  note_written(frame, extent);
  partly_written_.reset();
  return true;
}

void BufferManager::drop_part() {
  if (!partly_written_) return;
  file_->release(partly_written_->extent, false);
  snapshot_bytes_done_ -= partly_written_->pages_done * kPageBytes;
  partly_written_.reset();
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
  snapshot_bytes_ = snapshot_bytes_done_ = 0;
  for (auto id = static_cast<UnitId>(units_.size()); id-- > 0;) {
    Unit& unit = units_[id];
    if (unit.first_page != 0) {
      unit.checkpointed = true;
      snapshot_[id] = unit.extent();
    } else if (Frame* frame = unit.frame) {
      frame->awaits_checkpoint = true;
      awaiting_checkpoint_.push_back(id);
      snapshot_bytes_ += size_bytes(id);
    }
  }
}

std::optional<std::vector<Extent>> BufferManager::write_snapshot(std::size_t budget_bytes) {
  if (write_failure_) throw StorageError(*write_failure_);
  std::vector<Frame*> frames;
  std::size_t bytes = 0;
  while (!awaiting_checkpoint_.empty() && bytes < budget_bytes) {
    Frame* frame = units_[awaiting_checkpoint_.back()].frame;
    if (frame != nullptr && frame->awaits_checkpoint) {
      const std::size_t pages = std::max((budget_bytes - bytes) / kPageBytes, kFewestPagesInPart);
      bytes += frame->memory.bytes().size();
      if (!partly_written_ && frame->pages() <= pages) {
        frames.push_back(frame);
      } else if (!write_in_part(*frame, pages)) {
        break;
      }
    }
    awaiting_checkpoint_.pop_back();
  }
  if (!try_write(frames)) throw StorageError(*write_failure_);
  // What follows the last write takes long enough to need a budget of its own.
  return awaiting_checkpoint_.empty() && bytes < budget_bytes ? std::optional(std::exchange(snapshot_, {}))
                                                              : std::nullopt;
}

void BufferManager::abandon_snapshot() {
  drop_part();
  awaiting_checkpoint_.clear();
  for (Unit& unit : units_) {
    if (Frame* frame = unit.frame) frame->awaits_checkpoint = false;
  }
  snapshot_ = {};
}

void BufferManager::restore(std::span<const Extent> extents) {
  complete_bytes_.resize(extents.size());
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
