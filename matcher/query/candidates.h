// Asks a set's indexes which subscriptions may overlap a region. The set must be prepared.
#pragma once

#include <functional>
#include <vector>

#include "matcher/query/region.h"
#include "matcher/set/filter_index.h"

namespace rangecast::matcher {

// Adds those that the cluster trees find, and those that no index can rule out. Some may come several times.
void add_range_candidates(const FilterIndex& filters, const Region& region, std::vector<Handle>& handles);

// Goes through the rest, which are a place and nothing else. `select` is asked about each that may overlap, perhaps
// several times, and if it returns true, `visit` is shown the place and the id. Returns the counts of those that were
// ruled out.
index::RefinementCounts search_places(const FilterIndex& filters, const Region& region, index::RStarTree::Reads reads,
                                      const std::function<bool(Handle)>& select,
                                      const std::function<void(Handle, const Place&, std::string_view id)>& visit);

}  // namespace rangecast::matcher
