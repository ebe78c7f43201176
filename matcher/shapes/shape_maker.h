#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "index/geometry/normalize.h"
#include "matcher/limits.h"
#include "matcher/value/text_arena.h"

namespace rangecast::matcher {

class Json;
using index::LongEdges;

// "as-written" or "shortest". Throws InputError.
LongEdges parse_long_edges(const Json& json);

// Metres in one of a unit such as "km" or "miles", in any letter case. Throws InputError.
double metres_per(std::string_view unit);

// Turns geometries as they were written into the bytes of an index::Shape, which it keeps in an arena. Every fault is
// an InputError.
class ShapeMaker {
 public:
  // Keeps the reference.
  explicit ShapeMaker(TextArena& arena, LongEdges long_edges = LongEdges::kAsWritten, const Limits& limits = {})
      : arena_(&arena), long_edges_(long_edges), limits_(limits) {}

  TextArena& arena() const { return *arena_; }
  const Limits& limits() const { return limits_; }

  std::string_view make(index::Geometry geometry);
  std::string_view make(index::Point point);
  // West, south, east and north, or six numbers with a height after each pair.
  std::string_view make_box(const std::vector<double>& bounds);
  // Everything within `radius_m` of `core`: a circle round a point, and a corridor round any other geometry.
  std::string_view make_circle(const index::Geometry& core, double radius_m);

  std::vector<std::string> warnings;

 private:
  template <typename Write>
  std::string_view keep(const Write& write);
  // Adds any warnings. Throws index::GeometryError too.
  index::Geometry checked_and_normalized(index::Geometry geometry);

  TextArena* arena_;
  LongEdges long_edges_;
  Limits limits_;
};

}  // namespace rangecast::matcher
