#include "matcher/formula/arithmetic.h"

#include <cmath>
#include <limits>
#include <utility>

namespace rangecast::matcher {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

std::optional<Wide> whole_of(const Value& number) {
  if (std::trunc(number.nearest) != number.nearest || std::abs(number.nearest) > 0x1p64) return std::nullopt;
  return static_cast<Wide>(number.nearest) + number.remainder;
}

std::optional<Wide> calculate_whole(Op op, Wide left, Wide right) {
  Wide product = 0;
  switch (op) {
    case Op::kAdd:
      return left + right;
    case Op::kSubtract:
      return left - right;
    case Op::kMultiply:
      return __builtin_mul_overflow(left, right, &product) ? std::nullopt : std::optional(product);
    case Op::kDivide:
      return left % right == 0 ? std::optional(left / right) : std::nullopt;
    case Op::kQuotient:
      return left / right;
    case Op::kRemainder:
      return left % right;
    default:
      return std::nullopt;
  }
}

double calculate_real(Op op, double left, double right) {
  switch (op) {
    case Op::kAdd:
    case Op::kAddTimes:
      return left + right;
    case Op::kSubtract:
    case Op::kSubtractTimes:
      return left - right;
    case Op::kMultiply:
      return left * right;
    case Op::kDivide:
      return left / right;
    case Op::kQuotient:
      return std::trunc(left / right);
    case Op::kRemainder:
      return std::fmod(left, right);
    default:
      return std::pow(left, right);
  }
}

bool subtracts(Op op) { return op == Op::kSubtract || op == Op::kSubtractTimes; }
bool is_sum(Op op) { return subtracts(op) || op == Op::kAdd || op == Op::kAddTimes; }

Extent turned_round(Extent extent) {
  std::swap(extent.low, extent.high);
  std::swap(extent.excludes_low, extent.excludes_high);
  return extent;
}

}  // namespace

Extent Extent::of(const Range& range) {
  for (const Type type : {Type::kNumber, Type::kTime}) {
    const std::optional<Stretch> stretch = range.read_as(type);
    if (!stretch) continue;
    const auto& [low, high] = *stretch;
    return {low.is_end() ? Value{.type = type, .nearest = -kInfinity} : low.value,
            high.is_end() ? Value{.type = type, .nearest = kInfinity} : high.value, true, low.side == Side::kAbove,
            high.side == Side::kBelow};
  }
  return {Value::of_text({}), Value::of_text({}), true};
}

Range Extent::range() const {
  Range range;
  if (!std::isinf(low.nearest)) range.low = excludes_low ? Cut::above(low) : Cut::below(low);
  if (!std::isinf(high.nearest)) range.high = excludes_high ? Cut::below(high) : Cut::above(high);
  return range;
}

std::optional<Value> calculate(Op op, const Value& left, const Value& right) {
  if (op >= Op::kDivide && op <= Op::kRemainder && right.nearest == 0) return std::nullopt;
  const double real = calculate_real(op, left.nearest, right.nearest);
  if (std::isnan(real)) return std::nullopt;
  if (std::isinf(left.nearest) || std::isinf(right.nearest)) return Value{.type = left.type, .nearest = real};
  if (left.type == Type::kTime)
    return Value::of_nanoseconds(nanoseconds_of(left) + (subtracts(op) ? -1 : 1) * nanoseconds_of(right));
  if (std::max({std::abs(left.nearest), std::abs(right.nearest), std::abs(real)}) >= 0x1p53) {
    const std::optional<Wide> one = whole_of(left);
    const std::optional<Wide> other = whole_of(right);
    const std::optional<Wide> whole = one && other ? calculate_whole(op, *one, *other) : std::nullopt;
    if (whole && *whole >= std::numeric_limits<std::int64_t>::min() &&
        *whole <= std::numeric_limits<std::uint64_t>::max())
      return Value::of_wide(*whole);
  }
  return std::isinf(real) ? std::nullopt : std::optional(Value::of_real(real));
}

bool can_calculate(Op op, const Extent& left, const Extent& right) {
  if (is_sum(op) || (!left.is_range && !right.is_range)) return true;
  return op == Op::kMultiply ? left.is_range != right.is_range : op == Op::kDivide && !right.is_range;
}

std::optional<Extent> calculate(Op op, const Extent& left, const Extent& right) {
  if (op == Op::kMultiply && right.is_range) return calculate(op, right, left);
  if (op == Op::kMultiply && right.low.nearest == 0) return right;
  const Extent other = subtracts(op) ? turned_round(right) : right;
  std::optional<Value> low = calculate(op, left.low, other.low);
  if (!left.is_range && !right.is_range) return low ? std::optional(Extent::of(*low)) : std::nullopt;
  std::optional<Value> high = calculate(op, left.high, other.high);
  if (!low && !high) return std::nullopt;
  // An end that overflows leaves the range open on its side.
  const double sign = !is_sum(op) && right.low.nearest < 0 ? -1 : 1;
  if (!low) low = {.type = left.low.type, .nearest = -sign * kInfinity};
  if (!high) high = {.type = left.low.type, .nearest = sign * kInfinity};
  if (std::isinf(low->nearest) && low->nearest == high->nearest) return std::nullopt;
  if (std::is_eq(compare(*low, *high))) return Extent::of(*low);  // Rounding has brought the ends together.
  const Extent result{*low, *high, true, left.excludes_low || other.excludes_low,
                      left.excludes_high || other.excludes_high};
  return sign < 0 ? turned_round(result) : result;
}

Orders possible_orders(const Extent& left, const Extent& right) {
  const std::weak_ordering lowest = compare(left.low, right.high);
  const std::weak_ordering highest = compare(left.high, right.low);
  const bool starts_by = std::is_lt(lowest) || (std::is_eq(lowest) && !left.excludes_low && !right.excludes_high);
  const bool ends_from = std::is_gt(highest) || (std::is_eq(highest) && !left.excludes_high && !right.excludes_low);
  return {std::is_lt(lowest), starts_by && ends_from, std::is_gt(highest)};
}

}  // namespace rangecast::matcher
