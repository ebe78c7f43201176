#pragma once

#include "index/cluster_tree/probe_batch.h"
#include "matcher/query/region.h"
#include "matcher/set/filter_index.h"

namespace rangecast::matcher {

// Adds a probe that intersects a box of each subscription whose region overlaps the branch, in the tree of `relation`.
// The batch must be sealed so that the probe allows any value on the dimensions that it does not bound.
void add_probe_for(const Branch& branch, const FilterIndex& filters, Relation relation, index::ProbeBatch& batch);

}  // namespace rangecast::matcher
