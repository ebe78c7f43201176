#include "matcher/filter/evaluator.h"

#include <algorithm>

#include <boost/container/small_vector.hpp>

#include "matcher/filter/list_tests.h"

namespace rangecast::matcher {
namespace {

// Of the items of two or more lists that each feed several conditions.
constexpr std::size_t kMostPinnings = 100'000;
constexpr std::size_t kMostFormulasKept = 1024;
constexpr std::size_t kMostResultBytes = std::size_t{64} << 20;

// A bad item of a list counts too, as one that satisfies nothing.
std::size_t item_count(const Attribute& list) { return list.size() + (list.fault != nullptr ? 1 : 0); }

// Under `within`, an operand asks the event to hold all values that it allows, unless that makes no sense for it.
bool only_has_to_pass(const Filter& filter, std::uint32_t operand) {
  return std::ranges::any_of(std::span(filter.nodes).first(filter.nodes[operand].end).subspan(operand),
                             [&](const Node& node) {
                               return node.takes_whole_lists() ||
                                      (node.is_condition() && !is_respelled_name(filter.attributes[node.attribute]));
                             });
}

}  // namespace

void Evaluator::aim(const Event& event, std::int64_t now_us) {
  event_ = &event;
  now_us_ = now_us;
  if (!results_.empty()) forget_results();
}

void Evaluator::forget_results() {
  results_.clear();
  computed_.clear();
  calculator_.clear();
  if (formulas_.size() > kMostFormulasKept) formulas_ = {};
}

bool Evaluator::matches(const Filter& filter, Relation relation) {
  if (!filter.is_plain) {
    filter_ = &filter;
    if (calculator_.bytes() > kMostResultBytes / 4) forget_results();
    gave_up_ = lacks_results_ = false;
    combinations_left_ = kMostPinnings;
    const bool result = relation == Relation::kWithin ? holds_within() : holds({0, kEventScope, 0}, relation);
    gave_up_ = lacks_results_ || (gave_up_ && result);
    return result || lacks_results_;
  }
  ChoiceSearch& search = level(0).search;
  search.start(filter);
  for (std::uint32_t number = 0; number < filter.attributes.size(); ++number) {
    const Attribute* attribute = event_->find(filter.attributes[number]);
    search.bind(number, attribute, attribute);
  }
  const bool result = search.holds(0, relation);
  gave_up_ = search.gave_up();
  return result;
}

index::RefinementCounts Evaluator::take_counts() {
  index::RefinementCounts counts;
  for (Level& own : levels_) counts += own.search.take_counts();
  return counts;
}

bool Evaluator::holds(const Place& place, Relation relation) {
  prepare(place);
  return holds_with_pins(place, relation, 0);
}

// First the operands that only have to pass, as under `intersects`, and then the others.
bool Evaluator::holds_within() {
  const Place root{0, kEventScope, 0};
  prepare(root);
  Level& own = level(0);
  const auto set_aside = [&](bool those_that_pass) {
    filter_->all_operands(0, [&](std::uint32_t operand) {
      if (only_has_to_pass(*filter_, operand) == those_that_pass) {
        own.search.settle(operand, true);
      } else if (those_that_pass) {
        own.search.settle(operand, std::nullopt);
      }
      return true;
    });
  };
  set_aside(false);
  if (!holds_with_pins(root, Relation::kIntersects, 0)) return false;
  set_aside(true);
  own.search.start(*filter_);
  for (std::uint32_t number = 0; number < filter_->attributes.size(); ++number)
    own.search.bind(number, nullptr, nullptr);
  for (const Subject& subject : own.subjects) own.search.bind(subject.number, subject.whole, subject.whole);
  return own.search.holds(0, Relation::kWithin);
}

void Evaluator::prepare(const Place& place) {
  Level& own = level(place.depth);
  const Node& root = filter_->nodes[place.node];
  const bool has_elements = root.kind == NodeKind::kSomeElement || root.kind == NodeKind::kEveryElement;
  own.search.start(*filter_);
  own.search.settle(place.node, std::nullopt);
  if (has_elements) own.search.settle(place.node + 1, true);

  boost::container::small_vector<std::uint32_t, 16> numbers;
  for (std::uint32_t index = place.node + (has_elements ? 2 : 1); index < root.end;) {
    const Node& node = filter_->nodes[index];
    const bool is_whole = node.takes_whole_lists();
    own.search.settle(index,
                      is_whole ? std::optional(verdict_on_whole({index, place.scope, place.depth + 1})) : std::nullopt);
    if (!is_whole && node.is_condition()) numbers.push_back(node.attribute);
    index = is_whole ? node.end : index + 1;
  }
  std::sort(numbers.data(), numbers.data() + numbers.size());
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
  own.subjects.clear();
  for (const std::uint32_t number : numbers) own.subjects.push_back(subject_of(number, place.scope));
  find_shared_lists(place.scope, own);
}

bool Evaluator::verdict_on_whole(const Place& place) {
  const Node& node = filter_->nodes[place.node];
  if (node.kind == NodeKind::kNoneTrue) return !holds(place, Relation::kIntersects);
  if (node.kind == NodeKind::kSomeElement || node.kind == NodeKind::kEveryElement) return verdict_on_elements(place);
  const Node& naming = node.tests_items() ? node : filter_->nodes[place.node + 1];
  const Attribute* list = subject_of(naming.attribute, place.scope).whole;
  return list != nullptr && list_passes(*filter_, place.node, *list);
}

bool Evaluator::verdict_on_elements(const Place& place) {
  const Attribute* list = event_->find(filter_->attributes[filter_->nodes[place.node + 1].attribute], place.scope);
  if (list == nullptr || list->fault != nullptr) return false;
  const bool wants_some = filter_->nodes[place.node].kind == NodeKind::kSomeElement;
  const auto decides = [&](const Value& element) {
    return holds({place.node, static_cast<Scope>(element.nearest), place.depth},
                 wants_some ? Relation::kIntersects : Relation::kEncloses) == wants_some;
  };
  return std::ranges::any_of(list->values, decides) == wants_some;
}

// `CASEI(tags) = 'a' AND tags <> 'A'` must be true of one item. So a list that feeds several subjects is pinned to each
// of its items in turn.
void Evaluator::find_shared_lists(Scope scope, Level& own) {
  own.pins.clear();
  own.shares_range = false;
  if (own.subjects.size() < 2) return;
  struct Use {
    const Attribute* source;
    bool computes_with_ranges;
  };
  boost::container::small_vector<Use, 16> uses;
  const auto add = [&](const Attribute* source, bool computes_with_ranges) {
    if (source != nullptr && (item_count(*source) > 1 || !source->ranges.empty()))
      uses.push_back({source, computes_with_ranges});
  };
  for (const Subject& subject : own.subjects) {
    if (subject.formula == nullptr) add(subject.whole, false);
    if (subject.formula == nullptr || subject.whole == nullptr || subject.formula->formula().takes_whole_lists())
      continue;
    const bool is_open = !subject.whole->ranges.empty() ||
                         (subject.whole->size() > 1 && subject.formula->formula().type() != Type::kTime);
    for (const Formula::Source& source : subject.formula->sources()) add(event_->find(source.name, scope), is_open);
  }
  std::sort(uses.data(), uses.data() + uses.size(),
            [](const Use& one, const Use& other) { return std::less()(one.source, other.source); });
  for (std::size_t index = 1; index < uses.size(); ++index) {
    const Attribute* source = uses[index].source;
    if (source != uses[index - 1].source) continue;
    own.shares_range = own.shares_range || (!source->ranges.empty() &&
                                            (uses[index].computes_with_ranges || uses[index - 1].computes_with_ranges));
    if (item_count(*source) > 1 && (own.pins.empty() || own.pins.back().list != source)) own.pins.push_back({source});
  }
}

bool Evaluator::holds_with_pins(const Place& place, Relation relation, std::size_t first_pin) {
  std::vector<Calculator::Pin>& pins = level(place.depth).pins;
  if (first_pin == pins.size()) return search_with_pins(place, relation);
  const bool wants_some = relation == Relation::kIntersects;
  Calculator::Pin& pin = pins[first_pin];
  for (std::size_t item = 0; item < item_count(*pin.list); ++item) {
    if (first_pin > 0 && combinations_left_ == 0) return gave_up_ = true;
    combinations_left_ -= first_pin > 0 ? 1 : 0;
    pin.item =
        item < pin.list->size() ? pin.list->item(item) : Attribute{.name = pin.list->name, .fault = pin.list->fault};
    if (holds_with_pins(place, relation, first_pin + 1) == wants_some) return wants_some;
  }
  return !wants_some;
}

bool Evaluator::search_with_pins(const Place& place, Relation relation) {
  Level& own = level(place.depth);
  own.search.start(*filter_);
  pinned_calculator_.clear();
  pinned_results_.clear();
  pinned_results_.reserve(own.pins.empty() ? 0 : own.subjects.size());
  const auto pin_of = [&](const Attribute* list) { return std::ranges::find(own.pins, list, &Calculator::Pin::list); };
  const auto is_pinned = [&](const Formula::Source& source) {
    return pin_of(event_->find(source.name, place.scope)) != own.pins.end();
  };
  for (const auto& [number, formula, whole] : own.subjects) {
    const Attribute* current = whole;
    if (formula == nullptr) {
      if (const auto pin = pin_of(whole); pin != own.pins.end()) current = &pin->item;
    } else if (!own.pins.empty() && std::ranges::any_of(formula->sources(), is_pinned)) {
      const auto result =
          pinned_calculator_.compute(formula->formula(), formula->sources(), {event_, place.scope, now_us_, own.pins});
      current = result ? &pinned_results_.emplace_back(*result) : nullptr;
    }
    own.search.bind(number, whole, current);
  }
  const bool result = own.search.holds(place.node, relation) || own.search.gave_up();
  gave_up_ = gave_up_ || own.search.gave_up() || (result && own.shares_range && relation == Relation::kIntersects);
  return result;
}

Evaluator::Subject Evaluator::subject_of(std::uint32_t number, Scope scope) {
  const std::string_view name = filter_->attributes[number];
  if (!is_formula_name(name)) return {number, nullptr, event_->find(name, scope)};
  auto known = formulas_.find(name);
  if (known == formulas_.end()) {
    auto decoded = std::make_unique<NamedFormula>(name);
    const std::string_view own_name = decoded->name();
    known = formulas_.emplace(own_name, std::move(decoded)).first;
  }
  const NamedFormula* formula = known->second.get();
  if (calculator_.bytes() > kMostResultBytes && !results_.contains({formula, scope})) {
    lacks_results_ = true;
    return {number, formula, nullptr};
  }
  const auto [result, is_new] = results_.try_emplace({formula, scope}, nullptr);
  if (is_new) {
    const auto computed = calculator_.compute(formula->formula(), formula->sources(), {event_, scope, now_us_});
    if (computed) result->second = &computed_.emplace_back(*computed);
  }
  return {number, formula, result->second};
}

}  // namespace rangecast::matcher
