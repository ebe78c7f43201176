// Filter and refine: the bounding box, then the 5-corner, then the shape itself.
#pragma once

#include <cstdint>
#include <optional>

#include "index/box.h"
#include "index/geometry/ellipsoid.h"
#include "index/geometry/predicates.h"

namespace rangecast::index {

// How many tests each step has settled.
struct RefinementCounts {
  std::uint64_t by_box = 0;
  std::uint64_t by_five_corner = 0;
  std::uint64_t by_tr_tree = 0;
  std::uint64_t by_edges = 0;     // Of shapes too small for a tree.
  std::uint64_t by_distance = 0;  // Of circles and corridors.
  std::uint64_t by_geos = 0;

  RefinementCounts& operator+=(const RefinementCounts& other);
};

// What is known of a shape without reading it.
struct Approximation {
  static Approximation of(const Shape& shape) {
    const ShapeHeader header = shape.header();
    const bool fills_box = header.kind == ShapeKind::kRectangle && !shape.touches_rim();
    return {float_box(shape.reach()), header.five_corner, fills_box};
  }

  FloatBox box;  // Round its reach.
  FiveCorner five_corner;
  bool fills_box = false;
};

enum class Verdict : std::uint8_t { kApart, kIntersects, kUnknown };

// Whether the 5-corner of one keeps clear of the 5-corner or box of the other.
bool are_apart(const Approximation& one, const Approximation& other);

// Tests one shape, the probe, against many. One refiner serves one thread.
class Refiner {
 public:
  // The bytes must last as long as it is the probe.
  void aim(const Shape& probe);
  const FloatBox& probe_box() const { return approximation_.box; }
  // Whether the probe is a point off the antimeridian and the poles, where only its own coordinates name it.
  bool is_inner_point() const { return is_inner_point_; }
  // The probe must be a point.
  Point point() const { return {bounds_.west, bounds_.south}; }

  // Whether the probe stands in this relation to `other`. An empty shape stands in none.
  bool holds(Predicate predicate, const Shape& other);

  // The same in two steps, for a shape that is read only if need be. Its box must overlap the probe's.
  Verdict filter(const FloatBox& box, const FiveCorner& five_corner, bool fills_box) {
    // Rounding has moved a side of `box` by less than one float.
    const bool is_sure = both(fills_box, both(both(box.west < inner_.east, inner_.west < box.east),
                                              both(box.south < inner_.north, inner_.south < box.north)));
    if (!is_sure && !holds_all_in(box)) return filter_by_corners(box, five_corner);
    ++counts.by_box;
    return Verdict::kIntersects;
  }
  bool refine(Predicate predicate, const Shape& other);

  // Whether the probe is a rectangle that contains `box`.
  bool holds_all_in(const FloatBox& box) const { return fills_bounds_ && bounds_.contains(box); }

  RefinementCounts counts;
  // Whether any answer so far was a guess. Only kCovers and kCoveredBy with a corridor can be.
  bool has_guessed = false;

 private:
  Verdict filter_by_corners(const FloatBox& box, const FiveCorner& five_corner);

  Shape probe_{nullptr};
  Approximation approximation_;
  Rect bounds_;
  FloatBox inner_;  // If the probe fills its bounds, those with each side rounded inwards, and perhaps past the other.
  bool is_point_ = false;
  bool is_inner_point_ = false;
  bool fills_bounds_ = false;
  std::optional<Position> position_;  // Of a point, once a circle has asked for it.
  std::optional<Parallel> parallel_;  // Of a point, once a corridor has asked for it.
};

}  // namespace rangecast::index
