#include "matcher/events/attribute.h"

#include "matcher/json/json_writer.h"
#include "matcher/shapes/geojson.h"
#include "matcher/value/spelling.h"

namespace rangecast::matcher {
namespace {

void write_value(const Value& value, JsonWriter& json) {
  if (value.type == Type::kText) {
    json.string(value.text);
  } else if (value.type == Type::kTime) {
    json.string(spell_time(value));
  } else if (value.type == Type::kBoolean) {
    json.boolean(value.nearest != 0);
  } else {
    json.raw(literal_text(value));
  }
}

}  // namespace

std::string Attribute::to_json() const {
  if (size() == 0) return has_object ? "{}" : fault != nullptr ? "null" : "[]";
  JsonWriter json;
  if (size() > 1) json.begin_array();
  for (const Value& value : values) {
    if (value.type != Type::kShape) {
      write_value(value, json);
    } else {
      write_geojson(shape_of(value) ? shape_of(value)->geometry() : index::Geometry(), json);
    }
  }
  for (const Range& range : ranges) {
    json.begin_object();
    if (range.low) write_value(range.low->value, json.key(range.low->is_value() ? "gte" : "gt"));
    if (range.high) write_value(range.high->value, json.key(range.high->is_value() ? "lt" : "lte"));
    json.end_object();
  }
  if (size() > 1) json.end_array();
  return json.take();
}

}  // namespace rangecast::matcher
