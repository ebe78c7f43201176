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
  explicit FilterIndex(const index::TreeOptions& options) : options_(options) {}

  void add(Handle handle, const Subscription& subscription);
  void remove(Handle handle, const Subscription& subscription);

  const AttributeCatalog& catalog() const { return catalog_; }
  // Null if no subscription has had this relation.
  index::ClusterTree* tree(Relation relation) const { return trees_.at(static_cast<std::size_t>(relation)).get(); }

  // Whether a hit by a probe with exact keys is a match.
  bool decides(Handle handle) const { return !needs_check_[handle]; }
  bool has_several_boxes(Handle handle) const { return several_boxes_[handle]; }
  // Whether every subscription is decided and has one box.
  bool hits_are_matches() const { return awkward_ == 0; }

 private:
  index::TreeOptions options_;
  AttributeCatalog catalog_;
  std::array<std::unique_ptr<index::ClusterTree>, kRelations.size()> trees_;
  std::vector<bool> needs_check_;  // By handle.
  std::vector<bool> several_boxes_;
  std::size_t awkward_ = 0;

  Filter filter_;  // Working memory.
  std::vector<index::Dimension> dimensions_;
};

}  // namespace rangecast::matcher
