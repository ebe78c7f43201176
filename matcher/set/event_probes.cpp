#include "matcher/set/event_probes.h"

#include <algorithm>

#include <fmt/core.h>

#include "matcher/filter/choices.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

using index::Relation;

// One probe over a list of hashed texts would span most of their dimension, so a list is worth many probes. A second
// one multiplies them, and gains less.
constexpr std::size_t kMostProbesForOneList = 256;
constexpr std::size_t kMostProbesForSeveralLists = 32;

Attribute one_item(const Attribute& list, std::size_t index) {
  if (index < list.values.size()) return {list.name, list.values.subspan(index, 1), {}, list.shapes};
  return {list.name, {}, list.ranges.subspan(index - list.values.size(), 1)};
}

}  // namespace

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

bool ProbeMaker::add_probes(const Event& event, const AttributeCatalog& catalog, Relation relation,
                            index::ProbeBatch& batch, std::vector<Warning>* warnings) {
  relation_ = relation;
  texts_ = &catalog.texts();
  warnings_ = warnings;
  exact_ = true;
  count_ = 1;
  probes_.front().clear();
  for (const Attribute& attribute : event.attributes()) {
    const AttributeCatalog::Entry* entry = catalog.find(attribute.name);
    if (entry == nullptr) continue;
    const std::size_t most_probes = count_ == 1 ? kMostProbesForOneList : kMostProbesForSeveralLists;
    if (attribute.size() > 1 && relation == Relation::kIntersects && count_ * attribute.size() <= most_probes) {
      multiply(attribute, *entry);
    } else {
      for (index::Box& probe : std::span(probes_).first(count_)) bound(probe, attribute, *entry);
    }
  }
  for (const index::Box& probe : std::span(probes_).first(count_)) batch.add(probe.view());
  return exact_;
}

void ProbeMaker::multiply(const Attribute& list, const AttributeCatalog::Entry& entry) {
  const std::size_t before = std::exchange(count_, count_ * list.size());
  probes_.resize(std::max(probes_.size(), count_));
  for (std::size_t probe = before; probe < count_; ++probe) probes_[probe].assign(probes_[probe % before].view());
  for (std::size_t probe = 0; probe < count_; ++probe) bound(probes_[probe], one_item(list, probe / before), entry);
}

void ProbeMaker::bound(index::Box& probe, const Attribute& items, const AttributeCatalog::Entry& entry) {
  exact_ = exact_ && items.size() <= 1;
  for (const Scale scale : kValueScales) {
    index::Interval interval;
    if (entry.uses(scale) && cover(scale, items, interval)) probe.narrow(entry.dimension(scale), interval);
  }
  if (entry.uses(Scale::kPresence)) probe.narrow(entry.dimension(Scale::kPresence), kPresentKeys.interval);
  if (!entry.uses(Scale::kWest)) return;
  index::Rect reach;
  for (const Value& value : items.values) {
    if (const std::optional<index::Shape> shape = items.shape_of(value)) reach = reach.joined(shape->reach());
  }
  if (reach.is_empty()) return;
  for (const auto& [scale, keys] : probe_keys(reach, relation_)) probe.narrow(entry.dimension(scale), keys);
}

bool ProbeMaker::cover(Scale scale, const Attribute& items, index::Interval& interval) {
  const Type type = type_of(scale);
  interval = {index::kLastKey, index::kAbsentKey};
  const auto include = [&](const Keys& keys) {
    interval = {std::min(interval.low, keys.interval.low), std::max(interval.high, keys.interval.high)};
  };
  const auto keys_of = relation_ == Relation::kIntersects ? keys_offered : rounded_keys;

  if (items.size() == 0) warn_of_type(items, type, warnings_);
  for (const Value& value : items.values) {
    Spelling spelling;
    const std::optional<Value> reading = read_as(value, type, spelling);
    if (!reading) {
      warn_of_type({items.name, {&value, 1}, {}}, type, warnings_);
      continue;
    }
    if (scale == Scale::kTextIdentity) {
      const index::Key key = identity_key(reading->text);
      include({{key, key}});
      exact_ = exact_ && !(is_hashed(key) && texts_->is_ambiguous(key, reading->text));
      continue;
    }
    include(keys_of(scale, {Cut::below(*reading), Cut::above(*reading)}));
    // Rounded text can only meet a filter whose keys are rounded as well, and that is checked anyway.
    exact_ = exact_ && reading->remainder == 0;
  }
  for (const Range& range : items.ranges) {
    const Attribute item{items.name, {}, {&range, 1}};
    if (!reads_as(item, type)) {
      warn_of_type(item, type, warnings_);
      continue;
    }
    const std::optional<Stretch> stretch = range.read_as(type);
    // Read as numbers or times, the range may hold values whose spellings lie outside its bounds as text.
    const bool spellings_stray = type == Type::kText && relation_ == Relation::kIntersects &&
                                 (reads_as(item, Type::kNumber) || reads_as(item, Type::kTime));
    const Keys keys = stretch && !stretch->empty() && !spellings_stray ? keys_of(scale, *stretch) : Keys{};
    include(keys);
    exact_ = exact_ && keys.exact && type != Type::kText;
  }
  return interval.low <= interval.high;
}

}  // namespace rangecast::matcher
