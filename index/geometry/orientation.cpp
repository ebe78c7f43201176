#include "index/geometry/orientation.h"

#include <array>

#include <boost/multiprecision/cpp_int.hpp>

namespace rangecast::index {
namespace {

int sign_of_difference(double left, double right) { return (left > right ? 1 : 0) - (left < right ? 1 : 0); }

// The same numbers as integers, all multiplied by one power of two.
std::array<boost::multiprecision::cpp_int, 6> as_integers(const std::array<double, 6>& numbers) {
  constexpr int kDigits = std::numeric_limits<double>::digits;
  std::array<boost::multiprecision::cpp_int, 6> integers;
  std::array<int, 6> exponents{};
  for (std::size_t index = 0; index < numbers.size(); ++index) {
    integers[index] =
        static_cast<std::int64_t>(std::ldexp(std::frexp(std::abs(numbers[index]), &exponents[index]), kDigits));
  }
  const int least = std::ranges::min(exponents);
  for (std::size_t index = 0; index < numbers.size(); ++index) {
    integers[index] <<= exponents[index] - least;
    if (numbers[index] < 0) integers[index] *= -1;
  }
  return integers;
}

}  // namespace

int exact_side_of(const Edge& edge, Point point) {
  // Shared vertices and edges along an axis are common, and signs alone settle them.
  const int left = sign_of_difference(edge.to.x, edge.from.x) * sign_of_difference(point.y, edge.from.y);
  const int right = sign_of_difference(edge.to.y, edge.from.y) * sign_of_difference(point.x, edge.from.x);
  if (left != right) return left > right ? 1 : -1;
  if (left == 0 || point == edge.to) return 0;

  const auto [from_x, from_y, to_x, to_y, x, y] =
      as_integers({edge.from.x, edge.from.y, edge.to.x, edge.to.y, point.x, point.y});
  const boost::multiprecision::cpp_int area = ((to_x - from_x) * (y - from_y)) - ((to_y - from_y) * (x - from_x));
  return area.sign();
}

}  // namespace rangecast::index
