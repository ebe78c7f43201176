#include "matcher/set/event_probes.h"

#include <algorithm>

#include <fmt/core.h>

#include "matcher/filter/choices.h"
#include "matcher/wording.h"

namespace rangecast::matcher {

void warn_of_type(const Attribute& item, Type type, std::vector<Warning>* warnings) {
  if (warnings == nullptr || (!warnings->empty() && warnings->back().field == item.name)) return;
  const bool is_text = !item.values.empty() && item.values.front().type == Type::kText;
  const std::string what = item.size() == 0                           ? "an object"
                           : !item.ranges.empty()                     ? "the range"
                           : item.values.front().type == Type::kShape ? "a geometry"
                           : is_text                                  ? in_quotes(item.values.front().text)
                                                                      : item.to_json();
  warnings->push_back({std::string(item.name),
                       fmt::format("{} is not {}, so conditions that need that are unknown", what, type_name(type)),
                       true});
}

void ProbeMaker::aim(const AttributeCatalog& catalog, const TextDictionary& dictionary, index::Relation relation,
                     index::ProbeBatch& batch, bool trusts_keys) {
  trusts_keys_ = trusts_keys;
  trusted_.clear();
  catalog_ = &catalog;
  dictionary_ = &dictionary;
  relation_ = relation;
  batch_ = &batch;
}

Exactness ProbeMaker::add_probe(const Event& event, std::vector<Warning>* warnings) {
  warnings_ = warnings;
  exactness_ = Exactness::kSingleValues;
  present_.clear();
  for (const Attribute& attribute : event.attributes()) {
    const Entry* entry = event.has_numbers() ? &catalog_->entries()[attribute.number] : catalog_->find(attribute.name);
    if (entry == nullptr) continue;
    if (entry->uses(Scale::kAbsence)) present_.push_back(entry->absence_key());
    if (!entry->needs_value()) continue;
    const bool is_single = attribute.values.size() == 1 && attribute.ranges.empty();
    if (!is_single || !bound_plainly(attribute.values.front(), *entry)) bound(attribute, *entry);
  }
  if (present_.size() < catalog_->absence_keys().size()) bound_absence();
  batch_->end_probe();
  return exactness_;
}

bool ProbeMaker::keys_were_trustworthy() const {
  bool are_all = true;
  dictionary_->finish_lookups(trusted_, [&](const TextDictionary::Lookup& lookup, const DictionaryPage::Entry* entry) {
    are_all = are_all && (entry == nullptr || entry->term() == lookup.term);
  });
  return are_all;
}

inline bool ProbeMaker::bound_plainly(const Value& value, const Entry& entry) {
  if (entry.scales == scale_bit(Scale::kNumber) && value.type == Type::kNumber && value.remainder == 0) {
    const index::Key key = index::key_of(value.nearest);
    batch_->bound(entry.dimension(Scale::kNumber), {key, key});
    return true;
  }
  if (entry.scales != scale_bit(Scale::kTextIdentity) || value.type != Type::kText || !trusts_keys_) return false;
  const Term term{TermKind::kWhole, value.text};
  const index::Key key = term.key();
  if (term.needs_dictionary()) trusted_.push_back(dictionary_->start_lookup(term, key));
  batch_->bound(entry.dimension(Scale::kTextIdentity), {key, key});
  return true;
}

void ProbeMaker::bound(const Attribute& items, const Entry& entry) {
  if (items.values.size() > 1 || !items.ranges.empty()) exactness_ = std::max(exactness_, Exactness::kLists);
  for (const Scale scale : kValueScales) {
    if (entry.uses(scale)) bound_on_scale(scale, items, entry.dimension(scale));
  }
  if ((entry.scales & kPatternScales) != 0) bound_patterns(items, entry);
  if (entry.uses(Scale::kPresence)) batch_->bound(entry.dimension(Scale::kPresence), kPresentKeys.interval);
  if (entry.uses(Scale::kWest)) bound_shapes(items, entry);
}

void ProbeMaker::bound_on_scale(Scale scale, const Attribute& items, index::Dimension dimension) {
  const Type type = type_of(scale);
  keys_.clear();
  intervals_.clear();
  if (items.size() == 0) warn_of_type(items, type, warnings_);
  for (const Value& value : items.values) {
    Spelling spelling;
    if (value.type == Type::kText && scale == Scale::kTextIdentity && trusts_keys_) {
      add_text(value.text);
    } else if (const std::optional<Value> reading = read_as(value, type, spelling)) {
      add_value(scale, *reading);
    } else {
      warn_of_type({items.name, {&value, 1}, {}}, type, warnings_);
    }
  }
  for (const Range& range : items.ranges) add_range(scale, {items.name, {}, {&range, 1}});

  if (intervals_.empty()) return batch_->bound_by_keys(dimension, keys_);
  for (const index::Key key : keys_) intervals_.push_back({key, key});
  batch_->bound_by_intervals(dimension, intervals_);
}

inline void ProbeMaker::add_text(std::string_view text) {
  const Term term{TermKind::kWhole, text};
  const index::Key key = keys_.emplace_back(term.key());
  if (term.needs_dictionary()) trusted_.push_back(dictionary_->start_lookup(term, key));
}

void ProbeMaker::add_value(Scale scale, const Value& reading) {
  if (scale == Scale::kTextIdentity) {
    const Term term{TermKind::kWhole, reading.text};
    const index::Key key = keys_.emplace_back(term.key());
    if (!term.needs_dictionary() || dictionary_->find(term, key) != TextDictionary::Finding::kOther) return;
    keys_.push_back(kUnlistedTextKey);
    return round_unless(false);
  }
  if (scale != Scale::kTextOrder && reading.remainder == 0) return keys_.push_back(index::key_of(reading.nearest));
  const Stretch single{Cut::below(reading), Cut::above(reading)};
  const auto [low, high] =
      (relation_ == index::Relation::kIntersects ? keys_offered : rounded_keys)(scale, single).interval;
  keys_.push_back(low);
  if (high != low) keys_.push_back(high);
  // Rounded text can only meet a filter whose keys are rounded as well, and that is checked anyway.
  round_unless(scale == Scale::kTextOrder || reading.remainder == 0);
}

void ProbeMaker::add_range(Scale scale, const Attribute& range) {
  const Type type = type_of(scale);
  if (!reads_as(range, type)) return warn_of_type(range, type, warnings_);
  const bool intersects = relation_ == index::Relation::kIntersects;
  const std::optional<Stretch> stretch = range.ranges.front().read_as(type);
  // Read as numbers or times, the range may hold values whose spellings lie outside its bounds as text.
  const bool spellings_stray =
      type == Type::kText && intersects && (reads_as(range, Type::kNumber) || reads_as(range, Type::kTime));
  const bool has_keys = stretch && !stretch->empty() && !spellings_stray;
  const Keys keys = has_keys ? (intersects ? keys_offered : rounded_keys)(scale, *stretch) : Keys{};
  intervals_.push_back(keys.interval);
  round_unless(keys.exact && type != Type::kText);
}

void ProbeMaker::bound_patterns(const Attribute& items, const Entry& entry) {
  keys_.clear();
  bool has_text = false;
  if (items.size() == 0) warn_of_type(items, Type::kText, warnings_);
  for (const Value& value : items.values) {
    Spelling spelling;
    const std::optional<Value> reading = read_as(value, Type::kText, spelling);
    if (!reading) warn_of_type({items.name, {&value, 1}, {}}, Type::kText, warnings_);
    if (reading) term_search_.find(reading->text, entry.patterns, *dictionary_, keys_);
    has_text = has_text || reading;
  }
  bool has_range = false;
  for (const Range& range : items.ranges) {
    const Attribute item{items.name, {}, {&range, 1}};
    reads_as(item, Type::kText) ? static_cast<void>(has_range = true) : warn_of_type(item, Type::kText, warnings_);
  }
  round_unless(!has_range);

  if (entry.uses(Scale::kPattern)) {
    const index::Dimension dimension = entry.dimension(Scale::kPattern);
    has_range ? batch_->bound(dimension, index::kAnyValue) : batch_->bound_by_keys(dimension, keys_);
  }
  if (!entry.uses(Scale::kExcludedPattern) || !(has_text || has_range)) return;
  // One item of a list that lacks a term is enough for NOT LIKE, so a list excludes nobody. No term has this key.
  if (items.size() > 1 || keys_.empty()) keys_.assign(1, index::kFirstKey);
  batch_->bound_by_keys(entry.dimension(Scale::kExcludedPattern), keys_);
}

void ProbeMaker::bound_shapes(const Attribute& items, const Entry& entry) {
  index::Rect reach;
  for (const Value& value : items.values) {
    if (const std::optional<index::Shape> shape = items.shape_of(value)) reach = reach.joined(shape->reach());
  }
  round_unless(items.size() <= 1);
  if (reach.is_empty()) return;
  for (const auto& [scale, keys] : probe_keys(reach, relation_)) batch_->bound(entry.dimension(scale), keys);
}

void ProbeMaker::bound_absence() {
  const std::span<const index::Key> tested = catalog_->absence_keys();
  is_present_.resize(std::max<std::size_t>(is_present_.size(), tested.back() + 1));
  keys_.clear();
  for (const index::Key key : present_) is_present_[key] = 1;
  for (const index::Key key : tested) {
    if (std::exchange(is_present_[key], 0) == 0) keys_.push_back(key);
  }
  batch_->bound_by_keys(catalog_->absence_dimension(), keys_);
}

}  // namespace rangecast::matcher
