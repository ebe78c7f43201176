#include "matcher/event.h"

#include <algorithm>

#include <fmt/core.h>

#include "matcher/json/json_writer.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

// A long name with many members below it would otherwise grow with the square of the event's size.
constexpr std::size_t kMostNameBytes = std::size_t{64} << 20;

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

bool is_feature(const Json& object) {
  const std::optional<Json> type = object.find("type");
  if (!type || !type->is(JsonKind::kString) || type->string() != "Feature") return false;
  bool has_geometry = false;
  for (const JsonMember member : object.members()) has_geometry = has_geometry || member.key == "geometry";
  const std::optional<Json> properties = object.find("properties");
  return properties ? properties->is(JsonKind::kObject) : has_geometry;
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
  for (const Value& value : values) write_value(value, json);
  for (const Range& range : ranges) {
    json.begin_object();
    if (range.low) write_value(range.low->value, json.key(range.low->is_value() ? "gte" : "gt"));
    if (range.high) write_value(range.high->value, json.key(range.high->is_value() ? "lt" : "lte"));
    json.end_object();
  }
  if (size() > 1) json.end_array();
  return json.take();
}

void Event::read_json(const Json& json) {
  clear();
  if (!json.is(JsonKind::kObject)) json.fail_expecting("an event, which is an object");
  if (is_feature(json)) {
    const std::optional<Json> geometry = json.find("geometry");
    if (geometry) add("geometry", *geometry, false);
    if (const std::optional<Json> properties = json.find("properties")) {
      for (const JsonMember member : properties->members()) {
        if (!geometry || member.key != "geometry") add(text_.keep(member.key), member.value, false);
      }
    }
  } else {
    add_members(json, "", false);
  }
  group_by_name();
}

void Event::read_row(std::span<const std::string> names, std::span<const std::string> cells) {
  clear();
  for (std::size_t column = 0; column < names.size(); ++column) {
    if (names[column].empty() || cells[column].empty()) continue;
    add_value(text_.keep(names[column]), Value::of_text(cells[column]), false);
  }
  group_by_name();
}

const Attribute* Event::find(std::string_view name) const {
  const auto found = std::ranges::lower_bound(attributes_, name, name_before, &Attribute::name);
  return found != attributes_.end() && found->name == name ? &*found : nullptr;
}

void Event::clear() {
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
    in_field(name, [&] { add_range(name, json, in_list); });
  } else if (kind == JsonKind::kObject) {
    entries_.push_back({name, 0, Holds::kObject, in_list});
    add_members(json, std::string(name) + '.', in_list);
  } else if (kind != JsonKind::kNull) {
    add_value(name, Value::of_json(json), in_list);
  }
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
      attributes_.push_back({entry.name, std::span(values_).last(0), std::span(ranges_).last(0)});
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
