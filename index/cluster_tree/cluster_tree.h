// The adaptive, cost-based cluster tree of Saita and Llirbat, "Clustering Multidimensional Extended Objects to Speed Up
// Execution of Spatial Queries", with bitmaps and a table of keys inside each cluster.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>

#include "index/box.h"
#include "index/cluster_tree/cluster.h"
#include "index/cluster_tree/cluster_units.h"
#include "index/cluster_tree/cost_model.h"
#include "index/cluster_tree/probe_batch.h"
#include "index/cluster_tree/reorganizer.h"
#include "index/cluster_tree/searcher.h"

namespace rangecast::index {

struct TreeOptions {
  std::size_t largest_unit_bytes = std::size_t{16} << 20;
  std::size_t fewest_members_to_split = 256;
  // Used in place of the measured costs.
  std::optional<Costs> fixed_costs;
};

struct TreeStats {
  std::size_t members = 0;
  std::size_t clusters = 0;
  std::size_t units = 0;
  std::size_t bytes = 0;         // Units with their spare room, and all bookkeeping.
  std::size_t filled_bytes = 0;  // What the members take up in their units.
  std::uint64_t splits = 0;
  std::uint64_t merges = 0;
  Costs costs;
  double predicted_probe_ns = 0;
  SearchCounts searches;

  // Costs cannot be added, so the sum has those of the side with more members.
  TreeStats& operator+=(const TreeStats& other);
};

// Holds boxes under ids, and finds those that intersect, enclose or lie within each probe of a batch.
//
// Any number of threads may call search() at once, each with its own Searcher. Every other call needs the tree to
// itself.
class ClusterTree {
 public:
  // Keeps the reference. The tree answers for every relation, but arranges itself for `usual_relation`.
  ClusterTree(storage::BufferManager& buffers, Relation usual_relation, const TreeOptions& options = {});
  ClusterTree(const ClusterTree&) = delete;
  ClusterTree& operator=(const ClusterTree&) = delete;

  // An id may have several boxes.
  void insert(MemberId id, BoxView box);
  // Erases all boxes of `id`, if it has any.
  void erase(MemberId id);
  std::size_t size() const { return members_; }

  // Brings the bitmaps up to date. Searches are right without it, but check each newer member one by one.
  void prepare() {
    if (units_.has_new_members()) units_.index_new_members();
  }
  void search(const ProbeBatch& batch, Relation relation, Searcher& searcher) const {
    searcher.search(root_, units_, batch, relation);
  }

  // Shows `visit` the next members of one cluster, and returns its signature, or null at the end. A member that moves
  // between calls may be missed, or shown twice.
  const Signature* read_members(MemberCursor& cursor, std::size_t most,
                                const std::function<void(MemberId, BoxView)>& visit) const {
    return units_.read_members(cursor, most, visit);
  }

  // Takes statistics from the search that `searcher` has just run on `batch`, for the usual relation.
  void learn(const ProbeBatch& batch, Searcher& searcher);
  // Reorganizes for at most a fixed share of the time that the searches given to learn() have taken.
  void reorganize_in_passing();
  // Reorganizes for a few milliseconds, as an owner with nothing else to do may. Returns false if nothing is due.
  bool reorganize_step();

  // Replaces TreeOptions::fixed_costs, and has every cluster reviewed.
  void set_fixed_costs(const std::optional<Costs>& costs);

  TreeStats stats() const;
  const Cluster& root() const { return root_; }
  // Rises whenever reorganizing has changed something that a checkpoint should keep.
  std::uint64_t reorganizations() const { return reorganizer_.changes(); }

  // The clusters, and which units they have. The units' bytes are the buffer manager's to save.
  void save(storage::ByteWriter& out) const;
  // The tree must be new.
  void restore(storage::ByteReader& in);
  // Reads every member and shows it to `visit`, if any. Throws StorageError if anything is out of place.
  void verify(const std::function<void(MemberId, BoxView)>& visit = {}) const;

 private:
  Costs costs() const { return fixed_costs_ ? *fixed_costs_ : meter_.costs(); }

  Cluster root_;
  ClusterUnits units_;
  Reorganizer reorganizer_;
  std::size_t members_ = 0;
  bool stuck_ = false;  // A step has met a page that cannot be read. Trying again would fail every search that follows.

  CostMeter meter_;
  std::optional<Costs> fixed_costs_;
  SearchCounts searches_;
  std::chrono::nanoseconds allowance_{};  // For reorganize_in_passing(). Negative after a step that overran.
};

}  // namespace rangecast::index
