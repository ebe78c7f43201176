#include "matcher/explain.h"

#include <algorithm>

#include <fmt/core.h>

#include "matcher/filter/choices.h"
#include "matcher/filter/compile.h"
#include "matcher/filter/evaluator.h"
#include "matcher/filter/parse.h"

namespace rangecast::matcher {
namespace {

constexpr std::size_t kNoLimit = std::numeric_limits<std::size_t>::max();
// A stored filter has passed the limits that held when it was subscribed.
constexpr Limits kNoLimits{kDeepestJson, kNoLimit, kNoLimit};

// Why a condition that is not true is not false either, or nothing.
std::string why_unknown(const Filter& condition, const Attribute* attribute) {
  for (const Node& node : condition.nodes) {
    if (!node.tests_value() && !node.is_spatial()) continue;
    if (attribute == nullptr) return "the event has no value for it";
    if (!reads_as(*attribute, node.type)) return fmt::format("the value is not {}", type_name(node.type));
  }
  return "";
}

void explain_conditions(const Expression& expression, bool negated, Relation relation, const Event& event,
                        JsonWriter& json) {
  negated = negated != expression.negated;
  for (const Expression& operand : expression.operands) explain_conditions(operand, negated, relation, event, json);
  if (expression.kind != Expression::Kind::kCondition) return;

  TextArena arena;
  const Filter alone = compile(Expression::of(expression.condition, negated), arena);
  const Attribute* attribute = event.find(expression.condition.attribute);
  const bool holds = Evaluator().matches(alone, relation, event);
  const std::string reason = holds ? "" : why_unknown(alone, attribute);

  json.begin_object().key("attribute").string(expression.condition.attribute);
  json.key("condition").string(condition_text(expression.condition, negated));
  json.key("value").raw(attribute != nullptr ? attribute->to_json() : "null");
  json.key("verdict").string(reason.empty() ? fmt::format("{}", holds) : "unknown");
  if (!reason.empty()) json.key("reason").string(reason);
  json.end_object();
}

void add_names(const Expression& expression, WantedNames& names) {
  if (expression.kind == Expression::Kind::kCondition && !names.find(expression.condition.attribute))
    names.add(expression.condition.attribute, static_cast<std::uint32_t>(names.size()));
  for (const Expression& operand : expression.operands) add_names(operand, names);
}

}  // namespace

void explain(const Subscription& subscription, const Event& event, JsonWriter& json) {
  Filter filter;
  filter.decode(subscription.filter);
  json.key("id").string(subscription.id).key("relation").string(relation_name(subscription.relation));
  json.key("matches").boolean(Evaluator().matches(filter, subscription.relation, event));

  JsonParser parser;
  TextArena arena;
  ShapeMaker shapes(arena, subscription.long_edges, kNoLimits);
  json.key("conditions").begin_array();
  explain_conditions(parse_filter(parser.parse(subscription.where), shapes), false, subscription.relation, event, json);
  json.end_array();
}

WantedNames names_in(const Subscription& subscription) {
  JsonParser parser;
  TextArena arena;
  ShapeMaker shapes(arena, subscription.long_edges, kNoLimits);
  WantedNames names;
  add_names(parse_filter(parser.parse(subscription.where), shapes), names);
  return names;
}

}  // namespace rangecast::matcher
