#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>

#include "storage/cluster_manager.h"
#include "storage/record_pages.h"

namespace rangecast::storage {

struct RecordStats {
  std::uint64_t bytes = 0;
  std::uint64_t pages = 0;
  std::uint64_t page_reads = 0;
  ClusterManagerStats clustering;
};

// Records of any length, by id. Threads may read at the same time; a change needs the store to itself.
class RecordStore {
 public:
  // Keeps the reference.
  explicit RecordStore(BufferManager& buffers) : pages_(buffers, cluster_manager_), cluster_manager_(pages_) {}
  RecordStore(const RecordStore&) = delete;
  RecordStore& operator=(const RecordStore&) = delete;

  bool contains(RecordId id) const;
  // Adds or replaces. The record must not be empty.
  void put(RecordId id, std::string_view record);
  void erase(RecordId id);

  // Returns a view of `buffer`.
  std::string_view read(RecordId id, std::string& buffer) const;
  // Calls `visit` for each, with a view that lasts as long as the call, and tells the cluster manager that they belong
  // together. `visit` must not use the store.
  void read_together(std::span<const RecordId> ids, const std::function<void(RecordId, std::string_view)>& visit) const;

  RecordStats stats() const {
    return {pages_.record_bytes(), pages_.page_count(), page_reads_, cluster_manager_.stats()};
  }

  // Gives all units back.
  void clear();
  void save(ByteWriter& out) const { pages_.save(out); }
  void restore(ByteReader& in) { pages_.restore(in); }
  std::size_t verify() const;

 private:
  PinnedUnit pin_page_of(RecordId id) const;
  // Returns the page that it was on.
  PageNumber take_out(RecordId id);
  void free_if_empty(PageNumber page);

  // A read can evict a page, which is when records move.
  mutable RecordPages pages_;
  mutable ClusterManager cluster_manager_;
  mutable std::atomic<std::uint64_t> page_reads_ = 0;
};

}  // namespace rangecast::storage
