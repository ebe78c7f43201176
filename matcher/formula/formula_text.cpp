#include "matcher/formula/formula_text.h"

#include <array>
#include <cmath>

#include <fmt/format.h>

#include "matcher/events/element_names.h"
#include "matcher/filter/lexer.h"
#include "matcher/shapes/wkt.h"
#include "matcher/value/spelling.h"

namespace rangecast::matcher {
namespace {

// By Op, from kAdd on. The functions that users cannot write appear only in the dashboard's picture of the index.
constexpr std::array<std::string_view, 26> kOpSpellings{
    "+",   "-",       "*",       "/",        "div",     "%",           "^",        "-",         "+",
    "-",   "CASEI",   "ACCENTI", "WORDS",    "ADDRESS", "TIME_OF_DAY", "WEEKDAY",  "CLOCK",     "START",
    "END", "COMPARE", "COMPARE", "S_RELATE", "DWITHIN", "A_CONTAINS",  "A_EQUALS", "A_OVERLAPS"};

bool is_infix(Op op) { return op >= Op::kAdd && op <= Op::kSubtractTimes; }

std::string in_brackets_if_needed(const Formula& operand, const Formula& parent, bool is_first) {
  const auto rank = [](Op op) {
    return op == Op::kPower || op == Op::kNegate ? 2 : op >= Op::kMultiply && op <= Op::kRemainder ? 1 : 0;
  };
  const bool binds = !is_infix(operand.op) || rank(operand.op) > rank(parent.op) ||
                     (is_first && rank(operand.op) == rank(parent.op) && rank(parent.op) < 2);
  return binds ? formula_text(operand) : '(' + formula_text(operand) + ')';
}

std::string arguments_text(const Formula& formula) {
  std::vector<std::string> arguments(formula.operands.size());
  std::ranges::transform(formula.operands, arguments.begin(), formula_text);
  if (formula.op == Op::kTimeOfDay || formula.op == Op::kWeekday) arguments.push_back(literal_text(formula.value));
  return fmt::format("({})", fmt::join(arguments, ", "));
}

}  // namespace

std::string formula_text(const Formula& formula) {
  switch (formula.op) {
    case Op::kLiteral:
      return std::isinf(formula.value.nearest) ? "'..'" : literal_text(formula.value);
    case Op::kUnknown:
      return "(1 / 0)";
    case Op::kAttribute:
      return name_text(formula.value.text);
    case Op::kShape:
      return shape_text(index::Shape(formula.value.text.data()));
    case Op::kList:
      return arguments_text(formula);
    case Op::kInterval:
      return "INTERVAL" + arguments_text(formula);
    case Op::kNow:
      return "NOW()";
    case Op::kDuration:
      return fmt::format("DURATION('{}')", spell_duration(formula.value));
    default:
      break;
  }
  const std::string_view spelling =
      kOpSpellings.at(static_cast<std::size_t>(formula.op) - static_cast<std::size_t>(Op::kAdd));
  if (!is_infix(formula.op)) return std::string(spelling) + arguments_text(formula);
  const std::string last = in_brackets_if_needed(formula.operands.back(), formula, false);
  if (formula.op == Op::kNegate) return '-' + last;
  return fmt::format("{} {} {}", in_brackets_if_needed(formula.operands.front(), formula, true), spelling, last);
}

std::string name_text(std::string_view name) {
  if (is_formula_name(name)) return formula_text(Formula::decode(name));
  name = written_name(name);
  if (is_plain_name(name)) return std::string(name);
  std::string text = "\"";
  for (const char byte : name) text.append(byte == '"' ? 2 : 1, byte);
  return text + '"';
}

}  // namespace rangecast::matcher
