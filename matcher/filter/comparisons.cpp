#include "matcher/filter/comparisons.h"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "matcher/filter/like.h"
#include "matcher/filter/operands.h"
#include "matcher/filter/time_sum.h"
#include "matcher/formula/calculator.h"
#include "matcher/formula/formula_text.h"
#include "matcher/formula/loose_types.h"
#include "matcher/value/spelling.h"
#include "matcher/value/utf8.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

Comparison mirrored(const Comparison& comparison) {
  return {comparison.symbol, comparison.greater, comparison.equal, comparison.less};
}

bool holds(const Comparison& comparison, const Orders& orders) {
  return (comparison.less && orders.less) || (comparison.equal && orders.equal) ||
         (comparison.greater && orders.greater);
}

bool is_plain(const Formula& subject, std::span<const Formula> others) {
  return subject.op == Op::kAttribute &&
         std::ranges::all_of(others, [](const Formula& other) { return other.op == Op::kLiteral; });
}

// A date alone stays a text, and so does the compact form 20260301T120000, which RFC 3339 does not have.
Value as_time_if_spelled(const Value& literal) {
  const std::string_view text = literal.text;
  if (literal.type != Type::kText || text.size() <= kDateLength || text[4] != '-') return literal;
  return time_spelled_by(text).value_or(literal);
}

// `CASEI(city) = 'Köln'` can never hold, since the left side has no capitals.
void check_respelling(const Formula& subject, std::string_view text, const ParseContext& context) {
  const bool needs_casei = subject.has(Op::kFoldCase) && folded_case(text, context.arena()) != text;
  if (!needs_casei && (!subject.has(Op::kFoldAccents) || without_accents(text, context.arena()) == text)) return;
  context.warn(fmt::format("{} is never spelled like {}; put {}() round that text too", formula_text(subject),
                           in_quotes(text), needs_casei ? "CASEI" : "ACCENTI"));
}

// `city = CASEI('Bonn')` only asks for 'bonn'.
void check_folded_alone(const Formula& attribute, const Formula& literal, const ParseContext& context) {
  if (!literal.is_folded_text) return;
  context.warn(fmt::format(
      "{0} is compared as it is written with the folded text {1}; put the same CASEI() or ACCENTI() round {0} too",
      formula_text(attribute), formula_text(literal)));
}

Expression tested(std::string_view name, const Comparison& comparison, const Value& value) {
  if (!comparison.asks_order()) return Expression::of({name, OneOf{{value}}}, comparison.less);
  if (value.type == Type::kBoolean) throw InputError("", "TRUE and FALSE have no order; use = or <>");
  const Cut bound = comparison.less == comparison.equal ? Cut::above(value) : Cut::below(value);
  return Expression::of({name, Between{value.type, comparison.less ? Stretch{Cut::lowest(value.type), bound}
                                                                   : Stretch{bound, Cut::highest(value.type)}}});
}

Expression with_literal(const Formula& subject, const Comparison& comparison, const Value& literal,
                        ParseContext& context) {
  const Value value = literal_for(subject, literal, context);
  if (comparison.asks_order() && subject.op == Op::kAttribute) check_text_bound(subject.value.text, value, context);
  return tested(context.name_of(subject), comparison, value);
}

Expression of_literals(const Value& left, const Comparison& comparison, const Value& right) {
  const Extent one = Extent::of(as_time_if_spelled(left));
  const Extent other = Extent::of(as_time_if_spelled(right));
  const auto orders = one.low.type == other.low.type ? possible_orders(one, other) : compare_loosely(one, other);
  if (!orders) throw InputError("", fmt::format("{} and {} differ in type", literal_text(left), literal_text(right)));
  return Expression::constant(holds(comparison, *orders));
}

