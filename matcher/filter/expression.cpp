#include "matcher/filter/expression.h"

#include <algorithm>

#include <fmt/format.h>

#include "matcher/formula/formula_text.h"
#include "matcher/shapes/wkt.h"

namespace rangecast::matcher {
namespace {

std::string test_text(const std::string& name, const Between& between, bool negated) {
  const auto& [low, high] = between.stretch;
  const bool has_high = !high.is_end();
  const bool has_low = !low.is_end() && (!has_high || low != Cut::lowest(between.type));
  if (has_low && has_high && low.is_value() && !high.is_value()) {
    return fmt::format("{} {}BETWEEN {} AND {}", name, negated ? "NOT " : "", literal_text(low.value),
                       literal_text(high.value));
  }
  std::vector<std::string> sides;
  if (has_low) sides.push_back(fmt::format("{} {} {}", name, low.is_value() ? ">=" : ">", literal_text(low.value)));
  if (has_high) sides.push_back(fmt::format("{} {} {}", name, high.is_value() ? "<" : "<=", literal_text(high.value)));
  const std::string text = fmt::format("{}", fmt::join(sides, " AND "));
  return negated ? "NOT (" + text + ')' : text;
}

std::string test_text(const std::string& name, const OneOf& one_of, bool negated) {
  std::vector<std::string> literals(one_of.values.size());
  std::ranges::transform(one_of.values, literals.begin(), literal_text);
  if (literals.size() == 1) return fmt::format("{} {} {}", name, negated ? "<>" : "=", literals.front());
  return fmt::format("{} {}IN ({})", name, negated ? "NOT " : "", fmt::join(literals, ", "));
}

std::string test_text(const std::string& name, const Like& like, bool negated) {
  return fmt::format("{} {}LIKE {}", name, negated ? "NOT " : "", literal_text(Value::of_text(like.pattern)));
}

std::string test_text(const std::string& name, const IsNull& /*test*/, bool negated) {
  return name + (negated ? " IS NOT NULL" : " IS NULL");
}

std::string test_text(const std::string& name, const Spatial& spatial, bool negated) {
  const index::Shape shape(spatial.shape.data());
  const std::string_view negation = negated ? "NOT " : "";
  if (const std::optional<double> metres = distance_of(shape))
    return fmt::format("{}DWITHIN({}, {}, {}, meters)", negation, name, shape_text(shape), *metres);
  return fmt::format("{}{}({}, {})", negation, kSpatialPredicateNames.at(static_cast<std::size_t>(spatial.predicate)),
                     name, shape_text(shape));
}

std::string condition_text(const Condition& condition, bool negated) {
  const auto text_of = [&](const auto& test) -> std::string {
    // The tests of whole lists are always part of a compound condition, which has a label.
    if constexpr (requires { test_text("", test, negated); })
      return test_text(name_text(condition.attribute), test, negated);
    return {};
  };
  return std::visit(text_of, condition.test);
}

std::string chain_text(const Expression& chain) {
  if (chain.operands.empty()) return chain.kind == Expression::Kind::kAnd ? "TRUE" : "FALSE";
  std::vector<std::string> operands;
  for (const Expression& operand : chain.operands) {
    const bool needs_brackets = operand.is_chain() && !operand.negated && operand.operands.size() > 1;
    operands.push_back(needs_brackets ? '(' + expression_text(operand) + ')' : expression_text(operand));
  }
  return fmt::format("{}", fmt::join(operands, chain.kind == Expression::Kind::kAnd ? " AND " : " OR "));
}

}  // namespace

Expression Expression::is_unknown(Expression operand) {
  Expression test{.kind = Kind::kIsUnknown};
  test.operands.push_back(std::move(operand));
  return test;
}

bool Expression::is_true() const {
  if (kind == Kind::kCompound) return !negated && operands.front().is_true();
  return kind == Kind::kAnd && operands.empty() && !negated;
}

std::size_t count_conditions(const Expression& expression) {
  constexpr std::size_t kCountless = std::size_t{1} << 40;
  if (expression.kind == Expression::Kind::kCondition) {
    const auto count_of = [](const auto& test) -> std::size_t {
      if constexpr (requires { test.values; }) return test.values.size();
      return 1;
    };
    return std::visit(count_of, expression.condition.test);
  }
  std::size_t count = 0;
  for (const Expression& operand : expression.operands) count += count_conditions(operand);
  // Whether a condition is unknown is found by trying it and its negation.
  return std::min(expression.kind == Expression::Kind::kIsUnknown ? 2 * (count + 1) : count, kCountless);
}

std::string expression_text(const Expression& expression, bool negated) {
  negated = negated != expression.negated;
  switch (expression.kind) {
    case Expression::Kind::kCondition:
      return condition_text(expression.condition, negated);
    case Expression::Kind::kIsUnknown:
      return fmt::format("({}) IS {}NULL", expression_text(expression.operands.front()), negated ? "NOT " : "");
    case Expression::Kind::kAnyElement:
      return fmt::format("{}ANY({}, {})", negated ? "NOT " : "", name_text(expression.condition.attribute),
                         expression_text(expression.operands.front()));
    default:
      const std::string text = expression.is_chain() ? chain_text(expression) : std::string(expression.label);
      return negated ? "NOT (" + text + ')' : text;
  }
}

}  // namespace rangecast::matcher
