// Points and rectangles in longitude (x) and latitude (y).
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <limits>

namespace rangecast::index {

inline constexpr double kHalfTurn = 180;
inline constexpr double kFullTurn = 360;
inline constexpr double kPole = 90;

struct Point {
  double x = 0;
  double y = 0;

  bool operator==(const Point&) const = default;
};

// Closed on all sides. It starts out empty, and then overlaps nothing.
template <typename Number>
struct BasicRect {
  static constexpr Number kFar = std::numeric_limits<Number>::infinity();

  Number west = kFar;
  Number south = kFar;
  Number east = -kFar;
  Number north = -kFar;

  bool is_empty() const { return west > east || south > north; }
  double width() const { return static_cast<double>(east) - west; }
  double height() const { return static_cast<double>(north) - south; }
  double area() const { return is_empty() ? 0 : width() * height(); }
  double margin() const { return width() + height(); }
  Point center() const { return {west + (width() / 2), south + (height() / 2)}; }

  bool contains(Point point) const {
    return west <= point.x && point.x <= east && south <= point.y && point.y <= north;
  }
  template <typename Other>
  bool contains(const BasicRect<Other>& other) const {
    return west <= other.west && other.east <= east && south <= other.south && other.north <= north;
  }
  bool overlaps(const BasicRect& other) const {
    return west <= other.east && other.west <= east && south <= other.north && other.south <= north;
  }

  BasicRect joined(const BasicRect& other) const {
    return {std::min(west, other.west), std::min(south, other.south), std::max(east, other.east),
            std::max(north, other.north)};
  }
  BasicRect common(const BasicRect& other) const {
    return {std::max(west, other.west), std::max(south, other.south), std::min(east, other.east),
            std::min(north, other.north)};
  }

  BasicRect grown(Point margin) const { return {west - margin.x, south - margin.y, east + margin.x, north + margin.y}; }

  bool operator==(const BasicRect&) const = default;
};

using Rect = BasicRect<double>;
// What trees hold. It is rounded outwards, so it can rule a shape out but never in.
using FloatBox = BasicRect<float>;

inline constexpr Rect kWholeGlobe{-kHalfTurn, -kPole, kHalfTurn, kPole};

inline Rect rect_of(Point one, Point other) {
  return {std::min(one.x, other.x), std::min(one.y, other.y), std::max(one.x, other.x), std::max(one.y, other.y)};
}

// The least float that is not below `value`. Without a branch, since the way that a number rounds cannot be predicted.
inline float rounded_up(double value) {
  const auto nearest = static_cast<float>(value);
  const auto bits = std::bit_cast<std::int32_t>(nearest);
  return std::bit_cast<float>(bits + (static_cast<std::int32_t>(nearest < value) * ((bits >> 31) | 1)));
}
inline float rounded_down(double value) { return -rounded_up(-value); }

inline FloatBox float_box(const Rect& rect) {
  return {rounded_down(rect.west), rounded_down(rect.south), rounded_up(rect.east), rounded_up(rect.north)};
}

}  // namespace rangecast::index
