#include "matcher/filter/operands.h"

#include <cmath>
#include <limits>

#include <fmt/core.h>

#include "matcher/formula/calculator.h"
#include "matcher/formula/formula_text.h"
#include "matcher/value/local_time.h"
#include "matcher/value/spelling.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

// Bounds how deep the functions that walk a formula call themselves.
constexpr std::size_t kLargestFormula = 500;

std::size_t size_of(const Formula& formula) {
  std::size_t size = 1;
  for (const Formula& operand : formula.operands) size += size_of(operand);
  return size;
}

Formula finished(Formula formula, const ParseContext& context) {
  if (size_of(formula) > kLargestFormula)
    throw InputError("", fmt::format("a calculation can have at most {} operands and operators", kLargestFormula));
  if (formula.has(Op::kUnknown)) return {Op::kUnknown};
  if (!formula.is_constant()) return formula;
  const std::optional<Value> value = Calculator::constant(formula, context.arena());
  if (!value) context.warn(formula_text(formula) + " has no value, so conditions that need it are unknown");
  return value ? Formula::literal(*value) : Formula{Op::kUnknown};
}

Formula as_number(Formula operand) {
  require_single_value(operand, "arithmetic");
  Spelling unused;
  if (operand.op == Op::kLiteral) {
    if (const std::optional<Value> number = read_as(operand.value, Type::kNumber, unused))
      return Formula::literal(*number);
  } else if (operand.op != Op::kTimeOfDay && operand.type() != Type::kTime) {
    return operand;
  }
  throw InputError("", formula_text(operand) + " is not a number");
}

Formula checked_duration(const std::optional<Value>& length) {
  if (!length) throw InputError("", "the duration is too long");
  return {Op::kDuration, *length};
}

Formula scaled_duration(Op op, const Formula& duration, const Formula& factor) {
  if (factor.op != Op::kLiteral || factor.value.type != Type::kNumber || (op != Op::kMultiply && op != Op::kDivide))
    throw InputError("", "a duration can only be multiplied or divided by a constant number");
  const auto length = static_cast<long double>(nanoseconds_of(duration.value));
  const long double scaled =
      std::round(op == Op::kMultiply ? length * factor.value.nearest : length / factor.value.nearest);
  return checked_duration(std::abs(scaled) < 1e30 ? Value::of_nanoseconds(static_cast<Wide>(scaled)) : std::nullopt);
}

Formula sum_of_times(Op op, Formula left, Formula right, const ParseContext& context) {
  const auto term = [](Formula operand) { return operand.op == Op::kDuration ? operand : as_time(std::move(operand)); };
  Formula sum =
      Formula::of(op == Op::kAdd ? Op::kAddTimes : Op::kSubtractTimes, term(std::move(left)), term(std::move(right)));
  if (!sum.is_constant() || sum.has(Op::kUnknown)) return finished(std::move(sum), context);
  const auto times = std::ranges::count(sum.operands, Op::kLiteral, &Formula::op);
  if (op == Op::kAdd ? times == 2 : times == 1 && sum.operands[0].op == Op::kDuration)
    throw InputError("", formula_text(sum) + " is neither a time nor a duration");
  const std::optional<Value> result = Calculator::constant(sum, context.arena());
  return times == 1 && result ? Formula::literal(*result) : checked_duration(result);
}

std::string_view quoted_argument(std::string_view function, std::span<const Formula> arguments,
                                 std::string_view example) {
  require_arguments(function, arguments, 1, example);
  if (!arguments[0].is_text_literal())
    throw InputError("", fmt::format("{} takes a text in single quotes, as in {}", function, example));
  return arguments[0].value.text;
}

Formula interval(std::vector<Formula> bounds) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  require_arguments("INTERVAL", bounds, 2, "INTERVAL('2026-03-01', '..')");
  for (std::size_t side = 0; side < 2; ++side) {
    Formula& bound = bounds[side];
    const bool is_open = bound.is_text_literal() && bound.value.text == "..";
    bound = is_open ? Formula::literal({.type = Type::kTime, .nearest = side == 0 ? -kInfinity : kInfinity})
                    : as_time(std::move(bound));
  }
  if (bounds[0].op == Op::kLiteral && bounds[1].op == Op::kLiteral &&
      std::is_gt(compare(bounds[0].value, bounds[1].value))) {
    throw InputError("", fmt::format("the bounds are in the wrong order; did you mean INTERVAL({}, {})?",
                                     formula_text(bounds[1]), formula_text(bounds[0])));
  }
  return {Op::kInterval, {}, std::move(bounds)};
}

Formula local_part(std::string_view function, std::vector<Formula> arguments, const ParseContext& context) {
  require_arguments(function, arguments, 2, fmt::format("{}(t, 'Europe/Berlin')", function));
  const Formula& zone = arguments[1];
  if (!zone.is_text_literal() || !local_time(Value::of_time(0, 0), zone.value.text)) {
    throw InputError(
        "", fmt::format("{} is not a time zone such as 'Europe/Berlin', 'UTC' or '+05:30'", formula_text(zone)));
  }
  Formula part =
      Formula::of(function == "WEEKDAY" ? Op::kWeekday : Op::kTimeOfDay, as_time(std::move(arguments[0])), zone.value);
  // As a literal, a time of day would pass for an ordinary number.
  return part.op == Op::kTimeOfDay && part.is_constant() ? part : finished(std::move(part), context);
}

}  // namespace

