#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "matcher/json/json.h"
#include "matcher/value/range.h"
#include "matcher/value/text_arena.h"
#include "matcher/value/value.h"

namespace rangecast::matcher {

// All that an event says under one name. A list gives several values or ranges; an object gives neither.
struct Attribute {
  std::string_view name;
  std::span<const Value> values;
  std::span<const Range> ranges;

  std::size_t size() const { return values.size() + ranges.size(); }
  // A value, a range or a list of them; `{}` for an object.
  std::string to_json() const;
};

// An event with its nested objects flattened to dotted names. It owns its text. Nulls, empty lists and empty ranges
// hold no value and are left out. An Event that is filled again reuses its memory.
class Event {
 public:
  // Throws InputError, after which the event must be filled again before it is used.
  void read_json(const Json& json);
  // A row of a table: every cell is text, and an empty one is missing. Columns without a name are left out.
  void read_row(std::span<const std::string> names, std::span<const std::string> cells);

  std::span<const Attribute> attributes() const { return attributes_; }
  const Attribute* find(std::string_view name) const;

 private:
  enum class Holds : std::uint8_t { kValue, kRange, kObject };
  struct Entry {
    std::string_view name;
    std::uint32_t index;  // Into unsorted_values_ or unsorted_ranges_.
    Holds holds;
    bool in_list;
  };

  void clear();
  void add_members(const Json& object, std::string_view prefix, bool in_list);
  void add(std::string_view name, const Json& json, bool in_list);
  void add_value(std::string_view name, const Value& value, bool in_list);
  void add_range(std::string_view name, const Json& json, bool in_list);
  Value keep(Value value);
  void group_by_name();

  TextArena text_;
  std::size_t name_bytes_ = 0;
  std::vector<Entry> entries_;
  std::vector<Value> unsorted_values_;
  std::vector<Range> unsorted_ranges_;
  std::vector<Value> values_;
  std::vector<Range> ranges_;
  std::vector<Attribute> attributes_;
};

}  // namespace rangecast::matcher
