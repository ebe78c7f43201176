#include <array>

#include <fmt/core.h>

#include "matcher/filter/like.h"
#include "matcher/filter/parse.h"
#include "matcher/value/spelling.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

constexpr std::array<std::string_view, 6> kOperators{"gt", "gte", "lt", "lte", "prefix", "exists"};

OneOf parse_one_of(const Json& array) {
  OneOf list;
  for (const Json element : array.elements()) {
    list.values.push_back(in_element("", list.values.size(), [&] { return Value::of_json(element); }));
  }
  return list;
}

Between between(const Range& range) {
  const bool has_number =
      (range.low && range.low->value.type == Type::kNumber) || (range.high && range.high->value.type == Type::kNumber);
  const Type type = has_number ? range.checked_type({Type::kNumber}) : range.checked_type({Type::kTime, Type::kText});
  for (const std::optional<Cut>& bound : {range.low, range.high}) {
    if (type == Type::kText && bound && time_spelled_by(bound->value.text)) {
      throw InputError("", fmt::format("{} is a time, but the other bound is not", in_quotes(bound->value.text)));
    }
  }
  return {type, range.read_as(type).value_or(Stretch{})};
}

void parse_operators(std::string_view name, const Json& object, TextArena& arena, std::vector<Expression>& conditions) {
  object.allow_only(kOperators);
  const std::size_t before = conditions.size();
  Range range;
  for (const JsonMember member : object.members()) {
    if (member.key == "exists") {
      const bool exists = in_field(member.key, [&] { return member.value.boolean(); });
      conditions.push_back(Expression::of({name, IsNull{}}, exists));
    } else if (member.key == "prefix") {
      const std::string_view prefix = in_field(member.key, [&] { return member.value.string(); });
      conditions.push_back(Expression::of({name, Like{arena.keep(pattern_for_prefix(prefix))}}));
    } else {
      range.bound(member.key, in_field(member.key, [&] { return Value::of_json(member.value); }));
    }
  }
  if (range.low || range.high) conditions.push_back(Expression::of({name, between(range)}));
  if (conditions.size() == before) throw InputError("", "an empty object is no condition");
}

}  // namespace

Expression parse_object_filter(const Json& object, TextArena& arena) {
  Expression all;
  for (const JsonMember member : object.members()) {
    in_field(member.key, [&] {
      const JsonKind kind = member.value.kind();
      if (kind == JsonKind::kNull) throw InputError("", R"(nothing equals null; use {"exists": false})");
      if (kind == JsonKind::kObject) {
        parse_operators(member.key, member.value, arena, all.operands);
      } else {
        all.operands.push_back(
            Expression::of({member.key, kind == JsonKind::kArray ? parse_one_of(member.value)
                                                                 : OneOf{{Value::of_json(member.value)}}}));
      }
    });
  }
  return all;
}

}  // namespace rangecast::matcher
