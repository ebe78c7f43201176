#include "matcher/events/coordinates.h"

#include <cmath>

#include <rangecast/input_error.h>

#include "matcher/events/range_object.h"

namespace rangecast::matcher {
namespace {

// The single value that an object stands for, if any: that of a range with equal bounds, or a geometry.
std::optional<Value> sole_value_of(const Json& object, bool in_list) {
  if (is_range_object(object)) {
    try {
      const auto held = read_range_object(object);
      return std::holds_alternative<Value>(held) ? std::optional(std::get<Value>(held)) : std::nullopt;
    } catch (const InputError&) {
      return std::nullopt;  // The reader reports a bad range under the member's own name, if that name is wanted.
    }
  }
  Coordinates inner;
  for (const JsonMember member : object.members()) {
    if (const auto meaning = coordinate_key(member.key)) inner.offer(member.key, *meaning, member.value, in_list);
  }
  return inner.has_both() || is_geojson_geometry(object) ? std::optional(Value{Type::kShape}) : std::nullopt;
}

}  // namespace

void Coordinates::offer(std::string_view key, CoordinateKey meaning, const Value& value) {
  Spelling unused;
  const std::optional<Value> number = read_as(value, Type::kNumber, unused);
  offer(key, meaning, number ? number->nearest : std::numeric_limits<double>::quiet_NaN());
}

void Coordinates::offer(std::string_view key, CoordinateKey meaning, const Json& json, bool in_list) {
  if (json.is(JsonKind::kArray)) {
    if (!in_list) return;
    for (const Json element : json.elements()) offer(key, meaning, element, true);
  } else if (json.is(JsonKind::kObject)) {
    if (const std::optional<Value> value = sole_value_of(json, in_list)) offer(key, meaning, *value);
  } else if (!json.is(JsonKind::kNull)) {
    offer(key, meaning, json.is(JsonKind::kHugeNumber) ? Value::of_text(json.string()) : Value::of_json(json));
  }
}

const Coordinates::Member& Coordinates::suspect() const {
  const double east = longitude().degrees;
  return !std::isnan(east) && (std::isnan(latitude().degrees) || std::abs(east) <= index::kFullTurn) ? latitude()
                                                                                                     : longitude();
}

}  // namespace rangecast::matcher
