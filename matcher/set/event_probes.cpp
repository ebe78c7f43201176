#include "matcher/set/event_probes.h"

#include <algorithm>
#include <bit>

#include "matcher/events/element_names.h"
#include "matcher/filter/choices.h"

namespace rangecast::matcher {
namespace {

constexpr std::size_t kFewPairs = 32;
constexpr std::size_t kFiltersPerPairLookup = 16;

constexpr std::string_view kNegationMeetsList =
    "is a list, so <>, NOT IN and NOT are true of it as soon as one item differs; to rule out lists that have a value, "
    "use NOT A_OVERLAPS, or NOT ANY for any other condition";

}  // namespace

void ProbeMaker::aim(const AttributeCatalog& catalog, const TextDictionary& dictionary, index::Relation relation,
                     index::ProbeBatch& batch, bool trusts_keys, std::int64_t now_us) {
  now_us_ = now_us;
  calculator_.clear();
  trusts_keys_ = trusts_keys;
  trusted_.clear();
  present_.clear();
  exactness_ = Exactness::kSingleValues;
  catalog_ = &catalog;
  dictionary_ = &dictionary;
  relation_ = relation;
  batch_ = &batch;
}

Exactness ProbeMaker::add_probe(const Event& event, std::vector<Warning>* warnings) {
  warnings_ = warnings;
  offer_scope(event, kEventScope, 0);
  return end_probe();
}

Exactness ProbeMaker::add_element_probe(const Event& event, Scope scope, std::vector<Warning>* warnings) {
  constexpr ScaleSet kMark = scale_bit(Scale::kBesideElements);
  // What goes unmarked is offered only for the sake of its warnings.
  warnings_ = warnings;
  for (ScaleSet marks = warnings != nullptr ? 0 : kMark;; marks = kMark, warnings_ = nullptr) {
    offer_scope(event, scope, marks);
    if (scope == kEventScope) return end_probe();
    const Attribute& list = event.list_of(scope);
    batch_->bound(entry_of(event, list)->dimension(Scale::kPresence), kPresentKeys.interval);
    round_unless(list.fault == nullptr);  // The elements of a list that is given twice meet no condition.
    scope = event.parent_of(scope);
  }
}

inline void ProbeMaker::offer_scope(const Event& event, Scope scope, ScaleSet marks) {
  for (const Attribute& attribute : event.attributes(scope)) {
    const Entry* entry = entry_of(event, attribute);
    if (entry == nullptr) continue;
    if ((entry->scales & marks) == marks) offer(attribute, *entry);
    if (!entry->formulas.empty()) offer_formulas(entry->formulas, event, scope, marks);
  }
  if (scope == kEventScope && !catalog_->sourceless_formulas().empty())
    offer_formulas(catalog_->sourceless_formulas(), event, scope, marks);
}

void ProbeMaker::offer_formulas(std::span<const std::uint32_t> numbers, const Event& event, Scope scope,
                                ScaleSet marks) {
  for (const std::uint32_t number : numbers) {
    const Entry& entry = catalog_->entries()[number];
    if ((entry.scales & marks) != marks) continue;
    if (is_full()) {
      offer_anything(entry);
      continue;
    }
    const std::optional<Attribute> result = calculator_.compute(entry.formula->formula(), entry.formula->sources(),
                                                                {&event, scope, now_us_, {}, warnings_});
    if (!result) continue;
    if (result->is_in_list) exactness_ = std::max(exactness_, Exactness::kLists);
    offer(*result, entry);
  }
}

// Leaves the formula to the exact check. It also counts as absent, since it is not among those present.
void ProbeMaker::offer_anything(const Entry& entry) {
  round_unless(false);
  for (ScaleSet scales = entry.value_scales(); scales != 0; scales &= scales - 1)
    batch_->bound(entry.dimensions.at(std::countr_zero(scales)), index::kAnyValue);
}

inline void ProbeMaker::offer(const Attribute& attribute, const Entry& entry) {
  if (entry.uses(Scale::kAbsence) && !attribute.is_empty_list()) present_.push_back(entry.absence_key());
  if (entry.value_scales() == 0) return;
  const bool is_single = attribute.values.size() == 1 && attribute.ranges.empty();
  if (!is_single || !bound_plainly(attribute.values.front(), entry)) bound(attribute, entry);
}

inline Exactness ProbeMaker::end_probe() {
  if (present_.size() < catalog_->absence_keys().size()) bound_absence();
  present_.clear();
  batch_->end_probe();
  return std::exchange(exactness_, Exactness::kSingleValues);
}

bool ProbeMaker::keys_were_trustworthy() const {
  bool are_all = true;
  dictionary_->finish_lookups(trusted_, [&](const TextDictionary::Lookup& lookup, const DictionaryPage::Entry* entry) {
    are_all = are_all && (entry == nullptr || entry->term() == lookup.term);
  });
  return are_all;
}

inline bool ProbeMaker::bound_plainly(const Value& value, const Entry& entry) {
  if (entry.value_scales() == scale_bit(Scale::kNumber) && value.type == Type::kNumber && value.remainder == 0) {
    const index::Key key = index::key_of(value.nearest);
    batch_->bound(entry.dimension(Scale::kNumber), {key, key});
    return true;
  }
  if (entry.value_scales() != scale_bit(Scale::kTextIdentity) || value.type != Type::kText || !trusts_keys_)
    return false;
  const Term term{TermKind::kWhole, value.text};
  const index::Key key = term.key();
  if (term.needs_dictionary()) trusted_.push_back(dictionary_->start_lookup(term, key));
  batch_->bound(entry.dimension(Scale::kTextIdentity), {key, key});
  return true;
}

void ProbeMaker::bound(const Attribute& items, const Entry& entry) {
  if (items.is_in_list && names_elements(items.name)) return;  // Each element has a probe of its own.
  if ((entry.scales & kItemScales) != 0) bound_items(items, entry);
  if (items.is_present() && (entry.value_scales() & ~(kItemScales | scale_bit(Scale::kPairs))) != 0)
    bound_values(items, entry);
  if (entry.uses(Scale::kPairs)) bound_pairs(items, entry);
}

void ProbeMaker::bound_values(const Attribute& items, const Entry& entry) {
  if (items.values.size() > 1 || !items.ranges.empty()) exactness_ = std::max(exactness_, Exactness::kLists);
  if (items.size() > 1 && items.is_in_list && entry.uses(Scale::kNegated))
    warn_about(items.name, kNegationMeetsList, warnings_);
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
    add_pairs(entry);
  }
  if (!entry.uses(Scale::kExcludedPattern) || !(has_text || has_range)) return;
  // One item of a list that lacks a term is enough for NOT LIKE, so a list excludes nobody. No term has this key.
  if (items.size() > 1 || keys_.empty()) keys_.assign(1, index::kFirstKey);
  batch_->bound_by_keys(entry.dimension(Scale::kExcludedPattern), keys_);
}

