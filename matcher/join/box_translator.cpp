#include "matcher/join/box_translator.h"

#include <algorithm>

namespace rangecast::matcher {
namespace {

// Whether values can lie between this key and the next, as nanoseconds and large integers do. Two open ends that leave
// no key in common may still share those.
bool has_gap_at(Scale scale, index::Key key) {
  if (key == index::kFirstKey || key == index::kLastKey) return false;
  return scale == Scale::kTime ||
         (scale == Scale::kNumber && (key >= index::key_of(0x1p53) || key <= index::key_of(-0x1p53)));
}

}  // namespace

BoxTranslator::BoxTranslator(const AttributeCatalog& from, const AttributeCatalog& to)
    : from_(&from), to_(&to), revision_(from.revision() + to.revision()), targets_(from.dimension_count()) {
  for (const auto& [name, own] : from.entries()) {
    const AttributeCatalog::Entry* theirs = to.find(name);
    for (std::size_t number = 0; theirs != nullptr && number < kScales; ++number) {
      const auto scale = static_cast<Scale>(number);
      if (!own.uses(scale)) continue;
      const bool has_other_types =
          std::ranges::count(kValueScales, scale) > 0 &&
          std::ranges::any_of(kValueScales, [&](Scale other) { return other != scale && theirs->uses(other); });
      targets_[own.dimension(scale)] = {theirs->dimension(scale), scale, theirs->uses(scale), has_other_types};
    }
  }
}

bool BoxTranslator::translate(index::BoxView box, index::Box& probe) const {
  probe.clear();
  bool exact = true;
  for (std::size_t bound = 0; bound < box.size(); ++bound) {
    const Target& target = targets_[box.dimensions[bound]];
    exact = exact && !target.has_other_types;
    if (!target.exists) continue;
    const index::Interval keys = box.intervals[bound];
    const index::Interval widened{keys.low - (has_gap_at(target.scale, keys.low) ? 1 : 0),
                                  keys.high + (has_gap_at(target.scale, keys.high) ? 1 : 0)};
    exact = exact && widened == keys &&
            (target.scale != Scale::kTextIdentity || from_->texts().agrees_with(to_->texts(), keys.low));
    probe.narrow(target.dimension, widened);
  }
  return exact;
}

index::Box BoxTranslator::cover_of(const index::Signature& signature) const {
  index::Box own;
  for (const index::Variation& variation : signature.variations()) {
    own.narrow(variation.dimension, variation.likeliest(index::Relation::kIntersects));
  }
  index::Box cover;
  translate(own.view(), cover);
  return cover;
}

}  // namespace rangecast::matcher
