#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string_view>
#include <utility>
#include <vector>

#include "storage/buffer_manager.h"
#include "storage/paged_array.h"
#include "storage/slotted_page.h"

namespace rangecast::storage {

// Counts the pages of one record store.
using PageNumber = std::uint32_t;

inline constexpr std::size_t kRecordPageBytes = std::size_t{16} << 10;
// A longer record gets a page to itself, as large as it needs.
inline constexpr std::size_t kLongestSharedRecord = kRecordPageBytes / 2;

// Slotted pages behind an address table, so that a record can move without anything else knowing. Where records go is
// up to the ClusterManager.
class RecordPages {
 public:
  // Keeps both references. `observer` hears of every eviction of a page.
  RecordPages(BufferManager& buffers, EvictionObserver& observer)
      : buffers_(&buffers), observer_(&observer), addresses_(buffers) {}

  BufferManager& buffers() const { return *buffers_; }

  bool contains(RecordId id) const { return addresses_[id] != 0; }
  PageNumber page_of(RecordId id) const { return (addresses_[id] / PageNumber{kMostSlots}) - 1; }
  UnitId unit_of(PageNumber page) const { return pages_[page].unit; }
  // The size of the largest record that the page can take. 0 if there is no such page, or it is not shared.
  std::size_t room(PageNumber page) const { return page < pages_.size() ? pages_[page].room : 0; }
  // Pairs of room and page, for the pages that have much.
  const std::set<std::pair<std::size_t, PageNumber>>& roomy_pages() const { return roomy_; }

  PinnedUnit pin(PageNumber page) const { return buffers_->pin(unit_of(page), observer_); }
  // `page` must be the record's.
  std::string_view record_in(const PinnedUnit& page, RecordId id) const {
    return SlottedPage(page.bytes()).record(addresses_[id] % kMostSlots);
  }

  // Without a page, it goes to a new one.
  PageNumber add(std::optional<PageNumber> page, RecordId id, std::string_view record);
  void remove(RecordId id);
  // Returns false if `to` has no room for it. Both pages must be resident.
  bool move(RecordId id, PageNumber to);
  // Gives a page back if it holds no record, and returns whether it did.
  bool free_if_empty(PageNumber page);

  std::size_t page_count() const { return pages_.size() - free_numbers_.size(); }
  std::uint64_t record_bytes() const { return record_bytes_; }

  void clear();
  void save(ByteWriter& out) const;
  void restore(ByteReader& in);
  // Reads every page, and returns the number of records. Throws StorageError if pages and addresses disagree.
  std::size_t verify() const;

 private:
  static constexpr UnitId kNoUnit = 0xFFFFFFFF;

  struct Page {
    UnitId unit = kNoUnit;
    std::uint32_t room = 0;
  };

  PageNumber new_page(std::size_t record_bytes);
  void note_room(PageNumber page, std::span<const std::byte> bytes);
  void set_room(PageNumber page, std::size_t room);

  BufferManager* buffers_;
  EvictionObserver* observer_;
  PagedArray<std::uint32_t> addresses_;  // By id: (page + 1) * kMostSlots + slot, or 0.
  std::vector<Page> pages_;
  std::vector<PageNumber> free_numbers_;
  std::set<std::pair<std::size_t, PageNumber>> roomy_;
  std::uint64_t record_bytes_ = 0;
};

}  // namespace rangecast::storage
