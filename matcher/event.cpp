#include "matcher/event.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>
#include <fmt/format.h>

#include "matcher/json/json_writer.h"
#include "matcher/shapes/geojson.h"
#include "matcher/shapes/wkt.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

// A long name with many members below it would otherwise grow with the square of the event's size.
constexpr std::size_t kMostNameBytes = std::size_t{64} << 20;

constexpr std::string_view kGeometry = "geometry";

// Any order serves a look-up, and lengths are the quickest to compare.
bool name_before(std::string_view left, std::string_view right) {
  return left.size() != right.size() ? left.size() < right.size() : left < right;
}

bool is_range(const Json& object) {
  bool any = false;
  for (const JsonMember member : object.members()) {
    if (std::ranges::find(Range::kKeys, member.key) == Range::kKeys.end()) return false;
    any = true;
  }
  return any;
}

void write_value(const Value& value, JsonWriter& json) {
  if (value.type == Type::kText) {
    json.string(value.text);
  } else if (value.type == Type::kBoolean) {
    json.boolean(value.nearest != 0);
  } else {
    json.raw(literal_text(value));
  }
}

}  // namespace

std::string Attribute::to_json() const {
  if (size() == 0) return "{}";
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

void Event::read_json(const Json& json, LongEdges long_edges, const Limits& limits) {
  clear(long_edges, false);
  limits_ = limits;
  if (!json.is(JsonKind::kObject)) json.fail_expecting("an event, which is an object");
  if (is_feature(json)) {
    const std::optional<Json> geometry = json.find(kGeometry);
    if (geometry) add(kGeometry, *geometry, false);
    if (const std::optional<Json> properties = json.find("properties")) {
      for (const JsonMember member : properties->members()) {
        if (!geometry || member.key != kGeometry) add(text_.keep(member.key), member.value, false);
      }
    }
  } else if (is_geojson_geometry(json) && !json.find(kGeometry)) {
    add_members(json, "", false);
    add_value(kGeometry, {Type::kShape, keep_shape(parse_geometry(json))}, false);
  } else {
    add_members(json, "", false);
  }
  add_point(kGeometry, 0, 0, false);
  group_by_name();
}

void Event::read_row(std::span<const std::string> names, std::span<const std::string> cells, LongEdges long_edges) {
  clear(long_edges, false);
  for (std::size_t column = 0; column < names.size(); ++column) {
    if (!names[column].empty() && !cells[column].empty()) add_text(text_.keep(names[column]), cells[column], false);
  }
  add_point(kGeometry, 0, 0, false);
  group_by_name();
}

void Event::read_meta(const Json& json) {
  clear(LongEdges::kAsWritten, true);
  if (json.is(JsonKind::kObject)) add_members(json, "", true);
  group_by_name();
}

const Attribute* Event::find(std::string_view name) const {
  const auto found = std::ranges::lower_bound(attributes_, name, name_before, &Attribute::name);
  return found != attributes_.end() && found->name == name ? &*found : nullptr;
}

void Event::clear(LongEdges long_edges, bool is_meta) {
  long_edges_ = long_edges;
  is_meta_ = is_meta;
  shapes_.clear();
  first_shape_ = nullptr;
  text_.clear();
  name_bytes_ = 0;
  entries_.clear();
  unsorted_values_.clear();
  unsorted_ranges_.clear();
  values_.clear();
  ranges_.clear();
  attributes_.clear();
}

void Event::add_members(const Json& object, std::string_view prefix, bool in_list) {
  for (const JsonMember member : object.members()) {
    name_bytes_ += prefix.size() + member.key.size();
    if (name_bytes_ > kMostNameBytes) {
      if (is_meta_) return;
      throw InputError("", fmt::format("the event's dotted names take more than {} MiB", kMostNameBytes >> 20));
    }
    add(prefix.empty() ? text_.keep(member.key) : text_.keep(std::string(prefix).append(member.key)), member.value,
        in_list);
  }
}

void Event::add(std::string_view name, const Json& json, bool in_list) {
  const JsonKind kind = json.kind();
  if (kind == JsonKind::kArray) {
    for (const Json element : json.elements()) add(name, element, true);
  } else if (kind == JsonKind::kObject && is_range(json)) {
    try {
      add_range(name, json, in_list);
    } catch (const InputError& error) {
      if (!is_meta_) throw error.inside(name);
    }
  } else if (kind == JsonKind::kObject) {
    add_object(name, json, in_list);
  } else if (kind == JsonKind::kString) {
    add_text(name, json.string(), in_list);
  } else if (kind != JsonKind::kNull) {
    add_value(name, Value::of_json(json), in_list);
  }
}

void Event::add_object(std::string_view name, const Json& json, bool in_list) {
  const std::string prefix = std::string(name) + '.';
  if (!is_meta_ && is_geojson_geometry(json)) {
    add_value(name, {Type::kShape, in_field(name, [&] { return keep_shape(parse_geometry(json)); })}, in_list);
    return add(text_.keep(prefix + "type"), *json.find("type"), in_list);
  }
  const std::size_t first = entries_.size();
  add_members(json, prefix, in_list);
  if (is_meta_ || !add_point(name, first, prefix.size(), in_list))
    entries_.push_back({name, 0, Holds::kObject, in_list});
}

// Text that only looks like WKT is still good text, so its fault is no error.
void Event::add_text(std::string_view name, std::string_view text, bool in_list) {
  Value value = Value::of_text(text);
  if (!is_meta_ && starts_like_wkt(text)) {
    std::optional<index::Geometry> geometry;
    try {
      geometry = parse_wkt(text, limits_.nesting);
    } catch (const InputError& error) {
      value.remainder = keep_fault(fmt::format("{} is not valid WKT ({})", in_quotes(text), error.what()));
    }
    if (geometry) value.remainder = in_field(name, [&] { return keep_shape(std::move(*geometry)); });
  }
  add_value(name, value, in_list);
}

bool Event::add_point(std::string_view name, std::size_t first, std::size_t prefix, bool in_list) {
  std::array<const Entry*, 2> found{};
  std::array<std::size_t, 2> ranks{};
  for (const Entry& entry : std::span(entries_).subspan(first)) {
    const std::optional<CoordinateKey> key = coordinate_key(entry.name.substr(prefix));
    if (!key || entry.holds != Holds::kValue || entry.in_list != in_list) continue;
    const auto axis = static_cast<std::size_t>(key->coordinate);
    if (found.at(axis) != nullptr && ranks.at(axis) < key->rank) continue;
    found.at(axis) = &entry;
    ranks.at(axis) = key->rank;
  }
  if (found[0] == nullptr || found[1] == nullptr ||
      std::ranges::count(std::span(entries_).subspan(first), name, &Entry::name) > 0)
    return false;

  Spelling unused;
  const std::optional<Value> lon = read_as(unsorted_values_[found[0]->index], Type::kNumber, unused);
  const std::optional<Value> lat = read_as(unsorted_values_[found[1]->index], Type::kNumber, unused);
  const Entry& suspect = *found[lon && (!lat || std::abs(lon->nearest) <= index::kFullTurn) ? 1 : 0];
  const std::int32_t number =
      lon && lat ? in_field(suspect.name, [&] { return keep_shape(index::Point{lon->nearest, lat->nearest}); })
                 : keep_fault(fmt::format("{} is not a number", suspect.name));
  add_value(name, {Type::kShape, number}, in_list);
  return true;
}

template <typename Written>
std::int32_t Event::keep_shape(Written written) {
  ShapeMaker maker(text_, long_edges_, limits_);
  const std::string_view bytes = maker.make(std::move(written));
  if (first_shape_ == nullptr) first_shape_ = bytes.data();
  shapes_.push_back(
      {bytes, maker.warnings.empty() ? "" : text_.keep(fmt::format("{}", fmt::join(maker.warnings, "; ")))});
  return static_cast<std::int32_t>(shapes_.size());
}

std::int32_t Event::keep_fault(const std::string& cause) {
  shapes_.push_back({.warning = text_.keep(cause + ", so conditions that need a geometry are unknown")});
  return static_cast<std::int32_t>(shapes_.size());
}

void Event::add_value(std::string_view name, const Value& value, bool in_list) {
  entries_.push_back({name, static_cast<std::uint32_t>(unsorted_values_.size()), Holds::kValue, in_list});
  unsorted_values_.push_back(keep(value));
}

void Event::add_range(std::string_view name, const Json& json, bool in_list) {
  Range range;
  for (const JsonMember member : json.members()) {
    if (member.value.is(JsonKind::kNull)) continue;
    range.bound(member.key, keep(in_field(member.key, [&] { return Value::of_json(member.value); })));
  }
  if (!range.low && !range.high) return;
  const Type type = range.checked_type({Type::kNumber, Type::kTime, Type::kText});
  const Stretch stretch = range.read_as(type).value_or(Stretch{});
  if (stretch.empty()) return;
  if (range.low && is_finite(std::array{stretch.low, stretch.high})) {
    add_value(name, range.low->value, in_list);
    return;
  }
  entries_.push_back({name, static_cast<std::uint32_t>(unsorted_ranges_.size()), Holds::kRange, in_list});
  unsorted_ranges_.push_back(range);
}

Value Event::keep(Value value) {
  if (value.type == Type::kText) value.text = text_.keep(value.text);
  return value;
}

void Event::group_by_name() {
  std::ranges::sort(entries_, [](const Entry& left, const Entry& right) {
    return left.name != right.name ? name_before(left.name, right.name) : left.index < right.index;
  });
  values_.reserve(unsorted_values_.size());  // The spans below must not move.
  ranges_.reserve(unsorted_ranges_.size());
  const Entry* previous = nullptr;
  for (const Entry& entry : entries_) {
    if (previous == nullptr || previous->name != entry.name) {
      attributes_.push_back({entry.name, std::span(values_).last(0), std::span(ranges_).last(0), shapes_});
    } else if (!entry.in_list || !previous->in_list) {
      throw InputError(std::string(entry.name), "is given twice");
    }
    previous = &entry;
    Attribute& attribute = attributes_.back();
    if (entry.holds == Holds::kValue) {
      values_.push_back(unsorted_values_[entry.index]);
      attribute.values = std::span(values_).last(attribute.values.size() + 1);
    } else if (entry.holds == Holds::kRange) {
      ranges_.push_back(unsorted_ranges_[entry.index]);
      attribute.ranges = std::span(ranges_).last(attribute.ranges.size() + 1);
    }
  }
}

}  // namespace rangecast::matcher
