#include "index/geometry/refiner.h"

namespace rangecast::index {
namespace {

bool keeps_clear_of(const Approximation& one, const Approximation& other) {
  if (!one.five_corner.is_present()) return false;
  const auto [west, south, east, north] = other.box;
  const std::array<Point, 4> corners{{{west, south}, {east, south}, {east, north}, {west, north}}};
  return one.five_corner.excludes(corners, one.box) ||
         (other.five_corner.is_present() && one.five_corner.excludes(other.five_corner.corners(other.box), one.box));
}

}  // namespace

RefinementCounts& RefinementCounts::operator+=(const RefinementCounts& other) {
  by_box += other.by_box;
  by_five_corner += other.by_five_corner;
  by_tr_tree += other.by_tr_tree;
  by_edges += other.by_edges;
  by_distance += other.by_distance;
  by_geos += other.by_geos;
  return *this;
}

bool are_apart(const Approximation& one, const Approximation& other) {
  return keeps_clear_of(one, other) || keeps_clear_of(other, one);
}

void Refiner::aim(const Shape& probe) {
  probe_ = probe;
  bounds_ = probe.bounds();
  is_point_ = probe.kind() == ShapeKind::kPoint;
  fills_bounds_ = is_point_ || probe.kind() == ShapeKind::kRectangle;
  approximation_ = Approximation::of(probe);
  if (is_point_ && !probe.touches_rim()) {
    inner_ = {approximation_.box.east, approximation_.box.north, approximation_.box.west, approximation_.box.south};
  } else {
    inner_ = fills_bounds_ ? FloatBox{rounded_up(bounds_.west), rounded_up(bounds_.south), rounded_down(bounds_.east),
                                      rounded_down(bounds_.north)}
                           : FloatBox();
  }
  position_.reset();
}

bool Refiner::holds(Predicate predicate, const Shape& other) {
  if (is_point_ && other.is_circle()) return refine(predicate, other);  // That is no slower than testing its box.
  const Approximation approximation = Approximation::of(other);
  if (!approximation.box.overlaps(probe_box())) {
    ++counts.by_box;
    return false;
  }
  const Verdict verdict = filter(approximation.box, approximation.five_corner, approximation.fills_box);
  if (verdict == Verdict::kApart) return false;
  return (verdict == Verdict::kIntersects && predicate == Predicate::kIntersects) || refine(predicate, other);
}

Verdict Refiner::filter_by_corners(const Approximation& other) {
  const Point point{bounds_.west, bounds_.south};
  if (is_point_ ? other.five_corner.is_present() && other.five_corner.excludes({&point, 1}, other.box)
                : are_apart(approximation_, other)) {
    ++counts.by_five_corner;
    return Verdict::kApart;
  }
  return Verdict::kUnknown;
}

bool Refiner::refine(Predicate predicate, const Shape& other) {
  bool meet = false;
  if (is_point_ && other.is_circle()) {
    const Point point{bounds_.west, bounds_.south};
    if (!position_) position_ = position_of(point);
    meet = other.circle().covers(point, *position_);
  } else {
    meet = intersects(probe_, other);
  }
  const Related related =
      meet && predicate != Predicate::kIntersects ? relate(probe_, predicate, other) : Related{meet};
  ++(related.asked_geos                        ? counts.by_geos
     : other.is_circle() || probe_.is_circle() ? counts.by_distance
     : other.has_tree() || probe_.has_tree()   ? counts.by_tr_tree
                                               : counts.by_edges);
  return related.holds;
}

}  // namespace rangecast::index
