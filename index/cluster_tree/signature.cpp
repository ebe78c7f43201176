#include "index/cluster_tree/signature.h"

#include <algorithm>
#include <iterator>

namespace rangecast::index {
namespace {

// Without a branch, since whether a probe passes cannot be predicted.
template <Relation kRelation>
std::size_t keep_related(Interval member, const Interval* column, std::span<const ProbeNumber> probes,
                         ProbeNumber* kept) {
  std::size_t count = 0;
  for (const ProbeNumber probe : probes) {
    kept[count] = probe;
    count += holds(kRelation, member, column[probe]) ? 1 : 0;
  }
  return count;
}

}  // namespace

Variation Signature::variation(Dimension dimension) const {
  const auto found = std::ranges::find(variations_, dimension, &Variation::dimension);
  return found != variations_.end() ? *found : Variation{.dimension = dimension};
}

Signature Signature::with(const Variation& variation) const {
  std::vector<Variation> variations = variations_;
  std::erase_if(variations, [&](const Variation& old) { return old.dimension == variation.dimension; });
  variations.insert(std::ranges::lower_bound(variations, variation.dimension, {}, &Variation::dimension), variation);
  return Signature(std::move(variations));
}

Signature Signature::beyond(const Signature& ancestor) const {
  std::vector<Variation> variations;
  std::ranges::copy_if(variations_, std::back_inserter(variations), [&](const Variation& variation) {
    return std::ranges::find(ancestor.variations_, variation) == ancestor.variations_.end();
  });
  return Signature(std::move(variations));
}

std::size_t Signature::select_visitors(const ProbeBatch& batch, Relation relation, std::span<const ProbeNumber> probes,
                                       ProbeNumber* visitors) const {
  if (variations_.empty()) std::ranges::copy(probes, visitors);
  for (const Variation& variation : variations_) {
    const auto keep = relation == Relation::kIntersects ? keep_related<Relation::kIntersects>
                      : relation == Relation::kEncloses ? keep_related<Relation::kEncloses>
                                                        : keep_related<Relation::kWithin>;
    probes = {visitors, keep(variation.likeliest(relation), batch.column(variation.dimension), probes, visitors)};
  }
  return probes.size();
}

}  // namespace rangecast::index