Expression of_times(const Formula& left, const Comparison& comparison, const Formula& right, ParseContext& context) {
  const TimeSum difference = TimeSum::of_difference(left, right);
  if (!difference.variable)
    return Expression::constant(
        holds(comparison, possible_orders(Extent::of(Value::of_time(0, 0)), Extent::of(difference.bound))));
  return tested(context.name_of(*difference.variable), difference.is_mirrored ? mirrored(comparison) : comparison,
                difference.bound);
}

Expression of_formulas(const Formula& left, const Comparison& comparison, const Formula& right, ParseContext& context) {
  const auto side = [](const Formula& own, const Formula& other) {
    if (other.op != Op::kTimeOfDay || own.op == Op::kTimeOfDay) return own;
    if (own.op != Op::kAttribute) throw InputError("", formula_text(own) + " is not a time of day");
    return Formula::of(Op::kClock, own);
  };
  const Op op = left.type() == Type::kText || right.type() == Type::kText ? Op::kCompareTexts : Op::kCompare;
  const bool swaps = right.encode() < left.encode();  // So that `a < b` and `b > a` share a formula.
  Formula order = Formula::of(op, side(left, right), side(right, left));
  if (swaps) std::swap(order.operands[0], order.operands[1]);
  return tested(context.name_of(order), swaps ? mirrored(comparison) : comparison, Value::of_real(0));
}

Expression any_comparison(const Formula& left, const Comparison& comparison, const Formula& right,
                          ParseContext& context) {
  require_single_value(left, "a comparison");
  require_single_value(right, "a comparison");
  if (left.op == Op::kUnknown || right.op == Op::kUnknown) return {.kind = Expression::Kind::kUnknown};
  if (left.op == Op::kLiteral) {
    return right.op == Op::kLiteral ? of_literals(left.value, comparison, right.value)
                                    : any_comparison(right, mirrored(comparison), left, context);
  }
  if ((is_time_arithmetic(left) || is_time_arithmetic(right)) && !std::isinf(right.value.nearest))
    return of_times(left, comparison, right, context);
  return right.op == Op::kLiteral ? with_literal(left, comparison, right.value, context)
                                  : of_formulas(left, comparison, right, context);
}

// What to write instead of a bound that is a text but looks like something else. Empty for any other bound.
std::string_view advice_on(const Value& bound) {
  const std::string_view text = bound.text;
  if (bound.type != Type::kText) return "";
  if (number_spelled_by(text)) return ", where '1000' comes before '500'; to compare numbers, leave out the quotes";
  if (time_spelled_by(text)) return "; to compare times, put it in DATE() or TIMESTAMP()";
  if (text.size() >= kDateLength && text[4] == '-' && text[7] == '-' && number_spelled_by(text.substr(0, 4)))
    return ", since it is no valid date or time";
  const std::string_view word = text.substr(0, text.find_first_of(" +-("));
  const bool is_relative = equals_ignoring_case(word, "NOW") || equals_ignoring_case(word, "TODAY") ||
                           equals_ignoring_case(word, "YESTERDAY");
  return is_relative ? "; for a time relative to now, write NOW() - DURATION('10m'), or \"now-10m\" in the object form"
                     : "";
}

[[noreturn]] void fail_as_reversed(const Formula& subject, const Formula& low, const Formula& high) {
  const std::string start =
      fmt::format("{} BETWEEN {} AND {} can never match", formula_text(subject), formula_text(low), formula_text(high));
  if (subject.op != Op::kTimeOfDay)
    throw InputError("",
                     fmt::format("{}; did you mean BETWEEN {} AND {}?", start, formula_text(high), formula_text(low)));
  throw InputError("", fmt::format("{}; for the hours across midnight, write NOT BETWEEN {} AND {}", start,
                                   formula_text(high), formula_text(low)));
}

