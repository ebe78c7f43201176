#pragma once

#include <array>
#include <memory>
#include <vector>

#include "index/cluster_tree/cluster_tree.h"
#include "matcher/set/attribute_catalog.h"
#include "matcher/set/filter_boxes.h"
#include "matcher/set/shape_index.h"
#include "matcher/set/subscription_table.h"
#include "matcher/set/text_dictionary.h"

namespace rangecast::matcher {

// The filters of one set as boxes, in one cluster tree for each TreeKind that is in use, and their main shapes in
// R*-trees. A filter that is one shape and nothing else has no box.
class FilterIndex {
 public:
  // What the index knows of a subscription. The numbers are part of the stored format.
  using Flags = std::uint8_t;
  static constexpr Flags kNeedsCheck = 1;  // A hit is not sure to be a match, even if the main shape is satisfied.
  static constexpr Flags kSeveralBoxes = 2;
  static constexpr Flags kMixed = 4;  // It has both a main shape and boxes.
  static constexpr Flags kShapeAlone = 8;
  // The index is narrower than the subscription's Region, so that a query or join must look at it in any case.
  static constexpr Flags kLoose = 16;
  static constexpr Flags kNeedsCheckOnLists = 32;  // Like kNeedsCheck, for events with lists or ranges.
  static constexpr Flags kNeedsCheckInJoins = 64;
  static constexpr Flags kLacksTerms = 128;  // The dictionary does not have its terms.

  // Keeps the reference.
  FilterIndex(storage::BufferManager& buffers, const index::TreeOptions& options,
              const index::RStarOptions& shape_options)
      : buffers_(&buffers), options_(options), dictionary_(buffers), shapes_(buffers, shape_options), flags_(buffers) {}

  void add(Handle handle, const Subscription& subscription);
  void remove(Handle handle, const Subscription& subscription);

  const AttributeCatalog& catalog() const { return catalog_; }
  const TextDictionary& dictionary() const { return dictionary_; }
  ShapeIndex& shapes() { return shapes_; }
  const ShapeIndex& shapes() const { return shapes_; }
  // Null if no subscription has needed it.
  index::ClusterTree* tree(TreeKind kind) const { return trees_.at(static_cast<std::size_t>(kind)).get(); }

  Flags flags(Handle handle) const { return flags_[handle]; }
  bool has_any(Handle handle, Flags flags) const { return (flags_[handle] & flags) != 0; }
  // Those that any subscription has.
  Flags flags_in_use() const { return flags_in_use_; }
  void add_loose(std::vector<Handle>& handles) const;

  // Gives its units back. It must be empty, and only the destructor may follow.
  void discard() {
    flags_.clear();
    shapes_.discard();
  }
  void save(storage::ByteWriter& out) const;
  void restore(storage::ByteReader& in);
  void save_shapes(storage::ByteWriter& out) const { shapes_.save(out); }
  void restore_shapes(storage::ByteReader& in) { shapes_.restore(in); }
  // Like add(), for a subscription whose shapes were restored and whose boxes were not.
  void add_boxes(Handle handle, const Subscription& subscription);
  // Throws StorageError unless the trees hold the table's subscriptions and no others.
  void verify(const SubscriptionTable& table) const;

 private:
  index::ClusterTree& tree_for(TreeKind kind);
  // Of the filter in filter_.
  bool is_shape_alone(Relation relation) const;
  void add_decoded_boxes(Handle handle, Relation relation);
  void set_flags(Handle handle, Flags flags);

  storage::BufferManager* buffers_;
  index::TreeOptions options_;
  AttributeCatalog catalog_;
  TextDictionary dictionary_;
  std::array<std::unique_ptr<index::ClusterTree>, kTreeKinds.size()> trees_;
  ShapeIndex shapes_;
  storage::PagedArray<Flags> flags_;          // By handle.
  std::array<std::size_t, 8> flag_counts_{};  // By bit.
  Flags flags_in_use_ = 0;

  Filter filter_;  // Working memory.
  FilterKeys keys_;
  BoxBuilder builder_;
};

}  // namespace rangecast::matcher
