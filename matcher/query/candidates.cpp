#include "matcher/query/candidates.h"

#include "matcher/query/region_probes.h"

namespace rangecast::matcher {
namespace {

const std::string& whole_globe() {
  static const std::string shape = [] {
    std::string bytes;
    index::Shape::write({.polygons = {{ring_of(index::kWholeGlobe)}}}, bytes);
    return bytes;
  }();
  return shape;
}

}  // namespace

void add_range_candidates(const FilterIndex& filters, const Region& region, std::vector<Handle>& handles) {
  filters.add_loose(handles);
  const index::Box space = whole_space(filters.catalog());
  index::ProbeBatch batch;
  index::Searcher searcher;
  std::vector<bool> seen;
  for (const Relation relation : kRelations) {
    if (filters.tree(relation) == nullptr) continue;
    for (const Branch& branch : region.branches) {
      // One at a time, since each may hit the whole set.
      for (const index::Box& probe : probes_for(branch, filters.catalog(), space, relation)) {
        batch.clear();
        batch.add(probe.view());
        batch.seal();
        filters.tree(relation)->search(batch, Relation::kIntersects, searcher);
        for (const Handle hit : searcher.hits(0)) {
          if (hit >= seen.size()) seen.resize(2 * (std::size_t{hit} + 1));
          if (!seen[hit]) handles.push_back(hit);
          seen[hit] = true;
        }
      }
    }
  }
}

index::RefinementCounts search_places(const FilterIndex& filters, const Region& region, index::RStarTree::Reads reads,
                                      const std::function<bool(Handle)>& select,
                                      const std::function<void(Handle, const Place&, std::string_view id)>& visit) {
  index::Refiner own;
  for (const auto& named : filters.shapes().attributes()) {
    const std::string_view attribute = named.first;
    const auto search = [&](const Place* place) {
      own.aim(place != nullptr ? place->shape : index::Shape(whole_globe().data()));
      named.second.alone.search(
          own, reads,
          [&](const index::LeafEntry& entry, bool /*is_sure*/) {
            return static_cast<index::Predicate>(entry.tag) == index::Predicate::kIntersects && select(entry.id);
          },
          [&](const index::LeafEntry& entry, const index::ShapeObject& object) {
            visit(entry.id, {attribute, object.shape}, object.label);
          });
    };
    if (std::ranges::any_of(region.branches,
                            [&](const Branch& branch) { return branch.find_place(attribute) == nullptr; })) {
      search(nullptr);
    } else {
      for (const Branch& branch : region.branches) search(branch.find_place(attribute));
    }
  }
  return {.by_five_corner = own.counts.by_five_corner};
}

}  // namespace rangecast::matcher
