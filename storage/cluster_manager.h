// Moves records that are fetched together onto one page, while their pages are in the buffer anyway (Brinkhoff, "Using
// a Cluster Manager in a Spatial Database System").
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "storage/query_log.h"
#include "storage/record_pages.h"

namespace rangecast::storage {

struct ClusterManagerStats {
  std::uint64_t moved_records = 0;
  std::uint64_t dirtied_pages = 0;  // Clean pages that it changed, each of which is an extra write.
};

// Works at evictions, so it does nothing while everything fits, and more the worse the records lie.
class ClusterManager : public EvictionObserver {
 public:
  // Keeps the reference, and does not use it before the first call.
  explicit ClusterManager(RecordPages& pages) : pages_(&pages) {}

  QueryLog& log() { return log_; }
  const ClusterManagerStats& stats() const { return stats_; }

  // Where a new record goes (section 2.2.2), or nothing if it needs a new page. Say where it went with wrote_to().
  std::optional<PageNumber> page_for_new_record(std::size_t size) const;
  void wrote_to(PageNumber page) { write_page_ = page; }

  void before_eviction(UnitId unit) override;

 private:
  struct Move {
    int difference;  // How many more companions the record has had on `to` than on `from`.
    RecordId record;
    PageNumber from;
    PageNumber to;
  };

  void recluster(PageNumber page);
  std::vector<PageNumber> candidate_pages(PageNumber page) const;
  void propose_moves(PageNumber from, PageNumber to, std::vector<Move>& moves) const;
  void make_moves(std::vector<Move>& moves, std::size_t& clean_pages_left);
  bool is_dirty(PageNumber page) const { return pages_->buffers().is_dirty(pages_->unit_of(page)); }
  bool can_change(PageNumber page) const;

  RecordPages* pages_;
  QueryLog log_;
  PageNumber write_page_ = 0;
  std::uint64_t clean_evictions_ = 0;
  ClusterManagerStats stats_;
};

}  // namespace rangecast::storage
