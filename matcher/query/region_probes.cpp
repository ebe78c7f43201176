#include "matcher/query/region_probes.h"

#include <algorithm>

namespace rangecast::matcher {
namespace {

constexpr std::size_t kMostProbesPerBranch = 256;

void narrow_by_values(const Allowed& allowed, Scale scale, index::Dimension dimension,
                      std::vector<index::Box>& probes) {
  const CutSpan set = allowed.set();
  if (set.size() > 2 && probes.size() * set.size() / 2 <= kMostProbesPerBranch &&
      (scale != Scale::kTextIdentity || is_finite(set))) {
    for (const index::Box& probe : std::exchange(probes, {})) {
      for (std::size_t pair = 0; pair < set.size(); pair += 2) {
        probes.emplace_back(probe).narrow(dimension, keys_offered(scale, {set[pair], set[pair + 1]}).interval);
      }
    }
    return;
  }
  for (index::Box& probe : probes) probe.narrow(dimension, keys_offered(scale, {set.front(), set.back()}).interval);
}

}  // namespace

// Values of one type say nothing about the keys of another, so those stay unbounded.
std::vector<index::Box> probes_for(const Branch& branch, const AttributeCatalog& catalog, index::Relation relation) {
  std::vector<index::Box> probes(1);
  for (const Place& place : branch.places) {
    const AttributeCatalog::Entry* entry = catalog.find(place.attribute);
    if (entry == nullptr || !entry->uses(Scale::kWest) || branch.find_place(place.attribute) != &place) continue;
    for (const auto& [scale, keys] : overlapping_keys(place.shape.reach(), relation))
      probes.front().narrow(entry->dimension(scale), keys);
  }
  for (const Allowed& allowed : branch.values) {
    const AttributeCatalog::Entry* entry = catalog.find(allowed.attribute);
    for (const Scale scale : kValueScales) {
      if (entry != nullptr && entry->uses(scale) && type_of(scale) == allowed.type)
        narrow_by_values(allowed, scale, entry->dimension(scale), probes);
    }
  }
  return probes;
}

}  // namespace rangecast::matcher
