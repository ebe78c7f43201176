#pragma once

#include <span>
#include <vector>

#include "index/cluster_tree/bitmap_kernels.h"
#include "index/cluster_tree/unit_format.h"
#include "storage/buffer_manager.h"

namespace rangecast::index {

// Pins a unit for reading. When not everything fits in memory, only its header and axes are there at first, and each
// other part must be asked for before it is read. When the unit is complete, asking costs one test.
class UnitReader {
 public:
  // `header` is a copy of the unit's. Keeps the reference to `buffers`.
  UnitReader(storage::BufferManager& buffers, storage::UnitId id, const UnitHeader& header);

  UnitView view() const { return UnitView(pin_.bytes()); }
  // What has been read from disk since the previous call.
  storage::ReadCounts take_reads() { return std::exchange(reads_, {}); }

  // Reads all rows at once, if so many probes are expected to want more of them than the geometric threshold.
  void expect_probes(std::size_t probes);
  void need_rows(std::span<const RowPlan> plans);
  // Their ids, and enough for check_exactly(), which may take their dimensions from the axes.
  void need_members(std::span<const Survivor> members);
  // Their ids, and enough for UnitView::box().
  void need_boxes(std::span<const Survivor> members);
  void need_ids();

 private:
  void want(std::size_t offset, std::size_t size) { wanted_.push_back(storage::Extent::of_bytes(offset, size)); }
  void fetch_members(std::span<const Survivor> members, bool with_dimensions);
  void fetch_wanted();

  storage::BufferManager* buffers_;
  storage::PinnedUnit pin_;
  std::vector<storage::Extent> wanted_;
  storage::ReadCounts reads_;
  bool has_all_rows_;
};

}  // namespace rangecast::index
