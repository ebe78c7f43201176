#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "index/geometry/shape.h"
#include "matcher/value/range.h"
#include "matcher/value/value.h"

namespace rangecast::matcher {

// A geometry of an event.
struct EventShape {
  std::string_view bytes;    // Of an index::Shape. Empty if it could not be read.
  std::string_view warning;  // For the publisher, if any filter tests it.
};

// All that an event says under one name. A list gives several values or ranges. An object, an empty list and a bad
// value give neither.
struct Attribute {
  std::string_view name;
  std::span<const Value> values;
  std::span<const Range> ranges;
  std::span<const EventShape> shapes;  // All of the event's.
  std::uint32_t number = 0;            // The name's number in WantedNames, if Event::has_numbers().
  bool is_in_list = false;             // Whether the event gave it as a list, or inside a list of objects.

  bool has_object = false;  // Whether it is an object, or a list with one.
  // What is wrong with it, or with an item of its list. Null if nothing is.
  const char* fault = nullptr;

  std::size_t size() const { return values.size() + ranges.size(); }
  // `IS NOT NULL` holds if it is present, and `IS NULL` if it is an empty list. Neither holds of a bad value.
  bool is_present() const { return size() > 0 || has_object; }
  bool is_empty_list() const { return !is_present() && fault == nullptr; }
  // Whether the array functions can tell what it holds. A single value is a list of one.
  bool reads_as_list() const { return size() > 0 || (is_in_list && fault == nullptr); }
  // Just one of its values and ranges, which are numbered in that order.
  Attribute item(std::size_t index) const {
    if (index < values.size()) return {name, values.subspan(index, 1), {}, shapes};
    return {name, {}, ranges.subspan(index - values.size(), 1), shapes};
  }
  // Null unless one of its values is meant as a geometry.
  const EventShape* find_shape(const Value& value) const {
    return (value.type == Type::kShape || value.type == Type::kText) && value.remainder > 0
               ? &shapes[value.remainder - 1]
               : nullptr;
  }
  std::optional<index::Shape> shape_of(const Value& value) const {
    const EventShape* shape = find_shape(value);
    return shape != nullptr && !shape->bytes.empty() ? std::optional(index::Shape(shape->bytes.data())) : std::nullopt;
  }
  // A value, a range or a list of them; `{}` for an object, and `null` for a bad value.
  std::string to_json() const;
};

}  // namespace rangecast::matcher
