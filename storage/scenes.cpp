// How the buffer manager writes several units side by side, and reads them back with few requests.

#include <algorithm>

#include "storage/buffer_manager.h"

namespace rangecast::storage {

std::vector<PinnedUnit> BufferManager::pin_together(std::span<const UnitStart> wanted, std::size_t core_bytes) {
  struct Missing {
    std::uint64_t file_page;
    Frame* frame;
    std::size_t page;
  };
  const std::scoped_lock lock(mutex_);
  std::vector<PinnedUnit> pins;
  std::vector<Missing> missing;
  for (const auto [id, bytes] : wanted) {
    Frame& frame = frame_of(id, nullptr);
    pins.push_back(PinnedUnit(frame));
    frame.core_pages = pages_for(core_bytes);
    if (frame.complete) continue;
    frame.present.resize(frame.pages());
    const std::size_t pages = is_tight() ? std::min(pages_for(bytes), frame.pages()) : frame.pages();
    for (std::size_t page = 0; page < pages; ++page) {
      if (!frame.present[page]) missing.push_back({units_[id].first_page + page, &frame, page});
    }
  }
  if (missing.empty()) return pins;
  make_room(missing.size() * kPageBytes);
  ++stats_.loads;

  std::ranges::sort(missing, {}, &Missing::file_page);
  std::vector<Extent> pages(missing.size());
  std::ranges::transform(missing, pages.begin(), [](const Missing& one) { return Extent{one.file_page, 1}; });
  auto next = missing.begin();
  for (const Extent request : slm_schedule(pages, file_->costs())) {
    const std::span<const Missing> covered(
        next, std::ranges::lower_bound(next, missing.end(), request.end(), {}, &Missing::file_page));
    next += std::ssize(covered);
    std::vector<std::byte*> places(request.pages);
    for (const Missing& one : covered)
      places[one.file_page - request.first] = &one.frame->memory.bytes()[one.page * kPageBytes];
    file_->read(request.first, places);
    for (const Missing& one : covered) note_present(*one.frame, one.page);
  }
  return pins;
}

void BufferManager::write_together(std::span<const UnitId> ids) {
  if (file_ == nullptr) return;
  std::vector<UnitStart> wanted;
  for (const UnitId id : ids) wanted.push_back({id, size_bytes(id)});
  const std::vector<PinnedUnit> pins = pin_together(wanted, 0);
  std::vector<Frame*> frames;
  for (const PinnedUnit& pin : pins) {
    will_change(pin.id());
    frames.push_back(pin.frame_);
  }
  try_write(frames, Placement::kSideBySide);
}

}  // namespace rangecast::storage
