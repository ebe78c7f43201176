#include <catch2/catch.hpp>

#include "index/geometry/normalize.h"
#include "index/geometry/predicates.h"
#include "tests/index/globe_model.h"

namespace rangecast::index {
namespace {

// A line once round the globe, with one latitude at each longitude. Its vertices run from -180 to 180.
class Coast {
 public:
  Coast(std::mt19937& random, double latitude, double waves) {
    const std::size_t count = 8 + (random() % 80);
    for (std::size_t index = 0; index < count; ++index) {
      const double place = static_cast<double>(index) + (index > 0 ? between(random, -0.4, 0.4) : 0);
      // The second and third vertices lie on either side of the first, so a straight way back crosses the coast.
      const double wave = index == 0 ? 0 : index == 1 ? 1 : index == 2 ? -1 : between(random, -1, 1);
      vertices_.push_back({-180 + (360 * place / static_cast<double>(count)), latitude + (waves * wave)});
    }
    vertices_.push_back({180, latitude});
  }

  double latitude_at(double x) const {
    const auto after = std::ranges::upper_bound(vertices_, x, {}, &Point::x);
    if (after == vertices_.end()) return vertices_.back().y;
    return std::lerp((after - 1)->y, after->y, (x - (after - 1)->x) / (after->x - (after - 1)->x));
  }

  enum class Style : std::uint8_t {
    kBothSides,
    kWestSideOnly,
    kEastSideOnly,
    kFromZeroTo360,
    kDrawnCap,
    kDrawnCapInSteps
  };
  static bool is_drawn(Style style) { return style >= Style::kDrawnCap; }

  // As some map would write it, from any vertex and in either direction.
  Line ring(std::mt19937& random, Style style, double pole) const {
    Line ring = vertices_;
    if (style == Style::kWestSideOnly || style == Style::kFromZeroTo360) ring.pop_back();
    if (style == Style::kEastSideOnly) ring.erase(ring.begin());
    if (style == Style::kFromZeroTo360) {
      for (Point& vertex : ring) vertex.x += vertex.x < 0 ? 360 : 0;
    }
    if (style == Style::kDrawnCap) ring.insert(ring.end(), {{180, pole}, {-180, pole}});
    if (style == Style::kDrawnCapInSteps)
      ring.insert(ring.end(), {{180, pole}, {100, pole}, {-170, pole}, {-180, pole}});
    std::ranges::rotate(ring, ring.begin() + static_cast<std::ptrdiff_t>(random() % ring.size()));
    if (random() % 2 == 0) std::ranges::reverse(ring);
    ring.push_back(ring.front());
    return ring;
  }

