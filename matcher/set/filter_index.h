#pragma once

#include <array>
#include <memory>
#include <vector>

#include "index/cluster_tree/cluster_tree.h"
#include "matcher/set/attribute_catalog.h"
#include "matcher/set/subscription_table.h"

namespace rangecast::matcher {

inline constexpr std::array kRelations{Relation::kIntersects, Relation::kEncloses, Relation::kWithin};

// The filters of one set as boxes, in one cluster tree for each relation that is in use.
class FilterIndex {
 public:
  // Keeps the reference.
  FilterIndex(storage::BufferManager& buffers, const index::TreeOptions& options)
      : buffers_(&buffers), options_(options), flags_(buffers) {}

  void add(Handle handle, const Subscription& subscription);
  void remove(Handle handle, const Subscription& subscription);

  const AttributeCatalog& catalog() const { return catalog_; }
  // Null if no subscription has had this relation.
  index::ClusterTree* tree(Relation relation) const { return trees_.at(static_cast<std::size_t>(relation)).get(); }

  // Whether a hit by a probe with exact keys is a match.
  bool decides(Handle handle) const { return (flags_[handle] & kNeedsCheck) == 0; }
  bool has_several_boxes(Handle handle) const { return (flags_[handle] & kSeveralBoxes) != 0; }
  // Whether every subscription is decided and has one box.
  bool hits_are_matches() const { return awkward_ == 0; }

  // Gives its units back. It must be empty, and only the destructor may follow.
  void discard() { flags_.clear(); }
  void save(storage::ByteWriter& out) const;
  void restore(storage::ByteReader& in);
  // Throws StorageError unless the trees hold the table's subscriptions and no others.
  void verify(const SubscriptionTable& table) const;

 private:
  static constexpr std::uint8_t kNeedsCheck = 1;
  static constexpr std::uint8_t kSeveralBoxes = 2;

  index::ClusterTree& tree_for(Relation relation);

  storage::BufferManager* buffers_;
  index::TreeOptions options_;
  AttributeCatalog catalog_;
  std::array<std::unique_ptr<index::ClusterTree>, kRelations.size()> trees_;
  storage::PagedArray<std::uint8_t> flags_;  // By handle.
  std::size_t awkward_ = 0;

  Filter filter_;  // Working memory.
  std::vector<index::Dimension> dimensions_;
};

}  // namespace rangecast::matcher
