#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "matcher/events/attribute_table.h"
#include "matcher/json/json.h"
#include "matcher/shapes/shape_maker.h"
#include "matcher/value/text_arena.h"
#include "matcher/wanted_names.h"
#include "storage/prefetch.h"

namespace rangecast::matcher {

// An event with its nested objects flattened to dotted names, and its texts composed (NFC). Nulls and empty ranges hold
// no value and are left out. A bad value, such as a position off the Earth, gives an attribute with a fault. An Event
// that is filled again reuses its memory. Reading throws InputError if the input is no event at all, after which the
// event must be filled again before it is used.
class Event {
 public:
  // These read every attribute, and the event owns all its text.
  void read_json(const Json& json, LongEdges long_edges = LongEdges::kAsWritten, const Limits& limits = {});
  // A row of a table: every cell is text, and an empty one is missing. Columns without a name are left out.
  void read_row(std::span<const std::string> names, std::span<const std::string> cells,
                LongEdges long_edges = LongEdges::kAsWritten);
  // A subscription's meta, which may be any JSON. It has no geometries, and a name that it gives twice has both values.
  void read_meta(const Json& json);

  // These read only the wanted attributes, each exactly as above, and the elements of the lists that ANY() reads. They
  // copy no text: the event is valid until `wanted` changes or moves, and until the Json's parser parses again or the
  // cells change.
  void read_json(const Json& json, const WantedNames& wanted, LongEdges long_edges = LongEdges::kAsWritten,
                 const Limits& limits = {});
  void read_row(std::span<const std::string> names, std::span<const std::string> cells, const WantedNames& wanted,
                LongEdges long_edges = LongEdges::kAsWritten);
  void read_meta(const Json& json, const WantedNames& wanted);
  // Copies the texts that the event's values refer to, so that the parser or the cells can serve the next event. Names
  // and their numbers still depend on the WantedNames.
  void keep_texts();

  // In no particular order.
  std::span<const Attribute> attributes(Scope scope = kEventScope) const {
    if (elements_.empty()) return table_.attributes();
    const std::size_t end = scope < elements_.size() ? elements_[scope].first_attribute : table_.attributes().size();
    return table_.attributes().first(end).subspan(scope != kEventScope ? elements_[scope - 1].first_attribute : 0);
  }
  // The scopes after kEventScope are elements. A list's attribute with the elements_name() has their scopes as numbers.
  Scope scope_count() const { return static_cast<Scope>(1 + elements_.size()); }
  // These two lead from an element to that attribute, and to the scope that has it.
  const Attribute& list_of(Scope element) const { return table_.attributes()[elements_[element - 1].list]; }
  Scope parent_of(Scope element) const { return elements_[element - 1].parent; }
  // Whether any attribute, in any scope, has a fault.
  bool has_faults() const { return table_.has_faults(); }
  // Whether the event was read with WantedNames, so that each attribute has its `number`.
  bool has_numbers() const { return has_numbers_; }
  const Attribute* find(std::string_view name, Scope scope = kEventScope) const {
    return table_.find(name, NameKey(name).hash(), scope);
  }

  // Starts loading what a test of its geometry will read. A batch of events is larger than the cache. Unless it is
  // inlined, GCC drops the calls of a function that only prefetches.
  [[gnu::always_inline]] void prefetch_shapes() const {
    if (first_shape_ == nullptr) return;
    table_.prefetch();
    storage::prefetch_line(shapes_.data());
    storage::prefetch_line(first_shape_);
    storage::prefetch_line(first_shape_ + sizeof(index::ShapeHeader));
  }

 private:
  template <typename Paths>
  friend class EventReader;

  struct Element {
    Scope parent;
    std::uint32_t list;  // These two are positions in the table.
    std::uint32_t first_attribute = 0;
  };

  AttributeTable table_;
  std::vector<Element> elements_;
  TextArena text_;  // Shapes, warnings, and whatever names and texts the event owns.
  std::vector<EventShape> shapes_;
  const char* first_shape_ = nullptr;
  bool has_numbers_ = false;
  bool owns_texts_ = false;
};

}  // namespace rangecast::matcher