 private:
  Line vertices_;
};

bool has_point(const Geometry& geometry, Point point) {
  std::string area;
  std::string probe;
  Shape::write(geometry, area);
  Shape::write(point, probe);
  return !geometry.is_empty() && intersects(Shape(area.data()), Shape(probe.data()));
}

TEST_CASE("a cap or band round a pole holds the same points however a map writes it") {
  std::mt19937 random(21);
  for (int step = 0; step < 600; ++step) {
    const double pole = random() % 2 == 0 ? 90 : -90;
    const LongEdges reading = random() % 2 == 0 ? LongEdges::kShortest : LongEdges::kAsWritten;
    const bool is_band = random() % 2 == 0;
    const bool spans_equator = is_band && reading == LongEdges::kShortest && random() % 4 == 0;
    const Coast outer(random, pole * between(random, 0.2, 0.7) * (spans_equator ? -1 : 1), random() % 4 == 0 ? 0 : 5);
    const Coast inner(random, random() % 2 == 0 ? pole * 0.9 : pole * 0.99999, 0.0005);
    const std::array styles{static_cast<Coast::Style>(random() % 6), static_cast<Coast::Style>(random() % 6)};

    Polygon polygon{outer.ring(random, styles[0], pole)};
    if (is_band) polygon.push_back(inner.ring(random, styles[1], pole));
    if (random() % 2 == 0) std::ranges::reverse(polygon);
    const Rect lake{10, std::min(pole * 0.8, pole * 0.85), 20, std::max(pole * 0.8, pole * 0.85)};
    const bool has_lake = random() % 2 == 0;
    if (has_lake) polygon.push_back(ring_of(lake));

    const Normalized normalized = normalize({.polygons = {polygon}}, reading);
    CAPTURE(step, reading, is_band, styles[0], styles[1], normalized.repair);
    const bool is_drawn = Coast::is_drawn(styles[0]) && (!is_band || Coast::is_drawn(styles[1]));
    REQUIRE(normalized.repair.empty() == (is_drawn || reading == LongEdges::kShortest));
    REQUIRE_FALSE(normalized.has_long_edge);
    REQUIRE(normalized.geometry.lines.empty());
    REQUIRE(has_point(normalized.geometry, {33, pole}) == !is_band);
    for (int probe = 0; probe < 40; ++probe) {
      Point point = anywhere(random);
      if (probe < 4) point.x = probe % 2 == 0 ? 180 : -180;
      if (probe == 4) point = lake.center();
      const auto is_beyond = [&](const Coast& coast) { return (point.y - coast.latitude_at(point.x)) * pole > 0; };
      const bool expected = is_beyond(outer) && !(is_band && is_beyond(inner)) && !(has_lake && lake.contains(point));
      CAPTURE(point.x, point.y);
      REQUIRE(has_point(normalized.geometry, point) == expected);
    }
  }
}

TEST_CASE("a ring may reach its pole, or lie on it") {
  const auto read = [](const Polygon& polygon) {
    const Normalized normalized = normalize({.polygons = {polygon}}, LongEdges::kShortest);
    CHECK(normalized.repair.empty());
    return normalized.geometry;
  };
  const Geometry all_but_a_wedge =
      read({{{5, -90}, {10, -70}, {130, -70}, {-110, -70}, {-10, -70}, {-5, -90}, {0, -90}, {5, -90}}});
  CHECK(has_point(all_but_a_wedge, {180, -80}));
  CHECK_FALSE(has_point(all_but_a_wedge, {0, -80}));

  const Geometry up_to_the_pole = read(
      {{{-180, -90}, {-60, -90}, {60, -90}, {180, -90}, {-180, -90}}, {{0, -70}, {120, -70}, {-120, -70}, {0, -70}}});
  CHECK(has_point(up_to_the_pole, {7, -90}));
  CHECK(has_point(up_to_the_pole, {7, -71}));
  CHECK_FALSE(has_point(up_to_the_pole, {7, -69}));
}

TEST_CASE("a ring that is valid as written is read so, with a warning if it could circle a pole") {
  const Geometry ridge{.polygons = {{{{-180, 70}, {-60, 75}, {60, 75}, {180, 70}, {-180, 70}}}}};
  const Normalized as_written = normalize(ridge, LongEdges::kAsWritten);
  CHECK(as_written.geometry == ridge);
  CHECK(as_written.has_long_edge);
  CHECK(has_point(normalize(ridge, LongEdges::kShortest).geometry, {0, 80}));

  // The bottom of this band is one edge, and the top of the triangle is on the other side of the equator.
  const Geometry band{.polygons = {{{{-180, 60}, {180, 60}, {180, 70}, {0, 75}, {-180, 70}, {-180, 60}}}}};
  const Geometry triangle{.polygons = {{{{-180, -10}, {180, -10}, {0, 50}, {-180, -10}}}}};
  for (const Geometry& geometry : {band, triangle}) {
    for (const LongEdges reading : {LongEdges::kAsWritten, LongEdges::kShortest}) {
      CHECK(normalize(geometry, reading).geometry == geometry);
      CHECK_FALSE(normalize(geometry, reading).has_long_edge);
    }
  }

  // The knot is far from the long edge, so the repair is in the plane.
  const Geometry knotted{
      .polygons = {{{{-170, 20}, {170, 20}, {170, 60}, {0, 60}, {10, 70}, {10, 50}, {-170, 60}, {-170, 20}}}}};
  CHECK(has_point(normalize(knotted, LongEdges::kAsWritten).geometry, {0, 30}));
}

TEST_CASE("a hole is kept in a ring that steps from 180 to -180 and back") {
  const Line outer{{170, 0}, {180, 0}, {-180, 0}, {-170, 0}, {-170, 9}, {-180, 9}, {180, 9}, {170, 9}, {170, 0}};
  const Geometry read = normalize({.polygons = {{outer, ring_of({-176, 4, -174, 6})}}}, LongEdges::kShortest).geometry;
  CHECK(has_point(read, {-178, 5}));
  CHECK_FALSE(has_point(read, {-175, 5}));
}

}  // namespace
}  // namespace rangecast::index
