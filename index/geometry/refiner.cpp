#include "index/geometry/refiner.h"

#include "index/geometry/proximity.h"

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
  is_inner_point_ = is_point_ && std::abs(bounds_.west) != kHalfTurn && std::abs(bounds_.south) != kPole;
  position_.reset();
  parallel_.reset();
  if (is_inner_point_) {
    const auto [x, y] = point();
    const FloatBox box = float_box({x, y, x, y});
    approximation_.box = box;
    approximation_.five_corner = {};
    approximation_.fills_box = false;
    inner_ = {box.east, box.north, box.west, box.south};
    return;
  }
  approximation_ = Approximation::of(probe);
  inner_ = fills_bounds_ ? FloatBox{rounded_up(bounds_.west), rounded_up(bounds_.south), rounded_down(bounds_.east),
                                    rounded_down(bounds_.north)}
                         : FloatBox();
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

Verdict Refiner::filter_by_corners(const FloatBox& box, const FiveCorner& five_corner) {
  if (is_point_ ? five_corner.is_present() && five_corner.excludes(point(), box)
                : are_apart(approximation_, {box, five_corner})) {
    ++counts.by_five_corner;
    return Verdict::kApart;
  }
  return Verdict::kUnknown;
}

bool Refiner::refine(Predicate predicate, const Shape& other) {
  bool meet = false;
  if (is_point_ && other.is_circle()) {
    if (!position_) position_ = position_of(point());
    meet = other.circle().covers(point(), *position_);
  } else if (is_point_ && other.is_corridor()) {
    if (!parallel_) parallel_ = Parallel::at(point().y);
    meet = lies_within(point(), *parallel_, other.core(), other.radius_m());
  } else if (is_inner_point_) {
    meet = other.covers(point());
  } else {
    meet = intersects(probe_, other);
  }
  const Related related =
      meet && predicate != Predicate::kIntersects ? relate(probe_, predicate, other) : Related{meet};
  const bool used_tree = is_point_ ? other.has_tree_for_points() : other.has_tree() || probe_.has_tree();
  ++(related.asked_geos                          ? counts.by_geos
     : other.has_radius() || probe_.has_radius() ? counts.by_distance
     : used_tree                                 ? counts.by_tr_tree
                                                 : counts.by_edges);
  has_guessed = has_guessed || related.is_guess;
  return related.holds;
}

}  // namespace rangecast::index
