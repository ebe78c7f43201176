#pragma once

#include <functional>
#include <vector>

#include <boost/unordered/unordered_flat_set.hpp>

#include "index/cluster_tree/cluster.h"
#include "index/cluster_tree/member_locator.h"
#include "index/cluster_tree/member_profile.h"
#include "index/cluster_tree/unit_writer.h"
#include "storage/memory_block.h"

namespace rangecast::index {

// Holds the members of all clusters of one tree, in units that it grows, compacts and frees. A unit that must change
// its shape is written aside and then swapped in.
class ClusterUnits {
 public:
  explicit ClusterUnits(std::size_t largest_unit_bytes) : largest_unit_bytes_(largest_unit_bytes) {}

  UnitView view(UnitNumber number) const { return UnitView(units_[number].block.bytes()); }

  void insert(Cluster& cluster, MemberId id, BoxView box);
  // Returns how many boxes had this id.
  std::size_t erase(MemberId id);
  void index_new_members();

  // From now on, units get RowLayout::kEdges on these dimensions and kCovers on the others.
  void set_edge_dimensions(boost::unordered_flat_set<Dimension> dimensions) {
    edge_dimensions_ = std::move(dimensions);
  }
  RowLayout layout_of(Dimension dimension) const;

  // Closes the cluster's present units. move_members() then empties them.
  void vacate(const Cluster& cluster);
  // Moves up to `limit` members from closed units of `cluster` to the clusters that `home_of` names, which may be
  // `cluster` itself. Returns false if there were none.
  bool move_members(Cluster& cluster, std::size_t limit, const std::function<Cluster&(BoxView)>& home_of);
  // Rewrites one unit of `cluster` that wastes room or has the wrong rows. Returns false if all are fine.
  bool refit_one(const Cluster& cluster);
  // Whether deletions have left the cluster in more units than it needs.
  bool is_fragmented(const Cluster& cluster) const;

  std::vector<DimensionProfile> profile(const Cluster& cluster, std::size_t sample_size) const;

  std::size_t unit_bytes() const;
  std::size_t memory_bytes() const;
  void check_invariants(const Cluster& cluster) const;

 private:
  struct Unit {
    storage::MemoryBlock block;
    Cluster* cluster = nullptr;  // Null while the number is free.
    std::size_t members = 0;
    std::size_t bounds = 0;  // Of those members.
    bool closed = false;
    bool awaits_indexing = false;
  };

  UnitNumber append(Cluster& cluster, MemberId id, BoxView box);
  void erase_slot(UnitNumber number, Slot slot);
  UnitNumber open_unit(Cluster& cluster);
  void free_unit(UnitNumber number);
  bool grow(UnitNumber number, BoxView newcomer);
  // Writes the unit anew without its erased members, with room for `slots` members of which one is `newcomer`.
  void rewrite(UnitNumber number, std::size_t slots, BoxView newcomer);
  void await_indexing(UnitNumber number);

  std::size_t largest_unit_bytes_;
  std::vector<Unit> units_;
  std::vector<UnitNumber> free_numbers_;
  std::vector<UnitNumber> awaiting_indexing_;
  MemberLocator locator_;
  boost::unordered_flat_set<Dimension> edge_dimensions_;
};

}  // namespace rangecast::index
