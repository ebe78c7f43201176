#pragma once

#include <array>
#include <memory>
#include <vector>

#include "index/cluster_tree/cluster_tree.h"
#include "matcher/set/attribute_catalog.h"
#include "matcher/set/shape_index.h"
#include "matcher/set/subscription_table.h"

namespace rangecast::matcher {

inline constexpr std::array kRelations{Relation::kIntersects, Relation::kEncloses, Relation::kWithin};

// The filters of one set as boxes, in one cluster tree for each relation that is in use, and their main shapes in
// R*-trees. A filter that is one shape and nothing else has no box.
class FilterIndex {
 public:
  // Keeps the reference.
  FilterIndex(storage::BufferManager& buffers, const index::TreeOptions& options,
              const index::RStarOptions& shape_options)
      : buffers_(&buffers), options_(options), shapes_(buffers, shape_options), flags_(buffers) {}

  void add(Handle handle, const Subscription& subscription);
  void remove(Handle handle, const Subscription& subscription);

  const AttributeCatalog& catalog() const { return catalog_; }
  ShapeIndex& shapes() { return shapes_; }
  const ShapeIndex& shapes() const { return shapes_; }
  // Null if no subscription has had this relation.
  index::ClusterTree* tree(Relation relation) const { return trees_.at(static_cast<std::size_t>(relation)).get(); }

  // Whether a hit by a probe with exact keys is a match, provided that its main shape, if any, is satisfied.
  bool decides(Handle handle) const { return (flags_[handle] & kNeedsCheck) == 0; }
  // Both a main shape and boxes.
  bool is_mixed(Handle handle) const { return (flags_[handle] & kMixed) != 0; }
  bool has_several_boxes(Handle handle) const { return (flags_[handle] & kSeveralBoxes) != 0; }
  // Whether the index is narrower than the subscription's Region, so that a query or join must look at it in any case.
  bool is_loose(Handle handle) const { return (flags_[handle] & kLoose) != 0; }
  void add_loose(std::vector<Handle>& handles) const;
  // Whether every subscription in a cluster tree is decided by its one box.
  bool hits_are_matches() const { return awkward_ == 0; }

  // Gives its units back. It must be empty, and only the destructor may follow.
  void discard() {
    flags_.clear();
    shapes_.discard();
  }
  void save(storage::ByteWriter& out) const;
  void restore(storage::ByteReader& in, StoredFormat format);
  // Follows the above, for each subscription of a set that was stored without shapes and meta.
  void upgrade(Handle handle, const Subscription& subscription);
  void save_shapes(storage::ByteWriter& out) const;
  void restore_shapes(storage::ByteReader& in);
  // Throws StorageError unless the trees hold the table's subscriptions and no others.
  void verify(const SubscriptionTable& table) const;

 private:
  static constexpr std::uint8_t kNeedsCheck = 1;
  static constexpr std::uint8_t kSeveralBoxes = 2;
  static constexpr std::uint8_t kMixed = 4;
  static constexpr std::uint8_t kAwkward = kNeedsCheck | kSeveralBoxes | kMixed;
  static constexpr std::uint8_t kShapeAlone = 8;
  static constexpr std::uint8_t kLoose = 16;

  index::ClusterTree& tree_for(Relation relation);
  void set_flags(Handle handle, unsigned flags);

  storage::BufferManager* buffers_;
  index::TreeOptions options_;
  AttributeCatalog catalog_;
  std::array<std::unique_ptr<index::ClusterTree>, kRelations.size()> trees_;
  ShapeIndex shapes_;
  storage::PagedArray<std::uint8_t> flags_;  // By handle.
  std::size_t awkward_ = 0;
  std::size_t loose_ = 0;

  Filter filter_;  // Working memory.
  std::vector<index::Dimension> dimensions_;
};

}  // namespace rangecast::matcher
