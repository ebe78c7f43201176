#pragma once

#include <atomic>
#include <cstdint>
#include <deque>
#include <limits>
#include <list>
#include <mutex>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "storage/frame.h"
#include "storage/page_file.h"
#include "storage/storage_error.h"

namespace rangecast::storage {

// Keeps one cluster unit in memory until destroyed. Must not outlive its BufferManager.
template <typename Byte>
class [[nodiscard]] Pin {
 public:
  Pin(Pin&& other) noexcept : frame_(std::exchange(other.frame_, nullptr)) {}
  ~Pin() {
    if (frame_ != nullptr) frame_->pins.fetch_sub(1, std::memory_order_release);
  }

  std::span<Byte> bytes() const& { return frame_->memory.bytes(); }
  void bytes() const&& = delete;  // The view would dangle.

  UnitId id() const { return frame_->unit; }
  // If not, only the pages that were fetched may be read.
  bool is_complete() const { return frame_->complete.load(std::memory_order_acquire); }

 private:
  friend class BufferManager;
  explicit Pin(Frame& frame) : frame_(&frame) {
    frame.pins.fetch_add(1, std::memory_order_relaxed);
    frame.referenced.store(true, std::memory_order_relaxed);
  }

  Frame* frame_;  // Null after a move.
};

using PinnedUnit = Pin<const std::byte>;
using WritableUnit = Pin<std::byte>;

// The first bytes of a unit.
struct UnitStart {
  UnitId id;
  std::size_t bytes;
};

struct BufferStats {
  std::uint64_t budget_bytes = 0;
  std::uint64_t resident_bytes = 0;  // Within the budget.
  std::uint64_t fixed_bytes = 0;
  std::uint64_t unit_bytes = 0;  // Resident or not.
  std::uint64_t hits = 0;        // Counted only while not everything fits, since until then a pin takes no lock.
  std::uint64_t loads = 0;
  std::uint64_t evictions = 0;
};

// Owns all cluster units of a store, and keeps as many in memory as its budget allows. Only when everything else is
// pinned or cannot be written does it go over. A changed unit is written whole, to a new place.
//
// While one thread's call is under way, others may only pin, fetch() and ask for steady_bytes(). Those throw
// StorageError if a read fails. A failed write throws from write_snapshot() alone; anywhere else it shows in
// write_failure().
class BufferManager {
 public:
  // Keeps everything in memory.
  BufferManager() = default;
  // Keeps the reference.
  BufferManager(PageFile& file, std::size_t budget_bytes)
      : file_(&file), whole_budget_bytes_(budget_bytes), budget_bytes_(budget_bytes) {}

  // Leaves this much of the budget, but at most three quarters, to what its owner holds elsewhere.
  void set_aside(std::size_t bytes);

  // Filled with zeros. An observer must live as long as the unit.
  WritableUnit create(std::size_t size_bytes, EvictionObserver* observer = nullptr);
  // It must not be pinned.
  void destroy(UnitId id);

  PinnedUnit pin(UnitId id, EvictionObserver* observer = nullptr) { return pin_whole<const std::byte>(id, observer); }
  WritableUnit pin_for_writing(UnitId id, EvictionObserver* observer = nullptr);
  // Reads nothing yet, unless all data fits in memory. The first `core_bytes` are kept longer than the rest.
  PinnedUnit pin_sparse(UnitId id, std::size_t core_bytes);
  // Reads those of the unit's `wanted` pages that are missing, as the read planner sees fit. Reorders `wanted`.
  ReadCounts fetch(const PinnedUnit& unit, std::span<Extent> wanted);

  bool has_pages(const PinnedUnit& unit, Extent pages) const;

  // Pins units that may lie side by side, each once, and reads their starts by one SLM schedule.
  std::vector<PinnedUnit> pin_together(std::span<const UnitStart> wanted, std::size_t core_bytes);
  // Writes the units side by side, in this order. They stay so until they change.
  void write_together(std::span<const UnitId> ids);

  // While nothing can be evicted, a resident unit is read without a pin, until the next change. Otherwise null.
  const std::byte* steady_bytes(UnitId id) const {
    return is_tight() ? nullptr : std::atomic_ref(complete_bytes_[id]).load(std::memory_order_acquire);
  }

  // Keeps the unit in memory, outside the budget. Call will_change() before each write to its bytes.
  std::span<std::byte> fix(UnitId id);
  // Writes the unit if need be and drops it. It no longer counts against the budget, and only fix() brings it back.
  // Returns false, having done nothing, if it cannot be written.
  bool put_away(UnitId id);
  void will_change(UnitId id) {
    if (units_[id].first_page != 0 || units_[id].frame.load()->awaits_checkpoint) prepare_change(id);
  }

  // Whether the units together exceed the budget. If not, nothing is evicted.
  bool is_tight() const { return evictable_bytes_ > budget_bytes_; }
  bool has_file() const { return file_ != nullptr; }
  std::size_t budget_bytes() const { return budget_bytes_; }
  DeviceCosts device_costs() const;
  ReadCounts reads() const { return file_ != nullptr ? file_->reads() : ReadCounts(); }
  // Holds off other threads' loads and evictions, if there can be any. The holder may go on calling.
  std::unique_lock<std::recursive_mutex> lock_if_tight() const {
    return is_tight() ? std::unique_lock(mutex_) : std::unique_lock<std::recursive_mutex>();
  }

