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

// An event with its nested objects flattened to dotted names. Nulls, empty lists and empty ranges hold no value and are
// left out. An Event that is filled again reuses its memory. Reading throws InputError, after which the event must be
// filled again before it is used.
class Event {
 public:
  // These read every attribute, and the event owns all its text.
  void read_json(const Json& json, LongEdges long_edges = LongEdges::kAsWritten, const Limits& limits = {});
  // A row of a table: every cell is text, and an empty one is missing. Columns without a name are left out.
  void read_row(std::span<const std::string> names, std::span<const std::string> cells,
                LongEdges long_edges = LongEdges::kAsWritten);
  // A subscription's meta, which may be any JSON. It has no geometries, and whatever else is faulty is left out.
  void read_meta(const Json& json);

  // These read only the wanted attributes, each exactly as above, and a fault in any other member is no error. They
  // copy no text: the event is valid until `wanted` changes or moves, and until the Json's parser parses again or the
  // cells change.
  void read_json(const Json& json, const WantedNames& wanted, LongEdges long_edges = LongEdges::kAsWritten,
                 const Limits& limits = {});
  void read_row(std::span<const std::string> names, std::span<const std::string> cells, const WantedNames& wanted,
                LongEdges long_edges = LongEdges::kAsWritten);
  // Copies the texts that the event's values refer to, so that the parser or the cells can serve the next event. Names
  // and their numbers still depend on the WantedNames.
  void keep_texts();

  // In no particular order.
  std::span<const Attribute> attributes() const { return table_.attributes(); }
  // Whether the event was read with WantedNames, so that each attribute has its `number`.
  bool has_numbers() const { return has_numbers_; }
  const Attribute* find(std::string_view name) const { return table_.find(name, NameKey(name).hash()); }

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

  AttributeTable table_;
  TextArena text_;  // Shapes, warnings, and whatever names and texts the event owns.
  std::vector<EventShape> shapes_;
  const char* first_shape_ = nullptr;
  bool has_numbers_ = false;
  bool owns_texts_ = false;
};

}  // namespace rangecast::matcher
