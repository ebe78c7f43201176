#pragma once

#include <map>
#include <optional>
#include <string>

#include "index/rstar/rstar_tree.h"
#include "matcher/filter/filter.h"
#include "matcher/set/subscription_table.h"

namespace rangecast::matcher {

// The node of the shape that the R*-tree holds for a filter: the first that every match has to intersect. What is
// stored depends on this choice.
std::optional<std::uint32_t> main_shape_of(const Filter& filter);

// Whether the entry is that of S_INTERSECTS or DWITHIN.
inline bool is_place(const index::LeafEntry& entry) {
  return static_cast<index::Predicate>(entry.tag) == index::Predicate::kIntersects;
}

// The main shapes of one set, with their predicates as tags and their subscriptions' ids as labels.
class ShapeIndex {
 public:
  // Of one attribute.
  struct Trees {
    explicit Trees(index::ShapeUnits& units) : alone(units), mixed(units) {}

    // Events search the first. The second holds the shapes of subscriptions that the cluster tree finds.
    index::RStarTree alone;
    index::RStarTree mixed;
    std::size_t conditions = 0;  // With any shape on the attribute, main or not.
  };
  using Attributes = std::map<std::string, Trees, std::less<>>;

  // Keeps the reference.
  ShapeIndex(storage::BufferManager& buffers, const index::RStarOptions& options) : units_(buffers, options) {}

  void add(Handle handle, std::string_view id, const Filter& filter, bool is_alone);
  void remove(Handle handle, const Filter& filter, bool is_alone);
  void prepare();

  const Attributes& attributes() const { return attributes_; }
  const index::ShapeUnits& units() const { return units_; }

  bool gather_step();
  std::uint64_t gatherings() const { return gatherings_; }
  index::RStarStats stats() const;

  // Gives its units back. It must be empty, and only the destructor may follow.
  void discard() { units_.discard(); }
  void save(storage::ByteWriter& out) const;
  void restore(storage::ByteReader& in);

  // Throws StorageError if a tree is out of order. Returns how many shapes there are.
  std::size_t verify() const;
  // Throws StorageError unless the subscription's main shape, if it has one, is here as it is in the filter.
  void verify(Handle handle, std::string_view id, const Filter& filter) const;

 private:
  Trees& trees_for(std::string_view attribute);

  index::ShapeUnits units_;
  Attributes attributes_;
  bool is_prepared_ = true;
  bool is_gathered_ = false;
  std::uint64_t gatherings_ = 0;
};

}  // namespace rangecast::matcher
