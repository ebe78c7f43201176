#pragma once

#include <functional>
#include <vector>

#include "index/cluster_tree/searcher.h"
#include "matcher/query/region.h"
#include "matcher/set/filter_index.h"

namespace rangecast::matcher {

// Asks a set's indexes which subscriptions may overlap a region. Each is found by at most one of
// FilterIndex::add_loose(), add_in_tree() and search_places(). The set must be prepared. One finder serves one thread,
// and reuses its memory.
class CandidateFinder {
 public:
  // Each comes once.
  void add_in_tree(const FilterIndex& filters, TreeKind kind, const Region& region, std::vector<Handle>& handles);

  // Goes through those that are a place on `attribute` and nothing else. `select` is asked about each that may overlap,
  // once for each branch, and if it returns true, `visit` is shown the place and the id.
  void search_places(const ShapeIndex::Attributes::value_type& attribute, const Region& region,
                     index::RStarTree::Reads reads, const std::function<bool(Handle)>& select,
                     const std::function<void(Handle, const Place&, std::string_view id)>& visit = {});

  // Of those that it has ruled out.
  index::RefinementCounts counts() const { return {.by_five_corner = refiner_.counts.by_five_corner}; }

 private:
  index::ProbeBatch batch_;
  index::Searcher searcher_;
  std::vector<bool> seen_;
  index::Refiner refiner_;
};

}  // namespace rangecast::matcher
