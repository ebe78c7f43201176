#pragma once

#include <vector>

#include "index/box.h"
#include "matcher/query/region.h"
#include "matcher/set/attribute_catalog.h"

namespace rangecast::matcher {

// Probes that intersect a box of each subscription whose region overlaps the branch, in the tree of `relation`. They
// allow any value on the dimensions that they do not bound.
std::vector<index::Box> probes_for(const Branch& branch, const AttributeCatalog& catalog, index::Relation relation);

}  // namespace rangecast::matcher
