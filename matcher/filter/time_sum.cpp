#include "matcher/filter/time_sum.h"

#include <algorithm>
#include <tuple>

#include <fmt/core.h>

#include "matcher/filter/operands.h"
#include "matcher/formula/formula_text.h"

namespace rangecast::matcher {
namespace {

struct Terms {
  struct Term {
    std::string name;
    Formula formula;
    int sign;
  };

  void add(const Formula& formula, int sign) {
    if (formula.op == Op::kAddTimes || formula.op == Op::kSubtractTimes) {
      add(formula.operands[0], sign);
      return add(formula.operands[1], formula.op == Op::kAddTimes ? sign : -sign);
    }
    if (formula.op != Op::kDuration) times += sign;
    if (formula.op == Op::kDuration || formula.op == Op::kLiteral) {
      constant_ns += sign * nanoseconds_of(formula.value);
      return;
    }
    // NOW() is always there, so it can cancel out. An attribute that is missing must still make the sum unknown.
    const auto cancels = [&](const Term& term) { return term.formula.op == Op::kNow && term.sign == -sign; };
    if (const auto other = std::ranges::find_if(varying, cancels); formula.op == Op::kNow && other != varying.end()) {
      varying.erase(other);
    } else {
      varying.push_back({formula.encode(), formula, sign});
    }
  }

  std::vector<Term> varying;
  Wide constant_ns = 0;
  int times = 0;  // Those added less those subtracted. A sum is a duration if this is 0.
};

}  // namespace

TimeSum TimeSum::of_difference(const Formula& left, const Formula& right) {
  Terms terms;
  terms.add(left.op == Op::kDuration ? left : as_time(left), 1);
  terms.add(right.op == Op::kDuration ? right : as_time(right), -1);
  if (terms.times != 0) {
    throw InputError("", fmt::format("{} and {} are not both times or both durations; compare such as "
                                     "seen > NOW() - DURATION('10m') or end - start > DURATION('1h')",
                                     formula_text(left), formula_text(right)));
  }
  std::ranges::sort(terms.varying, {}, [](const Terms::Term& term) { return std::tie(term.name, term.sign); });
  TimeSum sum{.is_mirrored = !terms.varying.empty() && terms.varying.front().sign < 0};
  for (Terms::Term& term : terms.varying) {
    const Op op = (term.sign < 0) == sum.is_mirrored ? Op::kAddTimes : Op::kSubtractTimes;
    sum.variable =
        sum.variable ? Formula::of(op, std::move(*sum.variable), std::move(term.formula)) : std::move(term.formula);
  }
  const std::optional<Value> bound = Value::of_nanoseconds(sum.is_mirrored ? terms.constant_ns : -terms.constant_ns);
  if (!bound) throw InputError("", "the durations are too long");
  sum.bound = *bound;
  return sum;
}

}  // namespace rangecast::matcher
