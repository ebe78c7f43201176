#include "matcher/set/expiry_table.h"

#include <algorithm>

namespace rangecast::matcher {

void ExpiryTable::set(storage::RecordId handle, std::int64_t time_ms) {
  times_ms_.set(handle, time_ms);
  if (time_ms == 0) return;
  const std::size_t page = handle / Times::kPerPage;
  earliest_on_page_.resize(std::max(earliest_on_page_.size(), page + 1), kNever);
  earliest_on_page_[page] = std::min(earliest_on_page_[page], time_ms);
  earliest_ = std::min(earliest_, time_ms);
}

std::vector<storage::RecordId> ExpiryTable::take_due(std::int64_t now_ms) {
  std::vector<storage::RecordId> due;
  if (now_ms < earliest_) return due;
  earliest_ = kNever;
  for (std::size_t page = 0; page < earliest_on_page_.size(); ++page) {
    std::int64_t& earliest = earliest_on_page_[page];
    if (earliest <= now_ms) {
      earliest = kNever;
      for (std::size_t handle = page * Times::kPerPage; handle < (page + 1) * Times::kPerPage; ++handle) {
        const std::int64_t time_ms = times_ms_[handle];
        if (time_ms > now_ms) earliest = std::min(earliest, time_ms);
        if (time_ms != 0 && time_ms <= now_ms) due.push_back(static_cast<storage::RecordId>(handle));
      }
    }
    earliest_ = std::min(earliest_, earliest);
  }
  return due;
}

void ExpiryTable::restore(storage::ByteReader& in) {
  times_ms_.restore(in);
  earliest_ = 0;
  earliest_on_page_.assign(times_ms_.size() / Times::kPerPage, 0);
}

}  // namespace rangecast::matcher
