#include "index/geometry/edge_distance.h"

#include <array>
#include <vector>

#include "index/geometry/circle.h"
#include "index/geometry/ellipsoid.h"

namespace rangecast::index {
namespace {

// A stretch of each edge, with the distances between their ends.
struct PiecePair {
  PiecePair swapped() const { return {second, first, {ends_m[0], ends_m[2], ends_m[1], ends_m[3]}}; }

  Edge first;
  Edge second;
  std::array<double, 4> ends_m;  // From the start of `first` to both ends of `second`, then from the end of `first`.
};

// A lower bound on the square of the distance between the points at share s of the first piece and share t of the
// second: the bilinear blend of the four known distances, less the bend of each piece. In the plane it would be exact.
class SquareBound {
 public:
  SquareBound(const PiecePair& pair, const Motion& first, const Motion& second) {
    const auto [start_start, start_end, end_start, end_end] = pair.ends_m;
    const double farthest_m = (std::min(start_start + end_end, start_end + end_start) + first.speed + second.speed) / 2;
    ss_ = first.bend(farthest_m);
    tt_ = second.bend(farthest_m);
    constant_ = start_start * start_start;
    s_ = (end_start * end_start) - constant_ - ss_;
    t_ = (start_end * start_end) - constant_ - tt_;
    st_ = (end_end * end_end) - (end_start * end_start) - (start_end * start_end) + constant_;
  }

  struct Lowest {
    double square;
    double s;
  };
  // The least value lies on a side of the unit square, or where both slopes are zero.
  Lowest lowest() const {
    std::array<Lowest, 5> places{along_t(0), along_t(1), along_s(0), along_s(1), along_t(0.5)};
    if (const double determinant = (4 * ss_ * tt_) - (st_ * st_); determinant > 0)
      places.back() = along_t(std::clamp(((st_ * t_) - (2 * tt_ * s_)) / determinant, 0.0, 1.0));
    return std::ranges::min(places, {}, &Lowest::square);
  }

 private:
  static double vertex_of(double square_term, double linear_term) {
    return square_term > 0 ? std::clamp(-linear_term / (2 * square_term), 0.0, 1.0) : 0;
  }
  Lowest at(double s, double t) const {
    return {constant_ + (s * (s_ + (ss_ * s) + (st_ * t))) + (t * (t_ + (tt_ * t))), s};
  }
  Lowest along_t(double s) const { return at(s, vertex_of(tt_, t_ + (st_ * s))); }
  Lowest along_s(double t) const { return at(vertex_of(ss_, s_ + (st_ * t)), t); }

  // The coefficients of the polynomial, named after their terms.
  double constant_;
  double s_;
  double t_;
  double ss_;
  double tt_;
  double st_;
};

}  // namespace

// Splits the longer piece of a pair wherever the bound cannot rule the pair out.
bool edges_lie_within(const Edge& one, const Edge& other, double metres) {
  if (edges_meet(one, other)) return true;
  if (one.from == one.to) return Circle::of(one.from, metres).meets(other);
  if (other.from == other.to) return Circle::of(other.from, metres).meets(one);

  std::vector<PiecePair> pairs{{one,
                                other,
                                {geodesic_m(one.from, other.from), geodesic_m(one.from, other.to),
                                 geodesic_m(one.to, other.from), geodesic_m(one.to, other.to)}}};
  if (std::ranges::min(pairs.front().ends_m) <= metres) return true;
  for (std::size_t steps = 1; !pairs.empty(); ++steps) {
    PiecePair pair = pairs.back();
    pairs.pop_back();
    Motion first(pair.first);
    Motion second(pair.second);
    if (first.speed < second.speed) {
      pair = pair.swapped();
      std::swap(first, second);
    }
    const auto [square, share] = SquareBound(pair, first, second).lowest();
    if (std::sqrt(std::max(square, 0.0)) > metres - (kToleranceMPerStep * static_cast<double>(steps))) continue;

    const Point between = point_along(pair.first, std::clamp(share, 0.25, 0.75));
    const double to_start_m = geodesic_m(between, pair.second.from);
    const double to_end_m = geodesic_m(between, pair.second.to);
    if (std::min(to_start_m, to_end_m) <= metres) return true;
    std::array<PiecePair, 2> halves{
        {{{pair.first.from, between}, pair.second, {pair.ends_m[0], pair.ends_m[1], to_start_m, to_end_m}},
         {{between, pair.first.to}, pair.second, {to_start_m, to_end_m, pair.ends_m[2], pair.ends_m[3]}}}};
    if (share < 0.5) std::swap(halves[0], halves[1]);  // The half with the lowest bound comes first.
    pairs.insert(pairs.end(), halves.begin(), halves.end());
  }
  return false;
}

}  // namespace rangecast::index
