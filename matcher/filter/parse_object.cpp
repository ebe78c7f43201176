#include <array>

#include <fmt/core.h>

#include "matcher/filter/like.h"
#include "matcher/filter/parse.h"
#include "matcher/shapes/geojson.h"
#include "matcher/value/spelling.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

constexpr std::array<std::string_view, 10> kOperators{"gt",     "gte",        "lt",   "lte",  "prefix",
                                                      "exists", "intersects", "bbox", "near", "radius"};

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

// A number of metres, or text such as "30mi".
double radius_in_metres(const Json& json) {
  const std::string_view text = json.is(JsonKind::kString) ? json.string() : "";
  const std::size_t unit = text.find_last_of("0123456789. ") + 1;
  const std::optional<Value> number = json.is_number()
                                          ? Value::of_json(json)
                                          : number_spelled_by(text.substr(0, text.find_last_not_of(' ', unit - 1) + 1));
  if (!number) json.fail_expecting(R"(a number of metres, or a distance such as "30mi")");
  if (number->nearest < 0) throw InputError("", "is negative");
  return number->nearest * (unit < text.size() ? metres_per(text.substr(unit)) : 1);
}

std::string_view parse_shape(const Json& object, const JsonMember& member, ShapeMaker& shapes) {
  if (member.key == "near") {
    const std::optional<Json> radius = object.find("radius");
    if (!radius) throw InputError("radius", R"(is missing; "near" needs one, such as "30mi")");
    const double radius_m = in_field("radius", [&] { return radius_in_metres(*radius); });
    return in_field(member.key, [&] {
      return shapes.make_circle(parse_geometry(member.value, shapes.limits().nesting), radius_m);
    });
  }
  return in_field(member.key, [&] {
    if (member.key == "intersects") return shapes.make(parse_geometry(member.value, shapes.limits().nesting));
    std::vector<double> bounds;
    for (const Json bound : member.value.elements())
      bounds.push_back(in_element("", bounds.size(), [&] { return bound.number(); }));
    return shapes.make_box(bounds);
  });
}

void parse_operators(std::string_view name, const Json& object, ShapeMaker& shapes,
                     std::vector<Expression>& conditions) {
  if (is_geojson_geometry(object)) throw InputError("", R"(a shape is no condition; write {"intersects": SHAPE})");
  object.allow_only(kOperators);
  const std::size_t before = conditions.size();
  Range range;
  for (const JsonMember member : object.members()) {
    if (member.key == "exists") {
      const bool exists = in_field(member.key, [&] { return member.value.boolean(); });
      conditions.push_back(Expression::of({name, IsNull{}}, exists));
    } else if (member.key == "prefix") {
      const std::string_view prefix = in_field(member.key, [&] { return member.value.string(); });
      conditions.push_back(Expression::of({name, Like{shapes.arena().keep(pattern_for_prefix(prefix))}}));
    } else if (member.key == "intersects" || member.key == "bbox" || member.key == "near") {
      conditions.push_back(
          Expression::of({name, Spatial{index::Predicate::kIntersects, parse_shape(object, member, shapes)}}));
    } else if (member.key == "radius") {
      if (!object.find("near")) throw InputError("near", "is missing; a radius needs a center");
    } else {
      range.bound(member.key, in_field(member.key, [&] { return Value::of_json(member.value); }));
    }
  }
  if (range.low || range.high) conditions.push_back(Expression::of({name, between(range)}));
  if (conditions.size() == before) throw InputError("", "an empty object is no condition");
}

}  // namespace

Expression parse_object_filter(const Json& object, ShapeMaker& shapes) {
  Expression all;
  for (const JsonMember member : object.members()) {
    in_field(member.key, [&] {
      const JsonKind kind = member.value.kind();
      if (kind == JsonKind::kNull) throw InputError("", R"(nothing equals null; use {"exists": false})");
      if (kind == JsonKind::kObject) {
        parse_operators(member.key, member.value, shapes, all.operands);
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
