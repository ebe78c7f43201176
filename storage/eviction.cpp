// The buffer manager's choice of what to drop: a clock, which gives a frame that was used a second chance.
#include <algorithm>

#include "storage/buffer_manager.h"

namespace rangecast::storage {
namespace {

// Once one victim must be written, more are taken, since one long write costs little more than a short one.
constexpr std::size_t kWriteBatchBytes = std::size_t{2} << 20;
constexpr std::size_t kBudgetsPerWriteBatch = 32;

}  // namespace

void BufferManager::set_aside(std::size_t bytes) {
  if (file_ == nullptr) return;
  const std::scoped_lock lock(mutex_);
  budget_bytes_ = whole_budget_bytes_ - std::min(bytes, whole_budget_bytes_ / 4 * 3);
  if (is_tight()) make_room(0);
}

void BufferManager::make_room(std::size_t bytes) {
  if (stats_.resident_bytes + bytes <= budget_bytes_) return;
  const std::size_t batch_bytes = std::min(kWriteBatchBytes, budget_bytes_ / kBudgetsPerWriteBatch);
  std::vector<Frame*> dirty;
  std::size_t dirty_bytes = 0;
  while (stats_.resident_bytes + bytes + (dirty.empty() ? 0 : batch_bytes) > budget_bytes_ + dirty_bytes) {
    Frame* victim = next_victim();
    if (victim == nullptr) break;
    if (victim->observer != nullptr && victim->complete) victim->observer->before_eviction(victim->unit);
    if (is_dirty(victim->unit)) {
      ++victim->pins;  // So that it is not picked twice, and no observer changes it.
      dirty.push_back(victim);
      dirty_bytes += victim->charged_bytes;
    } else if (!trim(*victim)) {
      drop(*victim);
      ++stats_.evictions;
    }
  }
  const bool written = dirty.empty() || try_write(dirty);
  for (Frame* victim : dirty) {
    --victim->pins;
    if (!written) continue;
    drop(*victim);
    ++stats_.evictions;
  }
  if (!written) make_room(bytes);  // This time with clean frames only.
}

Frame* BufferManager::next_victim() {
  for (std::size_t steps = 2 * clock_.size(); steps > 0; --steps) {
    Frame& frame = clock_.front();
    clock_.splice(clock_.end(), clock_, clock_.begin());
    if (frame.pins.load(std::memory_order_acquire) > 0 || (write_failure_ && is_dirty(frame.unit))) continue;
    if (!frame.referenced.exchange(false, std::memory_order_relaxed)) return &frame;
  }
  return nullptr;
}

// A unit that is searched all the time would otherwise collect every page that was ever wanted from it, and then lose
// its core with them.
bool BufferManager::trim(Frame& frame) {
  if (frame.core_pages == 0 || frame.core_pages >= frame.pages()) return false;
  publish_bytes(frame.unit, nullptr);
  if (frame.complete.exchange(false)) frame.present.assign(frame.pages(), true);
  frame.present.resize(frame.core_pages);
  const auto kept = static_cast<std::size_t>(std::ranges::count(frame.present, true));
  if (kept == frame.present_pages()) return false;
  frame.memory.release_from(frame.core_pages);
  charge(frame, kept);
  return true;
}

}  // namespace rangecast::storage
