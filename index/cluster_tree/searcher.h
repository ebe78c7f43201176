#pragma once

#include <chrono>
#include <cstdint>
#include <span>
#include <vector>

#include "index/cluster_tree/anchor_prefetcher.h"
#include "index/cluster_tree/bitmap_kernels.h"
#include "index/cluster_tree/cluster.h"
#include "index/cluster_tree/cost_model.h"
#include "index/cluster_tree/key_searcher.h"
#include "index/cluster_tree/probe_batch.h"
#include "index/cluster_tree/unit_reader.h"
#include "storage/memory_block.h"

namespace rangecast::index {

class ClusterUnits;

// What searches have done.
struct SearchCounts {
  std::uint64_t probes = 0;
  std::uint64_t members_searched = 0;  // The tree's, for each probe.
  std::uint64_t visits = 0;            // Of a probe to a unit.
  std::uint64_t members_visited = 0;   // The members of those units.
  std::uint64_t members_checked = 0;   // Those that the bitmaps could not rule out.
  std::uint64_t hits = 0;
  std::int64_t elapsed_ns = 0;  // Estimated from the searches that were timed.

  SearchCounts& operator+=(const SearchCounts& other);
};

// One thread's working memory for searches, and the results of its latest. It can serve any tree, and stops allocating
// once it has seen its largest batch, unit and result.
class Searcher {
 public:
  // The ids of the members that the latest search found, in no order, once for each box.
  std::span<const MemberId> hits(ProbeNumber probe) const { return hits_[probe]; }

 private:
  friend class ClusterTree;
  using Clock = std::chrono::steady_clock;

  // What the tree has not yet learned from.
  struct Report {
    SearchCounts counts;
    SearchTimes times;
  };

  void search(const Cluster& root, const ClusterUnits& units, const ProbeBatch& batch, Relation relation);
  // Adds the visits to the cluster and all below it. Its visitors are visitors_[first, first + count).
  void plan_visits(const Cluster& cluster, std::size_t first, std::size_t count);
  void make_visits();
  // Returns the number of the first visit that it has not prefetched for.
  std::size_t prefetch_for_visits(std::size_t first);
  void visit_unit(UnitNumber number, std::span<const ProbeNumber> probes);
  void scan_bitmaps(UnitReader& reader, std::span<const ProbeNumber> probes);
  void search_by_keys(UnitReader& reader, std::span<const ProbeNumber> probes);
  void take_sure_hits(UnitReader& reader, ProbeNumber probe, std::span<const Slot> slots);
  void make_room_for(const UnitHeader& unit);
  void add_survivor(UnitReader& reader, Survivor survivor);
  void check_survivors(UnitReader& reader);
  // The time that they took is left out of the current lap.
  storage::ReadCounts take_reads(UnitReader& reader);
  void charge(storage::ReadCounts reads, double share);
  void charge_reads(UnitReader& reader) {
    if (!reader.is_complete()) charge(take_reads(reader), 1);
  }
  // Nanoseconds since the previous call, or zero if this search is not timed.
  double lap_ns() { return timed_ ? timed_lap_ns() : 0; }
  double timed_lap_ns();

  const ClusterUnits* units_ = nullptr;
  UnitNumber unit_ = 0;  // The one being visited.
  const ProbeBatch* batch_ = nullptr;
  Relation relation_ = Relation::kIntersects;

  struct Visit {
    UnitNumber unit;
    std::uint32_t first;  // In visitors_.
    std::uint32_t count;
  };
  std::vector<Visit> visits_;
  std::vector<ProbeNumber> visitors_;  // One list after another, up to visitor_count_.
  std::size_t visitor_count_ = 0;
  KeySearcher key_searcher_;
  AnchorPrefetcher prefetcher_;
  std::vector<RowPlan> plans_;
  storage::MemoryBlock block_bits_;
  std::vector<LiveBlock> live_blocks_;
  std::vector<Survivor> survivors_;
  std::size_t survivor_count_ = 0;
  std::vector<std::vector<MemberId>> hits_;

  Report report_;
  double probe_ns_ = 0;  // In the latest search that was timed.
  std::size_t untimed_probes_ = 0;
  std::size_t untimed_searches_ = 0;
  bool has_open_lists_ = true;  // Whether the exact check in this unit has to look at lists.
  bool timed_ = false;
  bool scales_with_members_ = true;  // Whether a smaller cluster would have had fewer of the latest survivors.
  Clock::time_point lap_start_;
};

}  // namespace rangecast::index
