#include "matcher/formula/loose_types.h"

#include <algorithm>
#include <cmath>

#include "matcher/value/spelling.h"
#include "matcher/value/utf8.h"

namespace rangecast::matcher {
namespace {

// "007" is not the same id as "7", and two ids of 24 digits may well have the same nearest double.
bool looks_like_id(const Value& value) {
  constexpr std::size_t kMostExactDigits = 19;
  const std::string_view text = value.text;
  return value.type == Type::kText && text.size() > 1 && std::ranges::all_of(text, is_digit) &&
         (text.front() == '0' || text.size() > kMostExactDigits);
}

std::optional<Orders> compare_as(const Extent& left, const Extent& right, Type type) {
  Spelling unused;
  const std::optional<Extent> one = read_as(left, type, unused);
  const std::optional<Extent> other = one ? read_as(right, type, unused) : std::nullopt;
  return one && other ? std::optional(possible_orders(*one, *other)) : std::nullopt;
}

}  // namespace

std::optional<Extent> read_as(const Extent& extent, Type type, Spelling& spelling) {
  if (!extent.is_range) {
    const std::optional<Value> value = read_as(extent.low, type, spelling);
    return value ? std::optional(Extent::of(*value)) : std::nullopt;
  }
  if (extent.low.type == Type::kText || (type != Type::kNumber && type != Type::kTime)) return std::nullopt;
  if (extent.low.type == type) return extent;
  const std::optional<Stretch> stretch = extent.range().read_as(type);
  if (!stretch || stretch->empty()) return std::nullopt;
  Extent result = extent;
  result.low.type = result.high.type = type;
  if (!stretch->low.is_end()) result.low = stretch->low.value;
  if (!stretch->high.is_end()) result.high = stretch->high.value;
  return result;
}

std::optional<Orders> compare_loosely(const Extent& left, const Extent& right) {
  // A very long text is taken for no number and no time, since it might be tried against each item of a list.
  constexpr std::size_t kLongestTextTried = 400;
  const bool are_texts = left.low.type == Type::kText && right.low.type == Type::kText;
  if (std::max(left.low.text.size(), right.low.text.size()) > kLongestTextTried)
    return are_texts ? compare_as(left, right, Type::kText) : std::nullopt;
  std::optional<Orders> orders = compare_as(left, right, Type::kNumber);
  if (orders && orders->equal && are_texts && (looks_like_id(left.low) || looks_like_id(right.low)))
    return compare_as(left, right, Type::kText);
  if (!orders) orders = compare_as(left, right, Type::kTime);
  if (orders) return orders;
  if (left.low.type == Type::kBoolean || right.low.type == Type::kBoolean)
    return compare_as(left, right, Type::kBoolean);
  return are_texts ? compare_as(left, right, Type::kText) : std::nullopt;
}

std::string item_identity(const Value& value) {
  if (value.type == Type::kTime) return spell_time(value);
  if (value.type == Type::kBoolean) return value.nearest != 0 ? "true" : "false";
  if (value.type == Type::kNumber) return literal_text(value);
  std::optional<Value> spelled = looks_like_id(value) ? std::nullopt : number_spelled_by(value.text);
  if (!spelled) spelled = time_spelled_by(value.text);
  return spelled ? item_identity(*spelled) : std::string(value.text);
}

}  // namespace rangecast::matcher
