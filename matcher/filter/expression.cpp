#include "matcher/filter/expression.h"

#include <algorithm>

#include <fmt/format.h>

#include "matcher/filter/lexer.h"
#include "matcher/filter/parse_spatial.h"
#include "matcher/shapes/wkt.h"

namespace rangecast::matcher {
namespace {

constexpr std::size_t kLongestShownShape = 300;

std::string name_text(std::string_view name) {
  if (is_plain_name(name)) return std::string(name);
  std::string text = "\"";
  for (const char byte : name) text.append(byte == '"' ? 2 : 1, byte);
  return text + '"';
}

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
  if (shape.is_circle()) {
    return fmt::format("{}DWITHIN({}, {}, {}, meters)", negation, name, to_wkt({.points = {shape.circle().center}}),
                       shape.circle().radius_m);
  }
  std::string wkt = to_wkt(shape.geometry());
  if (wkt.size() > kLongestShownShape) wkt = wkt.substr(0, wkt.rfind(',', kLongestShownShape)) + ", …)";
  return fmt::format("{}{}({}, {})", negation, function_name(spatial.predicate), name, wkt);
}

}  // namespace

std::size_t count_conditions(const Expression& expression) {
  const auto* list = std::get_if<OneOf>(&expression.condition.test);
  std::size_t count = expression.kind != Expression::Kind::kCondition ? 0 : list != nullptr ? list->values.size() : 1;
  for (const Expression& operand : expression.operands) count += count_conditions(operand);
  return count;
}

std::string condition_text(const Condition& condition, bool negated) {
  return std::visit([&](const auto& test) { return test_text(name_text(condition.attribute), test, negated); },
                    condition.test);
}

}  // namespace rangecast::matcher
