#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "storage/paged_array.h"
#include "storage/slotted_page.h"

namespace rangecast::matcher {

// When each subscription expires, in eight bytes each. Only the earliest time on each page of the table is watched.
class ExpiryTable {
 public:
  // Keeps the reference.
  explicit ExpiryTable(storage::BufferManager& buffers) : times_ms_(buffers) {}

  // 0 for never.
  void set(storage::RecordId handle, std::int64_t time_ms);
  // If this is false, no subscription has a ttl.
  bool may_have_any() const { return earliest_ != kNever; }
  // Those whose time has come. The caller must set them all to another.
  std::vector<storage::RecordId> take_due(std::int64_t now_ms);

  void clear() { times_ms_.clear(); }
  void save(storage::ByteWriter& out) const { times_ms_.save(out); }
  void restore(storage::ByteReader& in);

 private:
  using Times = storage::PagedArray<std::int64_t>;
  static constexpr std::int64_t kNever = std::numeric_limits<std::int64_t>::max();

  Times times_ms_;
  std::vector<std::int64_t> earliest_on_page_;  // Or earlier.
  std::int64_t earliest_ = kNever;
};

}  // namespace rangecast::matcher
