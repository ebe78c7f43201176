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

// Patterns and absence are not compared, so their dimensions have no targets.
BoxTranslator::BoxTranslator(const FilterIndex& from, const FilterIndex& to)
    : from_(&from),
      to_(&to),
      revision_(from.catalog().revision() + to.catalog().revision()),
      targets_(from.catalog().dimension_count()) {
  for (const AttributeCatalog::Entry& own : from.catalog().entries()) {
    const AttributeCatalog::Entry* theirs = to.catalog().find(own.name);
    const auto add_target = [&](Scale scale, bool has_other_types) {
      if (own.uses(scale))
        targets_[own.dimension(scale)] = {theirs->dimension(scale), scale, theirs->uses(scale), has_other_types};
    };
    if (theirs == nullptr) continue;
    for (const Scale scale : kShapeScales) add_target(scale, false);
    for (const Scale scale : kValueScales) {
      add_target(scale,
                 std::ranges::any_of(kValueScales, [&](Scale other) { return other != scale && theirs->uses(other); }));
    }
  }
}

bool BoxTranslator::translate(Handle handle, index::BoxView box, index::Box& probe) {
  probe.clear();
  bool exact = !from_->has_any(handle, kInexactInJoins);
  const bool has_terms = !from_->has_any(handle, FilterIndex::kLacksTerms);
  index::KeyLists lists = box.lists;
  for (std::size_t bound = 0; bound < box.size(); ++bound) {
    const index::Interval& interval = box.intervals[bound];
    std::span<const index::Key> keys(&interval.low, interval.is_point() ? 1 : 0);
    bool excepts = false;
    for (; !lists.empty() && (*lists).dimension == box.dimensions[bound]; ++lists) {
      excepts = excepts || (*lists).kind != index::ListKind::kOneOf;
      if (keys.empty() && (*lists).kind == index::ListKind::kOneOf) keys = (*lists).keys;
    }
    const Target& target = targets_[box.dimensions[bound]];
    exact = exact && !target.has_other_types;
    if (!target.exists) continue;
    const bool is_same =
        keys.empty() ? translate_interval(target, interval, probe) : translate_keys(target, keys, has_terms, probe);
    exact = exact && is_same && !excepts;
  }
  return exact;
}

bool BoxTranslator::translate_interval(const Target& target, index::Interval keys, index::Box& probe) {
  const index::Interval widened{keys.low - (has_gap_at(target.scale, keys.low) ? 1 : 0),
                                keys.high + (has_gap_at(target.scale, keys.high) ? 1 : 0)};
  probe.narrow(target.dimension, widened);
  return widened == keys;
}

bool BoxTranslator::translate_keys(const Target& target, std::span<const index::Key> keys, bool has_terms,
                                   index::Box& probe) {
  const auto is_ambiguous = [&](index::Key key) {
    return is_dictionary_key(key) && !(has_terms && from_->dictionary().agrees_with(to_->dictionary(), key));
  };
  keys_.clear();
  for (const index::Key key : keys) {
    const index::Key reach = has_gap_at(target.scale, key) ? 1 : 0;
    for (index::Key near = key - reach, count = 1 + (2 * reach); count > 0; ++near, --count) {
      if (keys_.empty() || keys_.back() < near) keys_.push_back(near);
    }
  }
  const bool any_ambiguous = target.scale == Scale::kTextIdentity && std::ranges::any_of(keys, is_ambiguous);
  if (any_ambiguous && keys_.back() != kUnlistedTextKey) keys_.push_back(kUnlistedTextKey);
  probe.add_list({target.dimension, index::ListKind::kOneOf, keys_});
  return !any_ambiguous && keys_.size() == keys.size();
}

// A probe for texts may have kUnlistedTextKey beside its member's keys, so the cover leaves out texts.
index::Box BoxTranslator::cover_of(const index::Signature& signature) const {
  index::Box cover;
  for (const index::Variation& variation : signature.variations()) {
    const Target& target = targets_[variation.dimension];
    if (target.exists && target.scale != Scale::kTextIdentity)
      translate_interval(target, variation.likeliest(index::Relation::kIntersects), cover);
  }
  return cover;
}

}  // namespace rangecast::matcher