  bool is_resident(UnitId id) const;
  bool is_pinned(UnitId id) const { return is_resident(id) && units_[id].frame.load()->pins > 0; }
  bool is_dirty(UnitId id) const { return units_[id].first_page == 0; }
  // Whether it is on disk as it is now, or a snapshot is about to put it there.
  bool is_in_checkpoint(UnitId id) const { return !is_dirty(id) || units_[id].frame.load()->awaits_checkpoint; }
  std::size_t size_bytes(UnitId id) const { return std::size_t{units_[id].pages} * kPageBytes; }
  std::size_t unit_count() const { return units_.size() - free_ids_.size(); }
  BufferStats stats() const;

  // A snapshot is every unit as it is now. Changes go on meanwhile: a unit is written before it changes.
  void begin_snapshot();
  // Writes about `budget_bytes` more of it. Once all is written, returns every unit's extent by id, empty for a free
  // id.
  std::optional<std::vector<Extent>> write_snapshot(std::size_t budget_bytes);
  void abandon_snapshot();
  bool is_snapshotting() const { return !awaiting_checkpoint_.empty(); }
  // What the latest snapshot had to write, and how much of that is written.
  std::size_t snapshot_bytes() const { return snapshot_bytes_; }
  std::size_t snapshot_bytes_done() const { return snapshot_bytes_done_; }
  // Starts from the extents of a snapshot.
  void restore(std::span<const Extent> extents);

  // Of a write since the latest snapshot began. While there is one, changed units stay in memory.
  const std::optional<StorageError>& write_failure() const { return write_failure_; }

 private:
  struct Unit {
    std::atomic<Frame*> frame = nullptr;
    std::uint64_t first_page = 0;  // 0 while the frame has changes that are not written.
    std::uint32_t pages = 0;       // 0 while the id is free.
    bool checkpointed = false;     // Whether a checkpoint may need the extent.
    bool is_put_away = false;

    Extent extent() const { return {first_page, pages}; }
  };

  template <typename Byte>
  Pin<Byte> pin_whole(UnitId id, EvictionObserver* observer) {
    Frame* frame = is_tight() ? nullptr : units_[id].frame.load(std::memory_order_acquire);
    if (frame != nullptr && frame->complete.load(std::memory_order_acquire)) return Pin<Byte>(*frame);
    const std::scoped_lock lock(mutex_);
    Pin<Byte> pinned(frame_of(id, observer));
    Extent all{0, units_[id].pages};
    read_missing(*pinned.frame_, {&all, 1});
    return pinned;
  }

  Frame& frame_of(UnitId id, EvictionObserver* observer);
  ReadCounts read_missing(Frame& frame, std::span<Extent> wanted);
  void read_request(Frame& frame, Extent request, const std::vector<bool>& kept);
  void note_present(Frame& frame, std::size_t page);
  void note_complete(Frame& frame);
  void publish_bytes(UnitId id, const std::byte* bytes) {
    std::atomic_ref(complete_bytes_[id]).store(bytes, std::memory_order_release);
  }
  void charge(Frame& frame, std::size_t pages);
  void drop(Frame& frame);
  void take_back(UnitId id);

  // Defined in write_back.cpp, with the snapshots.
  void prepare_change(UnitId id);
  void write(std::span<Frame* const> frames, Placement placement);
  bool try_write(std::span<Frame* const> frames, Placement placement = Placement::kAnywhere);

  void note_written(Frame& frame, Extent extent);
  // Returns whether it is now written whole.
  bool write_in_part(Frame& frame, std::size_t pages);
  void drop_part();

  // Defined in eviction.cpp.
  void make_room(std::size_t bytes);
  Frame* next_victim();
  bool trim(Frame& frame);

  PageFile* file_ = nullptr;
  std::size_t whole_budget_bytes_ = 0;
  std::size_t budget_bytes_ = std::numeric_limits<std::size_t>::max();
  mutable std::recursive_mutex mutex_;  // Recursive, since an observer calls back in.

  std::deque<Unit> units_;  // By id.
  // By id, the frame's bytes while it is complete. They are read atomically, and lie apart to be dense in the cache.
  mutable std::vector<const std::byte*> complete_bytes_;
  std::vector<UnitId> free_ids_;
  std::list<Frame> clock_;  // The hand is at the front.
  std::list<Frame> fixed_;
  std::size_t evictable_bytes_ = 0;  // What all units but the fixed ones would take in memory.
  std::size_t put_away_count_ = 0;
  std::size_t put_away_bytes_ = 0;
  BufferStats stats_;

  std::vector<Extent> snapshot_;
  std::vector<UnitId> awaiting_checkpoint_;
  struct PartlyWritten {
    UnitId unit;
    Extent extent;
    std::size_t pages_done;
  };
  std::optional<PartlyWritten> partly_written_;
  std::size_t snapshot_bytes_ = 0;
  std::size_t snapshot_bytes_done_ = 0;
  std::optional<StorageError> write_failure_;
};

}  // namespace rangecast::storage