Expression between_literals(const Formula& subject, const Formula& from, const Formula& to, ParseContext& context) {
  Value low = literal_for(subject, from.value, context);
  Value high = literal_for(subject, to.value, context);
  if (low.type != high.type && (low.type == Type::kTime || high.type == Type::kTime)) {
    // A date beside a time is a time. Any other text beside a quoted time leaves both as they were written.
    const std::optional<Value> other = time_spelled_by((low.type == Type::kTime ? high : low).text);
    if (other) (low.type == Type::kTime ? high : low) = *other;
    if (!other) std::tie(low, high) = std::pair(from.value, to.value);
  }
  if (low.type == Type::kBoolean) throw InputError("", "TRUE and FALSE have no order; use = or <>");
  if (low.type != high.type)
    throw InputError("", fmt::format("the bounds {} and {} differ in type", literal_text(low), literal_text(high)));
  if (std::is_gt(compare(low, high))) {
    if (low.type != Type::kText || !number_spelled_by(low.text)) fail_as_reversed(subject, from, to);
    throw InputError("", fmt::format("{} comes after {} as text; for numbers, leave out the quotes", literal_text(low),
                                     literal_text(high)));
  }
  if (subject.op == Op::kAttribute) check_text_bound(subject.value.text, advice_on(low).empty() ? high : low, context);
  return Expression::of({context.name_of(subject), Between{low.type, {Cut::below(low), Cut::above(high)}}});
}

// Whether conditions can test it against literals as they are.
bool is_direct_subject(const Formula& subject) {
  require_single_value(subject, "a comparison");
  return subject.op != Op::kLiteral && subject.op != Op::kUnknown && !is_time_arithmetic(subject);
}

Expression one_of_literals(const Formula& subject, std::span<const Formula> items, ParseContext& context) {
  OneOf list;
  list.values.reserve(items.size());
  for (const Formula& item : items) list.values.push_back(literal_for(subject, item.value, context));
  return Expression::of({context.name_of(subject), std::move(list)});
}

}  // namespace

const Comparison* find_comparison(std::string_view symbol) {
  const auto* found = std::ranges::find(kComparisons, symbol, &Comparison::symbol);
  return found != kComparisons.end() ? found : nullptr;
}

Expression compared(const Formula& left, const Comparison& comparison, const Formula& right, ParseContext& context) {
  if (is_plain(left, {&right, 1})) {
    check_folded_alone(left, right, context);
    return with_literal(left, comparison, right.value, context);
  }
  if (is_plain(right, {&left, 1})) return compared(right, mirrored(comparison), left, context);
  return context.as_one(any_comparison(left, comparison, right, context), [&] {
    return fmt::format("{} {} {}", formula_text(left), comparison.symbol, formula_text(right));
  });
}

Expression between(const Formula& subject, const Formula& low, const Formula& high, ParseContext& context) {
  const bool are_literals = low.op == Op::kLiteral && high.op == Op::kLiteral;
  if (subject.op == Op::kAttribute && are_literals) return between_literals(subject, low, high, context);
  Expression both;
  if (are_literals && is_direct_subject(subject)) {
    both = between_literals(subject, low, high, context);
  } else {
    both.operands.push_back(any_comparison(subject, *find_comparison(">="), low, context));
    both.operands.push_back(any_comparison(subject, *find_comparison("<="), high, context));
    const bool may_be_constant = are_literals || (is_time_arithmetic(low) && is_time_arithmetic(high));
    if (may_be_constant && subject.op != Op::kLiteral &&
        any_comparison(low, *find_comparison(">"), high, context).is_true())
      fail_as_reversed(subject, low, high);
  }
  return context.as_one(std::move(both), [&] {
    return fmt::format("{} BETWEEN {} AND {}", formula_text(subject), formula_text(low), formula_text(high));
  });
}

