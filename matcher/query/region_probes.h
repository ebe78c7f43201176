#pragma once

#include <vector>

#include "index/box.h"
#include "matcher/query/region.h"
#include "matcher/set/attribute_catalog.h"

namespace rangecast::matcher {

// Bounds every dimension of the catalog, and so intersects every member.
index::Box whole_space(const AttributeCatalog& catalog);

// Probes that intersect a box of each subscription whose region overlaps the branch, in the tree of `relation`. `space`
// is the catalog's whole_space().
std::vector<index::Box> probes_for(const Branch& branch, const AttributeCatalog& catalog, const index::Box& space,
                                   index::Relation relation);

}  // namespace rangecast::matcher
