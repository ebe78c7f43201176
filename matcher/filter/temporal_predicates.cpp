#include "matcher/filter/temporal_predicates.h"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/core.h>

#include "matcher/filter/comparisons.h"
#include "matcher/filter/operands.h"
#include "matcher/formula/formula_text.h"

namespace rangecast::matcher {
namespace {

// How the start and the end of the first argument must compare with those of the second, where it matters.
struct TemporalRelation {
  std::string_view name;
  std::string_view start_to_start;
  std::string_view start_to_end;
  std::string_view end_to_start;
  std::string_view end_to_end;
};

// Some comparisons follow from the others. They are here because a range with two bounds is easier to find in the
// index.
constexpr std::array<TemporalRelation, 15> kTemporalRelations{{{"T_AFTER", "", ">", "", ""},
                                                               {"T_BEFORE", "", "", "<", ""},
                                                               {"T_CONTAINS", "<", "", "", ">"},
                                                               {"T_DISJOINT", "", ">", "<", ""},  // Either is enough.
                                                               {"T_DURING", ">", "<", ">", "<"},
                                                               {"T_EQUALS", "=", "", "", "="},
                                                               {"T_FINISHEDBY", "<", "", "", "="},
                                                               {"T_FINISHES", ">", "", "", "="},
                                                               {"T_INTERSECTS", "", "<=", ">=", ""},
                                                               {"T_MEETS", "", "", "=", ""},
                                                               {"T_METBY", "", "=", "", ""},
                                                               {"T_OVERLAPPEDBY", ">", "<", "", ">"},
                                                               {"T_OVERLAPS", "<", "", ">", "<"},
                                                               {"T_STARTEDBY", "=", "", "", ">"},
                                                               {"T_STARTS", "=", "", "", "<"}}};

struct Ends {
  Formula start;
  Formula end;

  bool are_literals() const { return start.op == Op::kLiteral && end.op == Op::kLiteral; }
};

// An interval with a missing end is unknown as a whole, so each end is a formula of the whole interval.
Ends ends_of(const Formula& times, ParseContext& context) {
  if (times.has(Op::kAttribute)) return {Formula::of(Op::kStart, times), Formula::of(Op::kEnd, times)};
  if (times.op != Op::kInterval) return {times, times};
  const Ends ends{times.operands[0], times.operands[1]};
  if (compared(ends.start, *find_comparison(">"), ends.end, context).is_true()) {
    throw InputError("", fmt::format("the bounds are in the wrong order; did you mean INTERVAL({}, {})?",
                                     formula_text(ends.end), formula_text(ends.start)));
  }
  return ends;
}

// An interval meets constant times if some time in it lies between them, which the index finds on one dimension.
Expression with_shortcut(Expression general, const Formula& times, const Ends& constant, ParseContext& context) {
  const auto bound = [](const Value& time, const Cut& cut, const Cut& open) {
    return std::isinf(time.nearest) ? open : cut;
  };
  const Value& low = constant.start.value;
  const Value& high = constant.end.value;
  const Stretch stretch{bound(low, Cut::below(low), Cut::lowest(Type::kTime)),
                        bound(high, Cut::above(high), Cut::highest(Type::kTime))};
  Expression both{.kind = Expression::Kind::kWithShortcut};
  both.operands.push_back(std::move(general));
  both.operands.push_back(Expression::of({context.name_of(times), Between{Type::kTime, stretch}}));
  return both;
}

}  // namespace

std::vector<std::string_view> temporal_function_names() {
  std::vector<std::string_view> names(kTemporalRelations.size());
  std::ranges::transform(kTemporalRelations, names.begin(), &TemporalRelation::name);
  return names;
}

Expression temporal_predicate(std::string_view function, std::span<const Formula> arguments, ParseContext& context) {
  require_arguments(function, arguments, 2, fmt::format("{}(stay, INTERVAL('2026-03-01', '..'))", function));
  const auto checked = [](const Formula& times) { return times.op == Op::kInterval ? times : as_time(times); };
  const Formula first = checked(arguments[0]);
  const Formula second = checked(arguments[1]);
  if (first.has(Op::kUnknown) || second.has(Op::kUnknown)) return {.kind = Expression::Kind::kUnknown};
  const Ends one = ends_of(first, context);
  const Ends other = ends_of(second, context);

  Expression all{.kind = function == "T_DISJOINT" ? Expression::Kind::kOr : Expression::Kind::kAnd};
  const auto add = [&](const Formula& left, std::string_view symbol, const Formula& right) {
    if (!symbol.empty()) all.operands.push_back(compared(left, *find_comparison(symbol), right, context));
  };
  const TemporalRelation& relation = *std::ranges::find(kTemporalRelations, function, &TemporalRelation::name);
  add(one.start, relation.start_to_start, other.start);
  add(one.start, relation.start_to_end, other.end);
  add(one.end, relation.end_to_start, other.start);
  add(one.end, relation.end_to_end, other.end);

  if (function != "T_INTERSECTS") return all;
  if (other.are_literals() && one.start.op == Op::kStart) return with_shortcut(std::move(all), first, other, context);
  if (one.are_literals() && other.start.op == Op::kStart) return with_shortcut(std::move(all), second, one, context);
  return all;
}

}  // namespace rangecast::matcher
