#include "matcher/query/region_probes.h"

#include <algorithm>

namespace rangecast::matcher {
namespace {

void bound_by_texts(CutSpan set, index::Dimension dimension, const TextDictionary& dictionary,
                    index::ProbeBatch& batch) {
  if (!is_finite(set)) return;
  std::vector<index::Key> keys;
  for (std::size_t cut = 0; cut < set.size(); cut += 2) {
    const Term term{TermKind::kWhole, set[cut].value.text};
    if (dictionary.find(term, keys.emplace_back(term.key())) == TextDictionary::Finding::kOther)
      keys.push_back(kUnlistedTextKey);
  }
  batch.bound_by_keys(dimension, keys);
}

void bound_by_values(CutSpan set, Scale scale, index::Dimension dimension, index::ProbeBatch& batch) {
  std::vector<index::Interval> intervals;
  for (std::size_t pair = 0; pair < set.size(); pair += 2)
    intervals.push_back(keys_offered(scale, {set[pair], set[pair + 1]}).interval);
  batch.bound_by_intervals(dimension, intervals);
}

}  // namespace

// Values of one type say nothing about the keys of another, so those stay unbounded.
void add_probe_for(const Branch& branch, const FilterIndex& filters, Relation relation, index::ProbeBatch& batch) {
  for (const Place& place : branch.places) {
    const AttributeCatalog::Entry* entry = filters.catalog().find(place.attribute);
    if (entry == nullptr || !entry->uses(Scale::kWest) || branch.find_place(place.attribute) != &place) continue;
    for (const auto& [scale, keys] : overlapping_keys(place.shape.reach(), relation))
      batch.bound(entry->dimension(scale), keys);
  }
  for (const Allowed& allowed : branch.values) {
    const AttributeCatalog::Entry* entry = filters.catalog().find(allowed.attribute);
    for (const Scale scale : kValueScales) {
      if (entry == nullptr || !entry->uses(scale) || type_of(scale) != allowed.type) continue;
      if (scale == Scale::kTextIdentity) {
        bound_by_texts(allowed.set(), entry->dimension(scale), filters.dictionary(), batch);
      } else {
        bound_by_values(allowed.set(), scale, entry->dimension(scale), batch);
      }
    }
  }
  batch.end_probe();
}

}  // namespace rangecast::matcher
