#pragma once

#include <atomic>
#include <cstdint>
#include <list>
#include <vector>

#include "storage/memory_block.h"
#include "storage/page.h"

namespace rangecast::storage {

// A cluster unit's number. It stays the same wherever the unit is written, and across restarts.
using UnitId = std::uint32_t;

// What a resident unit takes beside its pages: its frame and, for a page of records, the cluster manager's log.
inline constexpr std::size_t kFrameOverheadBytes = 896;

constexpr std::size_t footprint(std::size_t pages) { return (pages * kPageBytes) + kFrameOverheadBytes; }

class EvictionObserver {
 public:
  virtual ~EvictionObserver() = default;
  // The unit is still in memory. The observer may change it and other resident units, but must load and create none.
  virtual void before_eviction(UnitId unit) = 0;
};

// A unit in the buffer. Each page has its place in `memory` from the start, whether or not it has been read.
struct Frame {
  std::atomic<std::uint32_t> pins = 0;
  std::atomic<bool> referenced = true;  // Since the clock's hand last passed.
  std::atomic<bool> complete = false;
  bool awaits_checkpoint = false;  // The checkpoint in progress needs it as it is now, and has not yet written it.
  bool fixed = false;              // Never evicted, and outside the budget.
  UnitId unit = 0;
  MemoryBlock memory;
  std::vector<bool> present;  // By page, while it is not complete.
  std::size_t charged_bytes = 0;
  std::size_t core_pages = 0;  // The first pages, which eviction spares at first. 0 if all are alike.
  EvictionObserver* observer = nullptr;
  std::list<Frame>::iterator place;

  std::size_t pages() const { return memory.bytes().size() / kPageBytes; }
  std::size_t present_pages() const { return charged_bytes / kPageBytes; }
};

}  // namespace rangecast::storage
