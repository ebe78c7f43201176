#pragma once

#include <array>
#include <bitset>
#include <random>
#include <string>

#include <fmt/core.h>

namespace rangecast::testing {

// A random filter on two numbers and a text, with the points of a grid that it allows. The grid has a point for each
// kind of value that such filters tell apart, and one for absence, so sets of points compare as the filters do.
struct GridFilter {
  static constexpr std::size_t kSteps = 12;  // Absent, and the halves from -0.5 to 4.5.
  static constexpr std::size_t kTexts = 5;   // Absent, three that filters name, and any other.

  static GridFilter random(std::mt19937& random) {
    GridFilter filter = conjunction(random);
    while (random() % 3 == 0) {
      const GridFilter branch = conjunction(random);
      filter = {filter.text + " OR " + branch.text, filter.points | branch.points};
    }
    return filter;
  }

  std::string text;
  std::bitset<kSteps * kSteps * kTexts> points;

 private:
  static GridFilter conjunction(std::mt19937& random) {
    GridFilter filter = condition(random);
    while (random() % 2 == 0) {
      const GridFilter more = condition(random);
      filter = {filter.text + " AND " + more.text, filter.points & more.points};
    }
    return filter;
  }

  static GridFilter condition(std::mt19937& random) {
    const std::size_t axis = random() % 3;
    const std::size_t kind = random() % 6;
    const std::size_t low = random() % (axis == 2 ? 3 : 5);
    const std::size_t high = low + (random() % ((axis == 2 ? 3 : 5) - low));
    const char name = "abt"[axis];
    const std::array numbers{fmt::format("{} BETWEEN {} AND {}", name, low, high),
                             fmt::format("{} NOT IN ({}, {})", name, low, high),
                             fmt::format("{} IN ({}, {})", name, low, high),
                             fmt::format("{} < {}", name, high),
                             fmt::format("{} > {}", name, low),
                             fmt::format("{} >= {}", name, low)};
    GridFilter filter{
        axis < 2 ? numbers.at(kind)
                 : fmt::format("t {}IN ('a long text {}', 'a long text {}')", kind == 1 ? "NOT " : "", low, high)};
    for (std::size_t point = 0; point < filter.points.size(); ++point) {
      const std::size_t step = std::array{point % kSteps, point / kSteps % kSteps, point / kSteps / kSteps}.at(axis);
      const std::size_t from = axis == 2 ? low + 1 : (2 * low) + 2;
      const std::size_t to = axis == 2 ? high + 1 : (2 * high) + 2;
      const bool listed = step == from || step == to;
      const std::array holds{from <= step && step <= to, !listed, listed, step<to, step> from, step >= from};
      filter.points[point] = step > 0 && holds.at(axis < 2 || kind == 1 ? kind : 2);
    }
    return filter;
  }
};

}  // namespace rangecast::testing
