#pragma once

#include <span>
#include <vector>

#include "index/box.h"
#include "matcher/filter/filter.h"
#include "matcher/set/attribute_catalog.h"

namespace rangecast::matcher {

// What the index holds for one filter. Every event that matches stands in the subscription's relation to some box.
struct FilterBoxes {
  std::vector<index::Box> boxes;
  bool exact = true;  // The reverse holds too, for events whose keys are exact and that satisfy the main shape.
};

// `dimensions` are those of the filter's nodes. An OR or a list becomes several boxes while their size stays in
// proportion to the filter's, and otherwise one that covers them.
FilterBoxes boxes_of(const Filter& filter, index::Relation relation, const AttributeCatalog& catalog,
                     std::span<const index::Dimension> dimensions);

}  // namespace rangecast::matcher