Formula time_literal(std::string_view text) {
  const std::optional<Value> time = time_spelled_by(text);
  if (!time) throw InputError("", in_quotes(text) + " is not a date or time such as 2026-03-01T12:00:00Z");
  return Formula::literal(*time);
}

Formula duration_literal(std::string_view text) {
  const std::optional<Value> length = duration_spelled_by(text);
  if (!length)
    throw InputError("",
                     in_quotes(text) + " is not a duration such as 10m or 1h30m; the units are ms, s, m, h, d and w");
  return {Op::kDuration, *length};
}

Formula operate(Op op, Formula left, Formula right, const ParseContext& context) {
  if ((op == Op::kAdd || op == Op::kSubtract) && (left.type() == Type::kTime || right.type() == Type::kTime))
    return sum_of_times(op, std::move(left), std::move(right), context);
  if (left.op == Op::kDuration) return scaled_duration(op, left, right);
  if (right.op == Op::kDuration && op == Op::kMultiply) return scaled_duration(op, right, left);
  return finished(Formula::of(op, as_number(std::move(left)), as_number(std::move(right))), context);
}

Formula negate(Formula operand, const ParseContext& context) {
  if (operand.op == Op::kDuration) return checked_duration(Value::of_nanoseconds(-nanoseconds_of(operand.value)));
  return finished(Formula::of(Op::kNegate, as_number(std::move(operand))), context);
}

Formula call_value_function(std::string_view function, std::vector<Formula> arguments, const ParseContext& context) {
  if (function == "DATE" || function == "TIMESTAMP")
    return time_literal(quoted_argument(
        function, arguments, function == "DATE" ? "DATE('2026-03-01')" : "TIMESTAMP('2026-03-01T12:00:00Z')"));
  if (function == "DURATION") return duration_literal(quoted_argument(function, arguments, "DURATION('10m')"));
  if (function == "INTERVAL") return interval(std::move(arguments));
  if (function == "TIME_OF_DAY" || function == "WEEKDAY") return local_part(function, std::move(arguments), context);
  if (function == "NOW") {
    require_arguments(function, arguments, 0, "NOW() - DURATION('10m')");
    return {Op::kNow};
  }
  require_arguments(function, arguments, 1, fmt::format("{}(city)", function));
  Formula& text = arguments.front();
  const bool folds_case = function == "CASEI";
  if (text.is_text_literal()) {
    const auto fold = folds_case ? folded_case : without_accents;
    return {.value = Value::of_text(fold(text.value.text, context.arena())), .is_folded_text = true};
  }
  if (!text.is_respelled_attribute())
    throw InputError("", fmt::format("{} takes an attribute or a text, not {}", function, formula_text(text)));
  return finished(Formula::of(folds_case ? Op::kFoldCase : Op::kFoldAccents, std::move(text)), context);
}

bool is_time_arithmetic(const Formula& formula) {
  const Op op = formula.op;
  return op == Op::kNow || op == Op::kDuration || op == Op::kAddTimes || op == Op::kSubtractTimes;
}

Formula as_time(Formula operand) {
  require_single_value(operand, "a time");
  if (operand.op == Op::kAdd || operand.op == Op::kSubtract) {  // As in `end - start`, which was taken for numbers.
    return Formula::of(operand.op == Op::kAdd ? Op::kAddTimes : Op::kSubtractTimes,
                       as_time(std::move(operand.operands[0])), as_time(std::move(operand.operands[1])));
  }
  if (operand.is_text_literal()) return time_literal(operand.value.text);
  Spelling unused;
  if (operand.op == Op::kLiteral) {
    if (const std::optional<Value> time = read_as(operand.value, Type::kTime, unused)) return Formula::literal(*time);
  } else if (operand.op != Op::kDuration && operand.type().value_or(Type::kTime) == Type::kTime) {
    return operand;
  }
  throw InputError("", fmt::format("{} is not a time{}", formula_text(operand),
                                   operand.op == Op::kDuration       ? "; add it to one, as in NOW() - DURATION('10m')"
                                   : operand.type() == Type::kNumber ? "; a length of time is written DURATION('10m')"
                                                                     : ""));
}

void require_single_value(const Formula& operand, std::string_view user) {
  if (operand.op == Op::kList)
    throw InputError("", fmt::format("{} needs one value, not a list; use IN, or a function such as A_CONTAINS", user));
  if (operand.op == Op::kInterval)
    throw InputError("", fmt::format("{} needs one value, not an interval; use a function such as T_INTERSECTS", user));
  if (operand.op == Op::kShape)
    throw InputError("", fmt::format("{} needs one value, not a shape; use a function such as S_INTERSECTS", user));
}

void require_arguments(std::string_view function, std::span<const Formula> arguments, std::size_t count,
                       std::string_view example) {
  if (arguments.size() == count) return;
  throw InputError("", fmt::format("{} takes {} argument{}, as in {}, but has {}", function, count,
                                   count == 1 ? "" : "s", example, arguments.size()));
}

}  // namespace rangecast::matcher
