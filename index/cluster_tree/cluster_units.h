#pragma once

#include <functional>
#include <optional>
#include <vector>

#include <boost/dynamic_bitset.hpp>
#include <boost/unordered/unordered_flat_set.hpp>

#include "index/cluster_tree/cluster.h"
#include "index/cluster_tree/member_locator.h"
#include "index/cluster_tree/member_profile.h"
#include "index/cluster_tree/unit_reader.h"
#include "index/cluster_tree/unit_writer.h"
#include "storage/buffer_manager.h"
#include "storage/byte_codec.h"

namespace rangecast::index {

// A place among all members of a tree.
struct MemberCursor {
  UnitNumber unit = 0;
  Slot slot = 0;
};

// Holds the members of all clusters of one tree, in units that it grows, compacts and frees. A unit that must change
// its shape is written aside and then swapped in.
class ClusterUnits {
 public:
  // Keeps the reference.
  ClusterUnits(storage::BufferManager& buffers, std::size_t largest_unit_bytes);

  storage::BufferManager& buffers() const { return *buffers_; }
  UnitReader read(UnitNumber number) const { return {*buffers_, units_[number].stored, units_[number].header}; }
  void prefetch_axes(UnitNumber number) const;
  // While nothing can be evicted, a unit that is in memory can be read without a UnitReader.
  std::optional<UnitView> steady_view(UnitNumber number) const {
    const std::byte* bytes = buffers_->steady_bytes(units_[number].stored);
    return bytes != nullptr ? std::optional(UnitView({bytes, sizeof(UnitHeader)})) : std::nullopt;
  }
  // Erased members stay in their unit until it is written anew, so that an erasure changes none of its pages.
  bool is_erased(UnitNumber number, Slot slot) const { return units_[number].is_erased(slot); }
  bool has_erased(UnitNumber number) const { return !units_[number].erased.empty(); }

  // Whether a newcomer to the cluster would have a large unit written again, which a checkpoint has or is about to
  // have.
  bool is_costly_to_change(const Cluster& cluster) const;

  void insert(Cluster& cluster, MemberId id, BoxView box);
  // Returns how many boxes had this id.
  std::size_t erase(MemberId id);
  bool has_new_members() const { return !awaiting_indexing_.empty(); }
  void index_new_members();

  // From now on, units get RowLayout::kEdges on these dimensions and kCovers on the others.
  void set_edge_dimensions(boost::unordered_flat_set<Dimension> dimensions) {
    edge_dimensions_ = std::move(dimensions);
  }
  RowLayout layout_of(Dimension dimension) const;

  // Closes the cluster's present units. move_members() then empties them.
  void vacate(const Cluster& cluster);
  // Moves up to `limit` members from closed units of `cluster` to the clusters that `home_of` names, which may be
  // `cluster` itself. It stops sooner once it has had to rewrite a large unit. Returns false if there were none.
  bool move_members(Cluster& cluster, std::size_t limit, const std::function<Cluster&(BoxView)>& home_of);
  // Rewrites one unit of `cluster` that wastes room or has the wrong rows. Returns false if all are fine.
  bool refit_one(const Cluster& cluster);
  // Whether the cluster lies in many more units than it needs.
  bool is_fragmented(const Cluster& cluster) const;

  // See ClusterTree.
  const Signature* read_members(MemberCursor& cursor, std::size_t most,
                                const std::function<void(MemberId, BoxView)>& visit) const;
  // Copies of about `sample_size` members, evenly spread.
  std::vector<Box> sample(const Cluster& cluster, std::size_t sample_size) const;
  std::vector<DimensionProfile> profile(const Cluster& cluster, std::size_t sample_size) const;

  // Both in units and in bookkeeping.
  std::size_t bytes() const;
  // Of that, what members take up in their units.
  std::size_t filled_bytes() const;

  // Defined in stored_tree.cpp.
  void save_layouts(storage::ByteWriter& out) const;
  void restore_layouts(storage::ByteReader& in);
  void save(const Cluster& cluster, storage::ByteWriter& out) const;
  // Reads the ids of each unit, to know where its members are.
  void restore(Cluster& cluster, storage::ByteReader& in);
  void verify(const Cluster& cluster, const std::function<void(MemberId, BoxView)>& visit) const;

 private:
  // What is known of a unit without reading it.
  struct Unit {
    storage::UnitId stored = 0;
    Cluster* cluster = nullptr;  // Null while the number is free.
    UnitHeader header;
    std::vector<std::pair<Dimension, RowLayout>> layouts;  // A key axis without buckets counts as kCovers.
    bool gains_from_order = false;
    boost::dynamic_bitset<std::uint64_t> erased;  // By slot, as far as any is.
    std::size_t members = 0;
    std::size_t appended = 0;  // Since it was written or restored, and so out of order.
    bool closed = false;
    bool awaits_indexing = false;

    bool is_erased(Slot slot) const { return slot < erased.size() && erased[slot]; }
    void describe(UnitView view);
  };

  UnitNumber append(Cluster& cluster, MemberId id, BoxView box);
  // How many slots a unit with such members may have.
  std::size_t most_slots_like(const UnitHeader& header) const;
  bool make_room_in(UnitNumber number, BoxView newcomer);
  void erase_slot(UnitNumber number, Slot slot);
  UnitNumber open_unit(Cluster& cluster);
  void free_unit(UnitNumber number);
  // Writes the unit anew without its erased members, with room for `slots` members of which one is `newcomer`.
  // `unserved` is as in PlannedMembers.
  void rewrite(UnitNumber number, std::size_t slots, BoxView newcomer, std::size_t unserved = 0);
  void await_indexing(UnitNumber number);
  void index_unit(UnitNumber number);
  // About `wanted` of the unit's members, evenly spread.
  static std::vector<Survivor> sample_slots(const Unit& unit, std::size_t wanted);

  storage::BufferManager* buffers_;
  std::size_t largest_unit_bytes_;
  std::size_t largest_bulky_unit_bytes_;
  std::vector<Unit> units_;
  std::vector<UnitNumber> free_numbers_;
  std::vector<UnitNumber> awaiting_indexing_;
  std::size_t rewritten_bytes_ = 0;
  MemberLocator locator_;
  boost::unordered_flat_set<Dimension> edge_dimensions_;
};

}  // namespace rangecast::index
