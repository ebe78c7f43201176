#include "matcher/explain.h"

#include <algorithm>

#include <fmt/core.h>

#include "matcher/filter/choices.h"
#include "matcher/filter/compile.h"
#include "matcher/filter/parse.h"
#include "matcher/value/spelling.h"

namespace rangecast::matcher {
namespace {

constexpr std::size_t kMostElementsShown = 20;
constexpr std::string_view kNoValueGiven = "the event has no value for it";

// The attributes and formulas that a condition tests, each once. For ANY(), that is its list.
void add_subjects(const Expression& expression, std::vector<std::string_view>& names) {
  const bool names_one =
      expression.kind == Expression::Kind::kCondition || expression.kind == Expression::Kind::kAnyElement;
  if (names_one && std::ranges::count(names, expression.condition.attribute) == 0)
    names.push_back(expression.condition.attribute);
  if (names_one) return;
  for (const Expression& operand : expression.operands) add_subjects(operand, names);
}

// The elements of a list show only the members that the filter tests.
void write_value(const Event& event, const Attribute* attribute, JsonWriter& json) {
  if (attribute == nullptr || !names_elements(attribute->name) || attribute->size() == 0) {
    json.raw(attribute != nullptr ? attribute->to_json() : "null");
    return;
  }
  json.begin_array();
  for (const Value& element : attribute->values.first(std::min(attribute->size(), kMostElementsShown))) {
    json.begin_object();
    for (const Attribute& member : event.attributes(static_cast<Scope>(element.nearest))) {
      json.key(written_name(member.name));
      write_value(event, &member, json);
    }
    json.end_object();
  }
  json.end_array();
}

std::string why_unreadable(const Attribute* attribute) {
  if (attribute == nullptr || attribute->is_empty_list()) return std::string(kNoValueGiven);
  return attribute->fault != nullptr ? std::string("it ") + attribute->fault : "";
}

// Why a condition on one plain attribute that is not true is not false either, or nothing.
std::string why_unknown(const Filter& condition, const Attribute* attribute) {
  if (attribute != nullptr && attribute->size() == 0 && attribute->fault != nullptr) return why_unreadable(attribute);
  for (const Node& node : condition.nodes) {
    if (!node.tests_value() && !node.is_spatial()) continue;
    if (attribute == nullptr || attribute->is_empty_list()) return std::string(kNoValueGiven);
    if (!reads_as(*attribute, node.type)) return fmt::format("the value is not {}", type_name(node.type));
  }
  return "";
}

}  // namespace

Explainer::Explainer(const Subscription& subscription) : subscription_(subscription) {
  ShapeMaker shapes(arena_, subscription.long_edges, kStoredFilterLimits);
  filter_.decode(subscription.filter);
  try {
    expression_ = parse_filter(parser_.parse(subscription.where), shapes, Labels::kWanted);
    compile(expression_, arena_, subscription.relation, &shapes.warnings);
  } catch (const InputError& error) {  // As when a time zone has gone from the machine.
    shapes.warnings.push_back(
        fmt::format("the filter can no longer be read, and keeps its earlier meaning: {}", error.what()));
  }
  for (const std::string& warning : shapes.warnings) warnings_.push_back("where: " + warning);
  names_ = names_read_by(filter_);
}

void Explainer::explain(const Event& event, std::int64_t now_us, JsonWriter& json) {
  event_ = &event;
  now_us_ = now_us;
  evaluator_.aim(event, now_us);
  json.key("id").string(subscription_.id).key("relation").string(relation_name(subscription_.relation));
  json.key("matches").boolean(evaluator_.matches(filter_, subscription_.relation));
  json.key("conditions").begin_array();
  explain_conditions(expression_, false, json);
  json.end_array();
}

void Explainer::explain_conditions(const Expression& expression, bool negated, JsonWriter& json) {
  if (expression.is_chain()) {
    for (const Expression& operand : expression.operands)
      explain_conditions(operand, negated != expression.negated, json);
    return;
  }
  std::vector<std::string_view> subjects;
  add_subjects(expression, subjects);
  std::vector<std::string_view> sources;
  for (const std::string_view subject : subjects) {
    for (const std::string_view source : sources_of(subject)) {
      if (std::ranges::count(sources, source) == 0) sources.push_back(source);
    }
  }
  json.begin_object().key("attribute").string(sources.empty() ? "" : written_name(sources.front()));
  json.key("condition").string(expression_text(expression, negated)).key("value");
  if (sources.size() > 1) {
    json.begin_object();
    for (const std::string_view source : sources)
      write_value(*event_, event_->find(source), json.key(written_name(source)));
    json.end_object();
  } else {
    write_value(*event_, sources.empty() ? nullptr : event_->find(sources.front()), json);
  }
  if (subjects.size() == 1 && is_formula_name(subjects.front())) write_computed(subjects.front(), json);

  Expression alone = expression;
  alone.negated = alone.negated != negated;
  TextArena arena;
  const Filter filter = compile(alone, arena, subscription_.relation);
  const bool holds = evaluator_.matches(filter, subscription_.relation);
  std::string reason;
  if (!holds && expression.kind == Expression::Kind::kCondition) {
    reason = why_unknown(filter, event_->find(sources.front()));
  } else if (!holds &&
             evaluator_.matches(compile(Expression::is_unknown(std::move(alone)), arena), Relation::kIntersects)) {
    reason = why_compound_is_unknown(subjects, sources);
  }
  json.key("verdict").string(reason.empty() ? fmt::format("{}", holds) : "unknown");
  if (!reason.empty()) json.key("reason").string(reason);
  json.end_object();
}

// Shows the result of arithmetic, of a folding and of a local time. The other formulas would tell a reader nothing.
void Explainer::write_computed(std::string_view name, JsonWriter& json) {
  const NamedFormula named(name);
  const Op op = named.formula().op;
  const bool is_shown = named.formula().has_readable_values() || op == Op::kTimeOfDay;
  const auto result =
      is_shown ? calculator_.compute(named.formula(), named.sources(), {event_, kEventScope, now_us_}) : std::nullopt;
  if (!result || result->size() == 0 || (op == Op::kTimeOfDay && result->size() > 1)) return;
  if (op != Op::kTimeOfDay) return static_cast<void>(json.key("computed").raw(result->to_json()));
  const auto seconds = static_cast<int>(result->values.front().nearest / 1e9);
  json.key("computed").string(fmt::format("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60));
}

std::string Explainer::why_compound_is_unknown(std::span<const std::string_view> subjects,
                                               std::span<const std::string_view> sources) {
  for (const std::string_view source : sources) {
    const std::string why = why_unreadable(event_->find(source));
    if (!why.empty()) return sources.size() > 1 ? fmt::format("{}: {}", written_name(source), why) : why;
  }
  std::vector<Warning> warnings;
  for (const std::string_view subject : subjects) {
    if (names_elements(subject)) return "the condition is unknown for some element, and true for none";
    if (!is_formula_name(subject)) return "the value is not of the type that the condition needs";
    const NamedFormula named(subject);
    calculator_.compute(named.formula(), named.sources(), {event_, kEventScope, now_us_, {}, &warnings});
    if (!warnings.empty()) return warnings.front().text();
  }
  return "the calculation has no result, as after a division by zero";
}

}  // namespace rangecast::matcher