Expression one_of(const Formula& subject, std::span<const Formula> items, ParseContext& context) {
  if (is_plain(subject, items)) {
    if (!items.empty()) check_folded_alone(subject, items.front(), context);
    return one_of_literals(subject, items, context);
  }
  Expression any{.kind = Expression::Kind::kOr};
  std::vector<Formula> literals;
  for (const Formula& item : items) {
    if (item.op == Op::kLiteral && is_direct_subject(subject)) {
      literals.push_back(item);
    } else {
      any.operands.push_back(any_comparison(subject, kComparisons.front(), item, context));
    }
  }
  if (!literals.empty()) any.operands.push_back(one_of_literals(subject, literals, context));
  return context.as_one(std::move(any), [&] {
    return fmt::format("{} IN {}", formula_text(subject), formula_text({Op::kList, {}, {items.begin(), items.end()}}));
  });
}

Expression like(const Formula& subject, const Formula& pattern, ParseContext& context) {
  if (!pattern.is_text_literal())
    throw InputError("", "expected a pattern in single quotes, not " + formula_text(pattern));
  const std::string_view text = pattern.value.text;
  if ((text.starts_with('*') || text.ends_with('*')) && text.find('%') == std::string_view::npos)
    context.warn(
        fmt::format("in the pattern {}, * stands for itself; % stands for any characters", formula_text(pattern)));
  if (subject.op == Op::kAttribute) {
    check_folded_alone(subject, pattern, context);
    return Expression::of({subject.value.text, Like{text}});
  }
  if (!subject.is_text_literal() && !subject.is_respelled_attribute())
    throw InputError("", "LIKE takes an attribute or a text, not " + formula_text(subject));
  if (subject.op != Op::kLiteral) check_respelling(subject, pattern.value.text, context);
  return context.as_one(subject.op == Op::kLiteral
                            ? Expression::constant(is_like(subject.value.text, pattern.value.text))
                            : Expression::of({context.name_of(subject), Like{pattern.value.text}}),
                        [&] { return fmt::format("{} LIKE {}", formula_text(subject), formula_text(pattern)); });
}

Expression is_null(const Formula& subject, ParseContext& context) {
  if (subject.op == Op::kAttribute) return Expression::of({subject.value.text, IsNull{}});
  if (subject.op == Op::kList) require_single_value(subject, "IS NULL");
  return context.as_one(subject.is_constant() ? Expression::constant(subject.has(Op::kUnknown))
                                              : Expression::of({context.name_of(subject), IsNull{}}),
                        [&] { return formula_text(subject) + " IS NULL"; });
}

Value literal_for(const Formula& subject, const Value& literal, const ParseContext& context) {
  if (subject.op == Op::kAttribute) return as_time_if_spelled(literal);
  if (subject.op == Op::kTimeOfDay) {
    const auto nanoseconds = literal.type == Type::kText ? time_of_day_spelled_by(literal.text) : std::nullopt;
    if (!nanoseconds) throw InputError("", literal_text(literal) + " is not a time of day such as '08:30'");
    return Value::of_integer(*nanoseconds);
  }
  const Type type = subject.type().value_or(literal.type);
  if (type == Type::kText) {
    if (literal.type == Type::kText) check_respelling(subject, literal.text, context);
    return literal;
  }
  Spelling unused;
  const std::optional<Value> value = read_as(literal, type, unused);
  const bool is_weekday = subject.op == Op::kWeekday;
  if (!value) {
    throw InputError(
        "", fmt::format("{} is {}, but {} is not", formula_text(subject),
                        is_weekday ? "a number from 1 for Monday to 7" : type_name(type), literal_text(literal)));
  }
  if (is_weekday && (value->nearest < 1 || value->nearest > 7))
    context.warn("WEEKDAY counts from 1 for Monday to 7 for Sunday, and is never " + literal_text(*value));
  return *value;
}

void check_text_bound(std::string_view attribute, const Value& bound, const ParseContext& context) {
  const std::string_view advice = advice_on(bound);
  if (!advice.empty())
    context.warn(fmt::format("{} is compared with {} as text{}", name_text(attribute), literal_text(bound), advice));
}

}  // namespace rangecast::matcher
