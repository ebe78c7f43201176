#include "index/geometry/five_corner.h"

#include <cmath>
#include <utility>

#include <boost/container/static_vector.hpp>

namespace rangecast::index {
namespace {

constexpr std::size_t kDirections = 16;
constexpr int kDistanceBits = 12;
constexpr double kDistanceStep = 1.5 / (1 << kDistanceBits);
// In a box at least this wide and high, no rounding comes near the room that each side is given.
constexpr double kThinnestBox = 1e-7;
constexpr double kRoom = 1e-5;

constexpr Point normal_of(std::size_t direction) {
  constexpr std::array kCosines{1.0, 0.9238795325112867, 0.7071067811865476, 0.3826834323650898, 0.0};
  Point normal{kCosines[direction % 4], kCosines[4 - (direction % 4)]};
  for (std::size_t quarter = 0; quarter < direction / 4; ++quarter) normal = {-normal.y, normal.x};
  return normal;
}

constexpr auto kNormals = [] {
  std::array<Point, kDirections> normals{};
  for (std::size_t direction = 0; direction < kDirections; ++direction) normals[direction] = normal_of(direction);
  return normals;
}();

// The points whose product with the normal is at most the distance.
struct HalfPlane {
  std::size_t direction = 0;
  double distance = 0;

  static HalfPlane decode(std::uint16_t side) {
    return {static_cast<std::size_t>(side >> kDistanceBits), ((side % (1 << kDistanceBits)) * kDistanceStep) - 0.75};
  }
  std::uint16_t encode() const {
    const auto steps = static_cast<std::size_t>(std::ceil((distance + kRoom + 0.75) / kDistanceStep));
    return static_cast<std::uint16_t>((direction << kDistanceBits) | steps);
  }
  double reach_of(Point point) const { return (kNormals[direction].x * point.x) + (kNormals[direction].y * point.y); }
};

Point corner_of(const HalfPlane& one, const HalfPlane& other) {
  const Point a = kNormals[one.direction];
  const Point b = kNormals[other.direction];
  const double determinant = (a.x * b.y) - (a.y * b.x);
  return {((one.distance * b.y) - (other.distance * a.y)) / determinant,
          ((other.distance * a.x) - (one.distance * b.x)) / determinant};
}

// Twice what the polygon grows by if `side` goes and its neighbours meet.
double growth_without(const HalfPlane& before, const HalfPlane& side, const HalfPlane& after) {
  if ((after.direction + kDirections - before.direction) % kDirections >= kDirections / 2) return Rect::kFar;
  const Point tip = corner_of(before, after);
  const Point start = corner_of(before, side);
  const Point end = corner_of(side, after);
  return std::abs(((start.x - tip.x) * (end.y - tip.y)) - ((start.y - tip.y) * (end.x - tip.x)));
}

// Coordinates in which the box is a unit square round the origin.
class UnitSquare {
 public:
  explicit UnitSquare(const FloatBox& box) : center_(box.center()), scale_{1 / box.width(), 1 / box.height()} {}
  Point into(Point point) const { return {(point.x - center_.x) * scale_.x, (point.y - center_.y) * scale_.y}; }

 private:
  Point center_;
  Point scale_;
};

// A bit for each side that the point, in the unit square's coordinates, lies beyond.
unsigned sides_passed(const std::array<std::uint16_t, 5>& sides, Point point) {
  unsigned beyond = 0;
  for (const std::uint16_t code : sides) {
    const HalfPlane side = HalfPlane::decode(code);
    beyond = (beyond << 1) | (side.reach_of(point) > side.distance ? 1 : 0);
  }
  return beyond;
}

}  // namespace

// Starts from the tightest polygon with all sixteen directions, and drops the side that matters least until five are
// left.
FiveCorner FiveCorner::around(std::span<const Point> vertices, const FloatBox& box, Point margin) {
  if (box.width() < kThinnestBox || box.height() < kThinnestBox) return {};
  boost::container::static_vector<HalfPlane, kDirections> sides;
  for (std::size_t direction = 0; direction < kDirections; ++direction) sides.push_back({direction, -1});
  const UnitSquare square(box);
  for (const Point vertex : vertices) {
    const Point point = square.into(vertex);
    for (HalfPlane& side : sides) side.distance = std::max(side.distance, side.reach_of(point));
  }
  if (margin != Point()) {
    for (HalfPlane& side : sides) {
      const Point normal = kNormals[side.direction];
      side.distance += std::hypot(normal.x * margin.x / box.width(), normal.y * margin.y / box.height());
    }
  }

  FiveCorner result;
  while (sides.size() > result.sides_.size()) {
    std::pair<double, std::size_t> least{Rect::kFar, 0};
    for (std::size_t index = 0; index < sides.size(); ++index) {
      const HalfPlane& before = index > 0 ? sides[index - 1] : sides.back();
      const HalfPlane& after = index + 1 < sides.size() ? sides[index + 1] : sides.front();
      least = std::min(least, {growth_without(before, sides[index], after), index});
    }
    sides.erase(sides.begin() + static_cast<std::ptrdiff_t>(least.second));
  }
  std::ranges::transform(sides, result.sides_.begin(), &HalfPlane::encode);
  return result;
}

std::array<Point, 5> FiveCorner::corners(const FloatBox& box) const {
  std::array<Point, 5> corners;
  const Point center = box.center();
  HalfPlane before = HalfPlane::decode(sides_.back());
  for (std::size_t index = 0; index < sides_.size(); ++index) {
    const HalfPlane side = HalfPlane::decode(sides_[index]);
    const Point corner = corner_of(std::exchange(before, side), side);
    corners[index] = {center.x + (corner.x * box.width()), center.y + (corner.y * box.height())};
  }
  return corners;
}

bool FiveCorner::excludes(std::span<const Point> points, const FloatBox& box) const {
  const UnitSquare square(box);
  unsigned beyond_all = ~0U;
  for (const Point point : points) {
    beyond_all &= sides_passed(sides_, square.into(point));
    if (beyond_all == 0) return false;
  }
  return true;
}

bool FiveCorner::excludes(Point point, const FloatBox& box) const {
  return sides_passed(sides_, UnitSquare(box).into(point)) != 0;
}

}  // namespace rangecast::index
