#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "matcher/json/json.h"
#include "matcher/shapes/shape_maker.h"
#include "matcher/value/range.h"
#include "matcher/value/text_arena.h"
#include "matcher/value/value.h"

namespace rangecast::matcher {

// A geometry of an event.
struct EventShape {
  std::string_view bytes;    // Of an index::Shape. Empty if it could not be read.
  std::string_view warning;  // For the publisher, if any filter tests it.
};

// All that an event says under one name. A list gives several values or ranges; an object gives neither.
struct Attribute {
  std::string_view name;
  std::span<const Value> values;
  std::span<const Range> ranges;
  std::span<const EventShape> shapes;  // All of the event's.

  std::size_t size() const { return values.size() + ranges.size(); }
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
  // A value, a range or a list of them; `{}` for an object.
  std::string to_json() const;
};

// An event with its nested objects flattened to dotted names. It owns its text. Nulls, empty lists and empty ranges
// hold no value and are left out. An Event that is filled again reuses its memory.
class Event {
 public:
  // Throws InputError, after which the event must be filled again before it is used.
  void read_json(const Json& json, LongEdges long_edges = LongEdges::kAsWritten, const Limits& limits = {});
  // A row of a table: every cell is text, and an empty one is missing. Columns without a name are left out.
  void read_row(std::span<const std::string> names, std::span<const std::string> cells,
                LongEdges long_edges = LongEdges::kAsWritten);
  // A subscription's meta, which may be any JSON. It has no geometries, and whatever else is faulty is left out.
  void read_meta(const Json& json);

  std::span<const Attribute> attributes() const { return attributes_; }
  const Attribute* find(std::string_view name) const;
  // Starts loading what a test of its geometry will read. A batch of events is larger than the cache. Unless it is
  // inlined, GCC drops the calls of a function that only prefetches.
  [[gnu::always_inline]] void prefetch_shapes() const {
    if (first_shape_ == nullptr) return;
    for (const Attribute& attribute : attributes()) __builtin_prefetch(&attribute);
    __builtin_prefetch(&values_.back());
    __builtin_prefetch(shapes_.data());
    __builtin_prefetch(first_shape_);
    __builtin_prefetch(first_shape_ + sizeof(index::ShapeHeader));
  }

 private:
  enum class Holds : std::uint8_t { kValue, kRange, kObject };
  struct Entry {
    std::string_view name;
    std::uint32_t index;  // Into unsorted_values_ or unsorted_ranges_.
    Holds holds;
    bool in_list;
  };

  void clear(LongEdges long_edges, bool is_meta);
  void add_members(const Json& object, std::string_view prefix, bool in_list);
  void add(std::string_view name, const Json& json, bool in_list);
  void add_object(std::string_view name, const Json& json, bool in_list);
  void add_text(std::string_view name, std::string_view text, bool in_list);
  // Among the entries from `first` on, looks for a latitude and a longitude after a name's first `prefix` bytes.
  bool add_point(std::string_view name, std::size_t first, std::size_t prefix, bool in_list);
  template <typename Written>
  std::int32_t keep_shape(Written written);
  std::int32_t keep_fault(const std::string& cause);
  void add_value(std::string_view name, const Value& value, bool in_list);
  void add_range(std::string_view name, const Json& json, bool in_list);
  Value keep(Value value);
  void group_by_name();

  TextArena text_;
  LongEdges long_edges_ = LongEdges::kAsWritten;
  Limits limits_;
  bool is_meta_ = false;
  std::vector<EventShape> shapes_;
  const char* first_shape_ = nullptr;
  std::size_t name_bytes_ = 0;
  std::vector<Entry> entries_;
  std::vector<Value> unsorted_values_;
  std::vector<Range> unsorted_ranges_;
  std::vector<Value> values_;
  std::vector<Range> ranges_;
  std::vector<Attribute> attributes_;
};

}  // namespace rangecast::matcher
