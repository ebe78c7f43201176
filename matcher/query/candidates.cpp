#include "matcher/query/candidates.h"

#include "matcher/query/region_probes.h"

namespace rangecast::matcher {
namespace {

index::Shape whole_globe() {
  static const std::string shape = [] {
    std::string bytes;
    index::Shape::write({.polygons = {{ring_of(index::kWholeGlobe)}}}, bytes);
    return bytes;
  }();
  return index::Shape(shape.data());
}

}  // namespace

void CandidateFinder::add_in_tree(const FilterIndex& filters, TreeKind kind, const Region& region,
                                  std::vector<Handle>& handles) {
  if (filters.tree(kind) == nullptr) return;
  const std::size_t before = handles.size();
  for (const Branch& branch : region.branches) {
    // One at a time, since each may hit the whole set.
    batch_.clear();
    add_probe_for(branch, filters, relation_of(kind), batch_);
    batch_.seal(index::kAnyValue);
    filters.tree(kind)->search(batch_, Relation::kIntersects, searcher_);
    for (const Handle hit : searcher_.hits(0)) {
      if (hit >= seen_.size()) seen_.resize(2 * (std::size_t{hit} + 1));
      if (seen_[hit] || filters.has_any(hit, FilterIndex::kLoose)) continue;
      handles.push_back(hit);
      seen_[hit] = true;
    }
  }
  for (const Handle handle : std::span(handles).subspan(before)) seen_[handle] = false;
}

void CandidateFinder::search_places(const ShapeIndex::Attributes::value_type& attribute, const Region& region,
                                    index::RStarTree::Reads reads, const std::function<bool(Handle)>& select,
                                    const std::function<void(Handle, const Place&, std::string_view id)>& visit) {
  const std::string_view name = attribute.first;
  const auto search = [&](const index::Shape& probe) {
    refiner_.aim(probe);
    attribute.second.alone.search(
        refiner_, reads,
        [&](const index::LeafEntry& entry, bool /*is_sure*/) { return is_place(entry) && select(entry.id); },
        [&](const index::LeafEntry& entry, const index::ShapeObject& object) {
          visit(entry.id, {name, object.shape}, object.label);
        });
  };
  if (std::ranges::any_of(region.branches, [&](const Branch& branch) { return branch.find_place(name) == nullptr; }))
    return search(whole_globe());
  for (const Branch& branch : region.branches) search(branch.find_place(name)->shape);
}

}  // namespace rangecast::matcher
