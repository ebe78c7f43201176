// Exact answers about two shapes. Neither may be empty.
#pragma once

#include <cstdint>

#include "index/geometry/shape.h"

namespace rangecast::index {

// How one shape stands to another, as the OGC's Simple Features define it. Each implies kIntersects. The numbers are
// part of the stored format.
enum class Predicate : std::uint8_t {
  kIntersects = 0,
  kWithin = 1,
  kContains = 2,
  kTouches = 3,
  kCrosses = 4,
  kOverlaps = 5,
  kEquals = 6,
  kCovers = 7,  // Unlike kContains, also what lies wholly on its boundary.
  kCoveredBy = 8,
};

// The same relation, seen from the other shape.
Predicate converse(Predicate predicate);

bool intersects(const Shape& one, const Shape& other);

struct Related {
  bool holds = false;
  bool asked_geos = false;  // That is needed only where their edges meet.
  bool is_guess = false;    // It could not be told whether a corridor covers the other shape, so `holds` is true.
};
// The two must intersect. A circle or corridor takes only kIntersects, kCovers and kCoveredBy.
Related relate(const Shape& first, Predicate predicate, const Shape& second);

}  // namespace rangecast::index