void ProbeMaker::bound_items(const Attribute& list, const Entry& entry) {
  if (list.has_object) {
    warn_about(list.name,
               "has an object, which equals no value in an array function; use ANY or a dotted name for its members",
               warnings_);
  }
  if (!list.reads_as_list()) return;
  round_unless(list.ranges.empty() && list.fault == nullptr);
  for (const Type type : kTypes) {
    for (const bool excludes : {false, true}) {
      const Scale scale = item_scale(type, excludes);
      if (!entry.uses(scale)) continue;
      bound_items(list, type, excludes, entry.dimension(scale));
      if (!excludes && list.ranges.empty()) add_pairs(entry);
    }
  }
}

// A key that may stand for another value is left out where it would exclude subscriptions.
void ProbeMaker::bound_items(const Attribute& list, Type type, bool excludes, index::Dimension dimension) {
  if (!list.ranges.empty()) return batch_->bound(dimension, index::kAnyValue);
  keys_.clear();
  for (const Value& item : list.values) {
    if (item.type == Type::kText && type == Type::kText && trusts_keys_) {
      add_text(item.text);
      continue;
    }
    Spelling spelling;
    const std::optional<Value> reading = read_as(item, type, spelling);
    if (!reading) continue;
    const Term term{TermKind::kWhole, reading->text};
    const index::Key key = type == Type::kText ? term.key() : index::key_of(reading->nearest);
    const bool is_own = type == Type::kText ? !term.needs_dictionary() ||
                                                  dictionary_->find(term, key) != TextDictionary::Finding::kOther
                                            : reading->remainder == 0;
    round_unless(is_own || excludes);
    if (is_own || !excludes) keys_.push_back(key);
  }
  if (keys_.empty()) keys_.push_back(kNoItemKey);
  batch_->bound_by_keys(dimension, keys_);
}

void ProbeMaker::add_pairs(const Entry& entry) {
  if (!entry.uses(Scale::kPairs)) return;
  std::ranges::sort(keys_);
  keys_.erase(std::unique(keys_.begin(), keys_.end()), keys_.end());
  // Past this many look-ups, it is cheaper to find the filters by one of their two keys.
  const std::size_t most =
      kFewPairs + (entry.filters_on_scale[static_cast<std::size_t>(Scale::kPairs)] / kFiltersPerPairLookup);
  has_too_many_pairs_ = has_too_many_pairs_ || keys_.size() * (keys_.size() - 1) / 2 > most;
  if (!has_too_many_pairs_) term_search_.find_pairs(keys_, *dictionary_, pair_keys_);
}

void ProbeMaker::bound_pairs(const Attribute& items, const Entry& entry) {
  const index::Dimension dimension = entry.dimension(Scale::kPairs);
  has_too_many_pairs_ || !items.ranges.empty() ? batch_->bound(dimension, index::kAnyValue)
                                               : batch_->bound_by_keys(dimension, pair_keys_);
  pair_keys_.clear();
  has_too_many_pairs_ = false;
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
