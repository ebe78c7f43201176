#include <numbers>
#include <random>

#include <catch2/catch.hpp>

#include "index/geometry/normalize.h"
#include "index/geometry/refiner.h"
#include "tests/index/globe_model.h"
#include "tests/simd_targets.h"

namespace rangecast::index {
namespace {

Line star(std::mt19937& random, std::size_t vertices, Point center, double size) {
  Line ring;
  for (std::size_t index = 0; index < vertices; ++index) {
    const double angle = 2 * std::numbers::pi * static_cast<double>(index) / static_cast<double>(vertices);
    const double reach = between(random, size / 2, size);
    ring.push_back({center.x + (reach * std::cos(angle)), center.y + (reach * std::sin(angle))});
  }
  ring.push_back(ring.front());
  return ring;
}

TEST_CASE("orientation is exact where doubles are not") {
  // Kettner, Mehlhorn, Pion, Schirra and Yap, "Classroom Examples of Robustness Problems in Geometric Computations".
  for (int x = 0; x < 32; ++x) {
    for (int y = 0; y < 32; ++y) {
      const Point point{0.5 + (x * 0x1p-53), 0.5 + (y * 0x1p-53)};
      REQUIRE(side_of({{12, 12}, {24, 24}}, point) == (y > x ? 1 : y < x ? -1 : 0));
      REQUIRE(side_of({point, {12, 12}}, {24, 24}) == (y > x ? 1 : y < x ? -1 : 0));
    }
  }
  CHECK(side_of({{-100, -100}, {100, 100}}, {0, 5e-324}) == 1);
  CHECK(side_of({{0, 0}, {1e-200, 1e-200}}, {2e-200, 1e-200}) == -1);
}

TEST_CASE("a block of boxes is tested alike on every instruction set") {
  const testing::ForcedTarget target(GENERATE(from_range(hwy::SupportedAndGeneratedTargets())));
  CAPTURE(target.name);
  std::mt19937 random(1);
  const auto box = [&] {
    const auto corner = [&] { return Point{static_cast<double>(random() % 9), static_cast<double>(random() % 9)}; };
    return float_box(rect_of(corner(), corner()));
  };
  for (std::size_t count = 0; count <= 96; ++count) {
    BoxColumns<96> boxes;
    const FloatBox window = box();
    std::vector<std::size_t> expected;
    for (std::size_t index = 0; index < count; ++index) {
      boxes.set(index, box());
      if (boxes[index].overlaps(window)) expected.push_back(index);
    }
    std::vector<std::size_t> found;
    boxes.for_each_overlapping(count, window, [&](std::size_t index) { found.push_back(index); });
    REQUIRE(found == expected);
  }
}

TEST_CASE("a 5-corner holds its shape, and rules out much of the rest of its box") {
  std::mt19937 random(2);
  int excluded = 0;
  for (int step = 0; step < 300; ++step) {
    const double size = std::pow(10, between(random, -6, 0));
    const Line ring = star(random, 3 + (random() % 40), {between(random, -170, 170), between(random, -80, 80)}, size);
    const FloatBox box = float_box(bounds_of(ring));
    const FiveCorner corner = FiveCorner::around(ring, box);
    const std::array<Point, 5> corners = corner.corners(box);
    for (const Point vertex : ring) {
      REQUIRE_FALSE(corner.excludes({&vertex, 1}, box));
      for (std::size_t side = 0; side < 5; ++side)
        REQUIRE(side_of({corners.at(side), corners.at((side + 1) % 5)}, vertex) >= 0);
    }
    const Point southwest{box.west, box.south};
    excluded += corner.excludes({&southwest, 1}, box) ? 1 : 0;
  }
  CHECK(excluded > 200);
}

// Counts crossings edge by edge, in integers.
bool grid_polygon_covers(const Polygon& polygon, Point point) {
  bool inside = false;
  for (const Line& ring : polygon) {
    for (std::size_t index = 0; index + 1 < ring.size(); ++index) {
      const Point from = ring[index];
      const Point to = ring[index + 1];
      const long turn = std::lround(((to.x - from.x) * (point.y - from.y)) - ((to.y - from.y) * (point.x - from.x)));
      if (turn == 0 && rect_of(from, to).contains(point)) return true;
      if ((from.y > point.y) != (to.y > point.y) && (turn > 0) == (to.y > from.y)) inside = !inside;
    }
  }
  return inside;
}

TEST_CASE("a small shape covers the same points on every instruction set, for every count of vertices") {
  const testing::ForcedTarget target(GENERATE(from_range(hwy::SupportedAndGeneratedTargets())));
  std::mt19937 random(3);
  for (int peaks = 1; peaks <= 126; ++peaks) {
    // A skyline over a base with a hole. On a grid, points often lie on edges, or level with vertices.
    Line shell{{-1, -5}, {static_cast<double>(peaks) + 2, -5}};
    for (int x = peaks; x > 0; --x) shell.push_back({static_cast<double>(x), static_cast<double>(random() % 5)});
    shell.push_back(shell.front());
    Polygon polygon{shell};
    if (peaks % 2 == 0 && peaks > 10) polygon.push_back(ring_of({3, -4, 6, -1}));
    const Line line{{-3, -6}, {-3, 0}, {-5, 2}};
    std::string bytes;
    Shape::write({.points = {{-4, -3}}, .lines = {line}, .polygons = {polygon}}, bytes);
    int wrong = 0;
    for (int x = -6; x < peaks + 4; ++x) {
      for (int y = -7; y < 6; ++y) {
        const Point point{static_cast<double>(x), static_cast<double>(y)};
        const bool on_line = (x == -3 && y >= -6 && y <= 0) || (x + y == -3 && y >= 0 && y <= 2);
        const bool expected = on_line || point == Point{-4, -3} || grid_polygon_covers(polygon, point);
        wrong += Shape(bytes.data()).covers(point) == expected ? 0 : 1;
      }
    }
    CAPTURE(target.name, peaks);
    REQUIRE(wrong == 0);
  }
}

TEST_CASE("the trapezoids of a large polygon cover what its rings enclose") {
  std::mt19937 random(GENERATE(1U, 2U, 3U));
  const Polygon polygon{star(random, 5000, {10, 50}, 4), star(random, 300, {10, 50}, 1.5)};
  std::string bytes;
  Shape::write(normalize({.polygons = {polygon}}, LongEdges::kAsWritten).geometry, bytes);
  const Shape shape(bytes.data());
  REQUIRE(shape.has_tree());
  for (int step = 0; step < 2000; ++step) {
    const Point vertex = polygon[step % 2][random() % 300];
    REQUIRE(shape.covers(vertex));
    const Point point{between(random, 6, 14), step % 3 == 0 ? vertex.y : between(random, 46, 54)};
    bool inside = false;
    for (const Line& ring : polygon) {
      for (std::size_t index = 1; index < ring.size(); ++index) {
        const auto [from, to] = std::pair(ring[index - 1], ring[index]);
        inside ^= (from.y > point.y) != (to.y > point.y) &&
                  point.x < from.x + ((point.y - from.y) / (to.y - from.y) * (to.x - from.x));
      }
    }
    REQUIRE(shape.covers(point) == inside);
  }
}

TEST_CASE("circles agree with GeographicLib") {
  std::mt19937 random(3);
  std::array<std::string, 3> bytes;
  Refiner refiner;
  for (int step = 0; step < 20'000; ++step) {
    const Point center = anywhere(random);
    const double radius_m = std::pow(10, between(random, -1, 7.3));
    const Point point =
        destination(center, between(random, 0, 360),
                    radius_m * (1 + std::copysign(std::pow(10, between(random, -10, -1)), between(random, -1, 1))));
    Shape::write_circle(center, radius_m, bytes[0]);
    Shape::write(point, bytes[1]);
    const Shape circle(bytes[0].data());
    CAPTURE(center.x, center.y, radius_m, point.x, point.y);
    const bool inside = model_distance_m(center, point) <= radius_m;
    refiner.aim(Shape(bytes[1].data()));
    REQUIRE(refiner.holds(Predicate::kIntersects, circle) == inside);
    REQUIRE((!inside || circle.reach().contains(point)));

    Shape::write_circle(center, radius_m / 4, bytes[1]);
    Shape::write_circle(point, radius_m - (radius_m / 4), bytes[2]);
    refiner.aim(Shape(bytes[1].data()));
    if (std::abs(model_distance_m(center, point) - radius_m) > 1e-7)
      REQUIRE(refiner.holds(Predicate::kIntersects, Shape(bytes[2].data())) == inside);
  }
}

TEST_CASE("a circle meets and covers an edge by its nearest and farthest points") {
  std::mt19937 random(4);
  for (int step = 0; step < 150; ++step) {
    const Point center = anywhere(random);
    const double reach_m = std::pow(10, between(random, 2, 7.2));
    const Edge edge{destination(center, between(random, 0, 360), reach_m),
                    destination(center, between(random, 0, 360), reach_m)};
    const auto distance_at = [&](double share) {
      return model_distance_m(
          center, Point{std::lerp(edge.from.x, edge.to.x, share), std::lerp(edge.from.y, edge.to.y, share)});
    };
    // Samples the edge, and again round the best sample.
    const auto extreme = [&](double sign) {
      double best = 0.5;
      for (const double width : {1.0, 4e-3, 2e-5, 1e-7, 1e-9}) {
        std::pair least{sign * distance_at(best), best};
        for (int sample = -200; sample <= 200; ++sample) {
          const double share = std::clamp(best + (width * sample / 400), 0.0, 1.0);
          least = std::min(least, {sign * distance_at(share), share});
        }
        best = least.second;
      }
      return distance_at(best);
    };
    const double nearest_m = extreme(1);
    const double farthest_m = extreme(-1);
    CAPTURE(step, nearest_m, farthest_m);
    REQUIRE(Circle::of(center, nearest_m + 1e-3).meets(edge));
    if (nearest_m > 1e-3) REQUIRE_FALSE(Circle::of(center, nearest_m - 1e-3).meets(edge));
    REQUIRE(Circle::of(center, farthest_m + 1e-3).covers(edge));
    REQUIRE_FALSE(Circle::of(center, farthest_m - 1e-3).covers(edge));
  }
}

}  // namespace
}  // namespace rangecast::index
