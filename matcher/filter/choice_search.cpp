#include "matcher/filter/choice_search.h"

#include <algorithm>
#include <functional>
#include <limits>

#include "matcher/filter/choices.h"

namespace rangecast::matcher {
namespace {

constexpr std::size_t kMostSearchSteps = 2'000'000;

}  // namespace

bool ChoiceSearch::holds(std::uint32_t node, Relation relation) {
  if (relation == Relation::kIntersects) return satisfiable(node);
  if (relation == Relation::kWithin) return holds_all_allowed();
  // In a plain filter, each operand is about one attribute, which takes no search.
  if (filter_->is_plain) steps_left_ = std::numeric_limits<std::size_t>::max();
  return every_choice_satisfies(node);
}

bool ChoiceSearch::can_match(const Filter& filter) {
  if (filter.is_plain &&
      filter.nodes.size() == filter.attributes.size() + 1) {  // An AND of one condition for each attribute.
    return std::ranges::none_of(filter.nodes, [](const Node& node) {
      return node.tests_value() ? node.cut_count == 0 : node.kind == NodeKind::kShape && node.shape().is_empty();
    });
  }
  start(filter);
  optimistic_ = any_open_ = true;
  steps_left_ = kMostSearchSteps / 100;  // Only a warning depends on the answer.
  if (filter.nodes.size() * filter.attributes.size() > kMostSearchSteps) return true;
  for (std::uint32_t number = 0; number < filter.attributes.size(); ++number) {
    Binding& binding = bindings_[number];
    binding.attribute = nullptr;
    binding.present = binding.may_be_absent = true;
    binding.is_faulty = false;
    binding.chosen.reset();
    binding.choices.assign(1, kUnreadable);
    add_all_choices(filter, number, binding.choices);
  }
  for (std::uint32_t index = 0; !filter.is_plain && index < filter.nodes.size(); ++index) {
    const Node& node = filter.nodes[index];
    settle(index, node.takes_whole_lists() ? std::optional(node.kind != NodeKind::kHasAny || node.cut_count > 0)
                                           : std::nullopt);
  }
  return satisfiable(0);
}

void ChoiceSearch::start(const Filter& filter) {
  filter_ = &filter;
  bindings_.resize(std::max(bindings_.size(), filter.attributes.size()));
  if (!filter.is_plain) verdicts_.resize(std::max(verdicts_.size(), filter.nodes.size()));
  any_open_ = optimistic_ = false;
  steps_left_ = kMostSearchSteps;
}

void ChoiceSearch::bind(std::uint32_t number, const Attribute* whole, const Attribute* current) {
  static constexpr Attribute kNoValues;
  Binding& binding = bindings_[number];
  binding.present = whole != nullptr && whole->is_present();
  binding.is_faulty = whole != nullptr && !binding.present && whole->fault != nullptr;
  binding.may_be_absent = false;
  const Attribute* attribute = binding.attribute = !binding.present     ? nullptr
                                                   : current != nullptr ? current
                                                                        : &kNoValues;
  if (attribute == nullptr) return;
  if (attribute->size() == 0 || (attribute->size() == 1 && attribute->ranges.empty() && attribute->fault == nullptr)) {
    binding.chosen = attribute->values.empty() ? kUnreadable : Cut::below(attribute->values.front());
    return;
  }
  any_open_ = true;
  binding.chosen.reset();
  binding.choices.clear();
  for (const Value& value : attribute->values) binding.choices.push_back(Cut::below(value));
  for (const Range& range : attribute->ranges) add_choices_in_range(*filter_, number, range, binding.choices);
  if (attribute->fault != nullptr) binding.choices.push_back(kUnreadable);
}

bool ChoiceSearch::satisfiable(std::uint32_t index) {
  const Node& node = filter_->nodes[index];
  if (const std::optional<bool> verdict = verdict_of(index)) return *verdict;
  if (node.is_condition()) return condition_satisfiable(node);
  if (node.kind == NodeKind::kOr || node.kind == NodeKind::kNoneTrue) {
    return !filter_->all_operands(index, [&](std::uint32_t operand) { return !satisfiable(operand); });
  }
  if (!operands_satisfiable_apart(index)) return false;
  if (!any_open_ || filter_->nodes.size() == filter_->attributes.size() + 1) return true;

  // Operands that share an attribute must agree on its value. Trying each such attribute alone first finds most
  // contradictions without trying combinations.
  const std::vector<std::uint32_t> shared = shared_open_attributes(index);
  if (shared.empty()) return true;
  const bool each_alone = shared.size() == 1 || std::ranges::all_of(shared, [&](std::uint32_t number) {
                            return any_choice(number, [&] { return operands_satisfiable_apart(index); });
                          });
  return each_alone && any_choice(shared.front(), [&] { return satisfiable(index); });
}

bool ChoiceSearch::operands_satisfiable_apart(std::uint32_t index) {
  return filter_->all_operands(index, [&](std::uint32_t operand) { return satisfiable(operand); });
}

template <typename Test>
bool ChoiceSearch::any_choice(std::uint32_t number, const Test& test) {
  Binding& binding = bindings_[number];
  const auto attempt = [&] {
    steps_left_ -= std::min(steps_left_, filter_->nodes.size());
    return gave_up() || test();
  };
  bool found = std::ranges::any_of(binding.choices, [&](const Cut& choice) {
    binding.chosen = choice;
    return attempt();
  });
  binding.chosen.reset();
  if (!found && binding.may_be_absent) {
    binding.present = false;
    found = attempt();
    binding.present = true;
  }
  return found;
}

std::vector<std::uint32_t> ChoiceSearch::shared_open_attributes(std::uint32_t index) const {
  constexpr std::uint32_t kUnseen = 0;
  constexpr std::uint32_t kShared = 0xFFFFFFFF;
  std::vector<std::uint32_t> seen_in(filter_->attributes.size(), kUnseen);
  std::vector<std::uint32_t> shared;
  filter_->all_operands(index, [&](std::uint32_t operand) {
    for (std::uint32_t next = operand; next < filter_->nodes[operand].end;) {
      const Node& node = filter_->nodes[next];
      const bool is_settled = verdict_of(next).has_value();
      next = is_settled ? node.end : next + 1;
      if (is_settled || !node.is_condition() || !bindings_[node.attribute].is_open()) continue;
      std::uint32_t& seen = seen_in[node.attribute];
      if (seen == operand || seen == kShared) continue;
      if (seen != kUnseen) shared.push_back(node.attribute);
      seen = seen == kUnseen ? operand : kShared;
    }
    return true;
  });
  return shared;
}

bool ChoiceSearch::condition_satisfiable(const Node& condition) {
  const Binding& binding = bindings_[condition.attribute];
  if (condition.kind == NodeKind::kNull)
    return (!binding.present && !binding.is_faulty) || (binding.is_open() && binding.may_be_absent);
  if (!binding.present || condition.kind == NodeKind::kNotNull) return binding.present;
  if (condition.is_spatial()) return shape_satisfiable(condition);
  if (binding.chosen) return passes_as(condition, *binding.chosen);
  return std::ranges::any_of(binding.choices, [&](const Cut& choice) { return passes_as(condition, choice); });
}

bool ChoiceSearch::shape_satisfiable(const Node& condition) {
  const Binding& binding = bindings_[condition.attribute];
  const bool wanted = condition.kind == NodeKind::kShape;
  if (binding.attribute == nullptr) return !wanted || !condition.shape().is_empty();  // It may be any geometry.
  const auto satisfies = [&](const Value& value) {
    const std::optional<index::Shape> shape = binding.attribute->shape_of(value);
    if (shape) refiner_.aim(*shape);
    return shape && refiner_.holds(condition.predicate, condition.shape()) == wanted;
  };
  // A geometry is one value, so kWithin asks no more of it than that it satisfies the condition.
  return binding.chosen && !optimistic_ ? satisfies(binding.chosen->value)
                                        : std::ranges::any_of(binding.attribute->values, satisfies);
}

bool ChoiceSearch::passes_as(const Node& condition, const Cut& choice) const {
  // Some numbers are also times or booleans. can_match() does not look for those.
  const bool is_of_any_event = bindings_[condition.attribute].attribute == nullptr;
  if (is_of_any_event && choice.value.type == Type::kNumber && condition.type != Type::kNumber &&
      condition.type != Type::kText)
    return condition.cut_count > 0;
  if (optimistic_ && condition.type == Type::kText && choice.side != Side::kHighest) {
    const CutSpan set = filter_->cuts_of(condition);
    // A number has many spellings, and the texts between two cuts take many forms.
    if (choice.value.type != Type::kText && !is_finite(set)) return true;
    if (condition.kind != NodeKind::kIn && !choice.is_value()) return contains(set, choice);
  }
  return passes(*filter_, condition, choice);
}

// The mirror image of satisfiable(): here it is the operands of an OR that must agree on a value.
bool ChoiceSearch::every_choice_satisfies(std::uint32_t index) {
  const Node& node = filter_->nodes[index];
  if (!any_open_ || verdict_of(index)) return satisfiable(index);
  const auto operand_holds = [&](std::uint32_t operand) { return every_choice_satisfies(operand); };
  if (!node.is_condition() && node.kind != NodeKind::kOr) return filter_->all_operands(index, operand_holds);
  const auto holds_for_each = [&](std::uint32_t number) {
    return !any_choice(number, [&] { return !every_choice_satisfies(index); });
  };
  if (node.is_condition())
    return bindings_[node.attribute].is_open() ? holds_for_each(node.attribute) : satisfiable(index);
  if (!filter_->all_operands(index, std::not_fn(operand_holds))) return true;
  const std::vector<std::uint32_t> shared = shared_open_attributes(index);
  return !shared.empty() && holds_for_each(shared.front());
}

bool ChoiceSearch::holds_all_allowed() {
  optimistic_ = true;
  for (std::uint32_t number = 0; number < filter_->attributes.size(); ++number) {
    if (!holds_all_allowed(number)) return false;
  }
  return filter_->all_operands(0, [&](std::uint32_t index) {
    const Node& node = filter_->nodes[index];
    return verdict_of(index) || node.is_condition() || node.end > index + 1;  // What is left is FALSE.
  });
}

bool ChoiceSearch::holds_all_allowed(std::uint32_t number) {
  Binding& binding = bindings_[number];
  binding.chosen = kUnreadable;
  if (binding.attribute == nullptr) return conditions_allow(number);
  if (conditions_allow(number)) return true;  // The filter only asks that the attribute is there.

  // Where the event's own ranges end, allowed values may be held on one side and not on the other.
  binding.choices.clear();
  add_all_choices(*filter_, number, binding.choices);
  for (const Range& range : binding.attribute->ranges) {
    for (const Node& node : filter_->nodes) {
      if (!node.tests_value() || node.attribute != number) continue;
      const std::optional<Stretch> stretch = range.read_as(node.type);
      if (!stretch || stretch->high.is_end()) continue;
      binding.choices.insert(binding.choices.end(), {stretch->high, Cut::above(stretch->high.value)});
    }
  }
  bool allows_any = false;
  for (const Cut& choice : binding.choices) {
    binding.chosen = choice;
    if (!conditions_allow(number)) continue;
    if (!holds_choice(*binding.attribute, choice)) return false;
    allows_any = true;
  }
  return allows_any;
}

bool ChoiceSearch::conditions_allow(std::uint32_t number) {
  return filter_->all_operands(0, [&](std::uint32_t index) {
    const Node& last = filter_->nodes[filter_->nodes[index].end - 1];
    return !last.is_condition() || last.attribute != number || satisfiable(index);
  });
}

}  // namespace rangecast::matcher
