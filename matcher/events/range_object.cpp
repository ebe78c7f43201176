#include "matcher/events/range_object.h"

#include "matcher/wording.h"

namespace rangecast::matcher {

bool is_range_object(const Json& object) {
  bool any = false;
  for (const JsonMember member : object.members()) {
    if (!is_bound_key(member.key)) return false;
    any = true;
  }
  return any;
}

std::variant<std::monostate, Value, Range> read_range_object(const Json& object) {
  Range range;
  for (const JsonMember member : object.members()) {
    if (member.value.is(JsonKind::kNull)) continue;
    range.bound(member.key, member.value.is(JsonKind::kHugeNumber)
                                ? Value::of_text(member.value.string())
                                : in_field(member.key, [&] { return Value::of_json(member.value); }));
  }
  if (!range.low && !range.high) return {};
  const Type type = range.checked_type({Type::kNumber, Type::kTime, Type::kText});
  const Stretch stretch = range.read_as(type).value_or(Stretch{});
  if (stretch.empty()) return {};
  if (range.low && is_finite(std::array{stretch.low, stretch.high})) return range.low->value;
  return range;
}

}  // namespace rangecast::matcher
