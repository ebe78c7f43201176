#pragma once

#include <optional>
#include <span>
#include <vector>

#include "index/cluster_tree/bitmap_kernels.h"
#include "index/cluster_tree/unit_format.h"
#include "storage/buffer_manager.h"

namespace rangecast::index {

// Holds a unit for reading, until the store next changes. When not everything fits in memory, only its header and axes
// are there at first, and each other part must be asked for before it is read. When the unit is complete, asking costs
// one test.
class UnitReader {
 public:
  // `header` is a copy of the unit's. Keeps the reference to `buffers`.
  UnitReader(storage::BufferManager& buffers, storage::UnitId id, const UnitHeader& header)
      : buffers_(&buffers), bytes_(buffers.steady_bytes(id)) {
    if (bytes_ == nullptr) pin(id, header);
  }

  UnitView view() const { return UnitView({bytes_, sizeof(UnitHeader)}); }
  // What has been read from disk since the previous call.
  storage::ReadCounts take_reads() { return std::exchange(reads_, {}); }

  bool is_complete() const { return is_complete_; }
  // `part` lies in view(). It may be read after the next fetch_wanted().
  template <typename T>
  void want(std::span<const T> part) {
    if (!part.empty()) want(std::as_bytes(part).data() - bytes_, part.size_bytes());
  }
  void fetch_wanted();
  // Both at once.
  template <typename T>
  void need(std::span<const T> part) {
    if (is_complete_) [[likely]]
      return;
    want(part);
    fetch_wanted();
  }

  // Reads all rows at once, if so many probes are expected to want more of them than the geometric threshold.
  void expect_probes(std::size_t probes);
  void need_rows(std::span<const RowPlan> plans);
  // Their ids, and enough for UnitView::box().
  void need_boxes(std::span<const Survivor> members);
  void need_ids(std::span<const Slot> slots);
  void need_ids();

 private:
  void pin(storage::UnitId id, const UnitHeader& header);
  void want(std::size_t offset, std::size_t size) { wanted_.push_back(storage::Extent::of_bytes(offset, size)); }

  storage::BufferManager* buffers_;
  const std::byte* bytes_;
  std::optional<storage::PinnedUnit> pin_;  // Empty while nothing can be evicted.
  std::vector<storage::Extent> wanted_;
  storage::ReadCounts reads_;
  bool is_complete_ = true;
  bool has_all_rows_ = true;
};

}  // namespace rangecast::index
