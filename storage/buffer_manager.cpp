#include "storage/buffer_manager.h"

#include <algorithm>
#include <functional>

#include "storage/invariant.h"

namespace rangecast::storage {
namespace {

// The pages of `wanted` that are not `present`, in order and joined.
std::vector<Extent> missing_pages(std::span<Extent> wanted, const std::vector<bool>& present) {
  std::ranges::sort(wanted);
  std::vector<Extent> missing;
  std::uint64_t page = 0;
  for (const Extent extent : wanted) {
    for (page = std::max(page, extent.first); page < std::min<std::uint64_t>(extent.end(), present.size()); ++page) {
      if (present[page]) continue;
      if (missing.empty() || missing.back().end() != page) missing.push_back({page, 0});
      ++missing.back().pages;
    }
  }
  return missing;
}

}  // namespace

WritableUnit BufferManager::create(std::size_t size_bytes, EvictionObserver* observer) {
  const std::size_t pages = std::max<std::size_t>(pages_for(size_bytes), 1);
  make_room(footprint(pages));
  if (free_ids_.empty()) {
    free_ids_.push_back(static_cast<UnitId>(units_.size()));
    units_.emplace_back();
    complete_bytes_.resize(units_.size());
  }
  const UnitId id = free_ids_.back();
  units_[id].pages = static_cast<std::uint32_t>(pages);
  Frame& frame = frame_of(id, observer);
  free_ids_.pop_back();
  evictable_bytes_ += footprint(pages);
  frame.memory.prefer_huge_pages();
  note_complete(frame);
  charge(frame, pages);
  return WritableUnit(frame);
}

void BufferManager::destroy(UnitId id) {
  take_back(id);
  prepare_change(id);
  Unit& unit = units_[id];
  Frame* frame = unit.frame;
  if (frame == nullptr || !frame->fixed) evictable_bytes_ -= footprint(unit.pages);
  if (frame != nullptr) drop(*frame);
  unit.pages = 0;
  free_ids_.push_back(id);
}

WritableUnit BufferManager::pin_for_writing(UnitId id, EvictionObserver* observer) {
  WritableUnit unit = pin_whole<std::byte>(id, observer);
  will_change(id);
  return unit;
}

PinnedUnit BufferManager::pin_sparse(UnitId id, std::size_t core_bytes) {
  if (!is_tight()) return pin(id);
  const std::scoped_lock lock(mutex_);
  Frame& frame = frame_of(id, nullptr);
  frame.core_pages = pages_for(core_bytes);
  return PinnedUnit(frame);
}

ReadCounts BufferManager::fetch(const PinnedUnit& unit, std::span<Extent> wanted) {
  const std::scoped_lock lock(mutex_);
  return read_missing(*unit.frame_, wanted);
}

bool BufferManager::has_pages(const PinnedUnit& unit, Extent pages) const {
  const std::scoped_lock lock(mutex_);
  const std::vector<bool>& present = unit.frame_->present;
  return unit.is_complete() || (pages.end() <= present.size() && missing_pages({&pages, 1}, present).empty());
}

std::span<std::byte> BufferManager::fix(UnitId id) {
  take_back(id);
  const PinnedUnit unit = pin(id);
  Frame& frame = *unit.frame_;
  frame.fixed = true;
  fixed_.splice(fixed_.end(), clock_, frame.place);
  evictable_bytes_ -= frame.charged_bytes;
  stats_.resident_bytes -= frame.charged_bytes;
  stats_.fixed_bytes += frame.memory.bytes().size();
  return frame.memory.bytes();
}

bool BufferManager::put_away(UnitId id) {
  Frame* frame = units_[id].frame;
  if (is_dirty(id) && !try_write({&frame, 1})) return false;
  if (frame == nullptr || !frame->fixed) evictable_bytes_ -= footprint(units_[id].pages);
  if (frame != nullptr) drop(*frame);
  units_[id].is_put_away = true;
  ++put_away_count_;
  put_away_bytes_ += size_bytes(id);
  return true;
}

void BufferManager::take_back(UnitId id) {
  if (!std::exchange(units_[id].is_put_away, false)) return;
  evictable_bytes_ += footprint(units_[id].pages);
  --put_away_count_;
  put_away_bytes_ -= size_bytes(id);
}

DeviceCosts BufferManager::device_costs() const {
  const std::scoped_lock lock(mutex_);
  return file_ != nullptr ? file_->costs() : DeviceCosts();
}

bool BufferManager::is_resident(UnitId id) const {
  const Frame* frame = units_[id].frame;
  return frame != nullptr && frame->complete;
}

BufferStats BufferManager::stats() const {
  BufferStats stats = stats_;
  stats.budget_bytes = file_ != nullptr ? budget_bytes_ : 0;
  stats.unit_bytes = evictable_bytes_ - ((unit_count() - fixed_.size() - put_away_count_) * kFrameOverheadBytes) +
                     stats.fixed_bytes + put_away_bytes_;
  return stats;
}

Frame& BufferManager::frame_of(UnitId id, EvictionObserver* observer) {
  Unit& unit = units_[id];
  invariant(unit.pages > 0, "a unit that is used exists");
  if (Frame* frame = unit.frame) {
    ++stats_.hits;
    return *frame;
  }
  MemoryBlock memory(size_bytes(id));
  Frame& frame = clock_.emplace_back();
  frame.unit = id;
  frame.memory = std::move(memory);
  frame.observer = observer;
  frame.place = std::prev(clock_.end());
  charge(frame, 0);
  unit.frame.store(&frame, std::memory_order_release);
  return frame;
}

// The frame must be pinned, or making room could evict it.
ReadCounts BufferManager::read_missing(Frame& frame, std::span<Extent> wanted) {
  if (frame.complete) return {};
  frame.present.resize(frame.pages());
  const std::vector<Extent> missing = missing_pages(wanted, frame.present);
  if (missing.empty()) return {};

  const std::size_t free_bytes = budget_bytes_ - std::min(budget_bytes_, stats_.resident_bytes);
  const ReadPlan plan = plan_reads(missing, frame.pages(), free_bytes / kPageBytes, file_->costs());
  std::vector<bool> kept(frame.pages());
  std::size_t kept_pages = 0;
  for (const Extent extent : plan.keeps_gaps ? plan.requests : missing) {
    for (std::uint64_t page = extent.first; page < extent.end(); ++page) {
      kept[page] = !frame.present[page];
      kept_pages += kept[page] ? 1 : 0;
    }
  }
  make_room(kept_pages * kPageBytes);
  if (kept_pages == frame.pages()) frame.memory.prefer_huge_pages();

  ++stats_.loads;
  ReadCounts counts;
  for (const Extent request : plan.requests) {
    read_request(frame, request, kept);
    counts += {1, request.pages};
  }

  return counts;
}

// Pages that are already there are not read over, since another thread may be searching them.
void BufferManager::read_request(Frame& frame, Extent request, const std::vector<bool>& kept) {
  std::vector<std::byte*> places;
  for (std::uint64_t page = request.first; page < request.end(); ++page) {
    places.push_back(kept[page] ? &frame.memory.bytes()[page * kPageBytes] : nullptr);
  }
  file_->read(units_[frame.unit].first_page + request.first, places);
  for (std::uint64_t page = request.first; page < request.end(); ++page) {
    if (kept[page]) note_present(frame, page);
  }
}

void BufferManager::note_present(Frame& frame, std::size_t page) {
  frame.present[page] = true;
  charge(frame, frame.present_pages() + 1);
  if (frame.present_pages() == frame.pages()) note_complete(frame);
}

void BufferManager::note_complete(Frame& frame) {
  frame.present = std::vector<bool>();
  frame.complete.store(true, std::memory_order_release);
  publish_bytes(frame.unit, frame.memory.bytes().data());
}

void BufferManager::charge(Frame& frame, std::size_t pages) {
  stats_.resident_bytes += footprint(pages) - frame.charged_bytes;
  frame.charged_bytes = footprint(pages);
}

void BufferManager::drop(Frame& frame) {
  invariant(frame.pins.load(std::memory_order_acquire) == 0, "a frame that goes is not pinned");
  units_[frame.unit].frame = nullptr;
  publish_bytes(frame.unit, nullptr);
  if (frame.fixed) {
    stats_.fixed_bytes -= frame.memory.bytes().size();
    fixed_.erase(frame.place);
  } else {
    stats_.resident_bytes -= frame.charged_bytes;
    clock_.erase(frame.place);
  }
}

}  // namespace rangecast::storage
