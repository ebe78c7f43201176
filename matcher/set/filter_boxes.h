// The second step from a filter to the index: its conditions' keys, joined by AND and OR into boxes.
#pragma once

#include <span>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "index/box.h"
#include "matcher/set/attribute_catalog.h"
#include "matcher/set/filter_keys.h"

namespace rangecast::matcher {

// An AND of conditions is one box, however long its lists are. An OR across attributes becomes several boxes while
// their size stays in proportion to the filter's, and otherwise one that covers them. One builder serves one filter
// after another, and reuses its memory.
class BoxBuilder {
 public:
  // `keys` must have read the filter, and the catalog must have it. `has_terms` says whether the set's dictionary has
  // taken its terms. Every event that matches stands in the relation of the filter's tree to one of the boxes, which
  // last until the next call.
  std::span<const index::Box> build(const Filter& filter, const FilterKeys& keys, const AttributeCatalog& catalog,
                                    bool has_terms);

  // Whether the boxes let no more pass than the conditions' keys do.
  bool is_exact() const { return is_exact_; }

 private:
  using Boxes = std::vector<index::Box>;
  // How two conditions on one dimension go together.
  enum class Joining : std::uint8_t {
    kIntersect,  // One value has to satisfy both.
    kKeepBoth,   // Each can be met by another of the probe's keys, such as two words of one text.
    kKeepFirst,  // A line can meet two shapes that do not meet each other.
  };

  Boxes boxes_of(std::uint32_t node);
  void intersect_operands(std::uint32_t node, Boxes& boxes);
  Boxes unite_operands(std::uint32_t node);
  std::span<const Demand> demands_of(std::uint32_t condition);

  // These return false if nothing is left of the box.
  bool apply(std::span<const Demand> demands, std::uint32_t attribute, index::Box& box);
  bool intersect(index::BoxView other, index::Box& box);
  bool narrow(index::Dimension dimension, index::Interval interval, index::Box& box);
  bool add_list(const index::KeyList& list, index::Box& box);

  Joining joining_of(index::Dimension dimension) const {
    if (joinings_.empty()) return Joining::kIntersect;
    const auto found = joinings_.find(dimension);
    return found != joinings_.end() ? found->second : Joining::kIntersect;
  }

  const Filter* filter_ = nullptr;
  const FilterKeys* keys_ = nullptr;
  const AttributeCatalog* catalog_ = nullptr;
  index::Relation relation_ = index::Relation::kIntersects;
  bool has_terms_ = true;
  bool is_exact_ = true;
  // A probe offers one element at a time, so a box can follow only one of the ANY() that an AND joins.
  bool may_follow_elements_ = true;

  std::vector<const AttributeCatalog::Entry*> entries_;            // By the filter's attribute numbers.
  std::vector<std::uint32_t> conditions_on_;                       // The same, under kWithin.
  boost::unordered_flat_map<index::Dimension, Joining> joinings_;  // Where it is not kIntersect.
  Boxes boxes_;
};

}  // namespace rangecast::matcher
