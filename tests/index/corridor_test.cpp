#include <catch2/catch.hpp>

#include "index/geometry/normalize.h"
#include "index/geometry/outline.h"
#include "index/geometry/refiner.h"
#include "tests/index/globe_model.h"

namespace rangecast::index {
namespace {

// The bytes of a geometry, or of everything within a distance of it.
std::string corridor_of(const Geometry& core, double radius_m = 0) {
  std::string bytes;
  Shape::write_corridor(core, radius_m, bytes);
  return bytes;
}

// Goes through the boxes and the 5-corners, as a search does.
bool is_related(const std::string& probe, Predicate predicate, const std::string& other) {
  Refiner refiner;
  refiner.aim(Shape(probe.data()));
  const bool holds = refiner.holds(predicate, Shape(other.data()));
  REQUIRE_FALSE(refiner.has_guessed);
  return holds;
}

bool do_meet(const std::string& one, const std::string& other) {
  const bool meet = is_related(one, Predicate::kIntersects, other);
  REQUIRE(is_related(other, Predicate::kIntersects, one) == meet);
  return meet;
}

bool does_cover(const std::string& outer, const std::string& inner) {
  return is_related(outer, Predicate::kCovers, inner);
}

Point somewhere_near(std::mt19937& random, Point center, double reach_m) {
  return destination(center, between(random, 0, 360), between(random, 0, reach_m));
}

Geometry winding_route(std::mt19937& random, Point start, std::size_t vertices, double length_m) {
  Line route{start};
  for (double azimuth = between(random, 0, 360); route.size() < vertices; azimuth += between(random, -40, 40))
    route.push_back(destination(route.back(), azimuth, length_m / static_cast<double>(vertices)));
  return normalize({.lines = {route}}, LongEdges::kShortest).geometry;
}

// A line, a polygon with or without a hole, several points, or a collection.
Geometry any_core(std::mt19937& random, Point center, std::size_t vertices, double size_m) {
  const auto ring = [&](double radius_m) {
    Line corners;
    for (std::size_t corner = 0; corner < vertices; ++corner) {
      const double azimuth = 360 * static_cast<double>(corner) / static_cast<double>(vertices);
      corners.push_back(destination(center, azimuth, radius_m * between(random, 0.8, 1)));
    }
    return corners;
  };
  Geometry core;
  const std::size_t kind = random() % 6;
  if (kind < 2 || kind == 5) core = winding_route(random, center, vertices, size_m);
  if (kind == 2 || kind == 5) core.polygons = {{ring(size_m / 2)}};
  if (kind == 3) core.polygons = {{ring(size_m), ring(size_m / 3)}};
  if (kind >= 4) core.points = ring(size_m);
  return normalize(core, LongEdges::kShortest).geometry;
}

// More than the model's own error.
double margin_for(double size_m) { return 1e-4 + (size_m * 1e-7); }

TEST_CASE("a corridor holds a point just when its radius is the point's distance or more") {
  std::mt19937 random(11);
  for (int step = 0; step < 300; ++step) {
    const Point center = anywhere(random);
    const double size_m = std::pow(10, between(random, 1, 6.6));
    const Geometry core = any_core(random, center, step % 10 == 0 ? 150 : 3 + (random() % 6), size_m);
    for (int probe = 0; probe < 4; ++probe) {
      const Point point = probe == 0 ? anywhere(random) : somewhere_near(random, center, 1.5 * size_m);
      const double distance_m = model_distance_m(point, core);
      const std::string event = corridor_of({.points = {point}});
      CAPTURE(step, probe, distance_m);
      for (const double margin_m : {margin_for(size_m), margin_for(size_m) + (distance_m / 10)}) {
        REQUIRE(do_meet(event, corridor_of(core, distance_m + margin_m)));
        if (distance_m > margin_m) REQUIRE_FALSE(do_meet(event, corridor_of(core, distance_m - margin_m)));
      }
    }
  }
}

TEST_CASE("two shapes meet just when their radii add up to their distance or more") {
  std::mt19937 random(12);
  for (int step = 0; step < 120; ++step) {
    const Point center = anywhere(random);
    const double size_m = std::pow(10, between(random, 1, 6.6));
    const Geometry one = any_core(random, center, 3, size_m);
    const Point elsewhere = step % 8 == 0 ? anywhere(random) : somewhere_near(random, center, 3 * size_m);
    const Geometry other =
        step % 4 == 1 ? Geometry{.points = {elsewhere}} : winding_route(random, elsewhere, 2, size_m);
    const double distance_m = model_distance_m(one, other);
    const double share = step % 3 == 0 ? 0 : between(random, 0, 1);
    const auto meet_at = [&](double metres) {
      return do_meet(corridor_of(one, metres * (1 - share)), corridor_of(other, metres * share));
    };
    CAPTURE(step, distance_m, share);
    REQUIRE(meet_at(distance_m + margin_for(size_m)));
    if (distance_m > margin_for(size_m)) REQUIRE_FALSE(meet_at(distance_m - margin_for(size_m)));
  }
}

TEST_CASE("long routes are as near as their nearest two edges") {
  std::mt19937 random(13);
  for (int step = 0; step < 40; ++step) {
    const Point center = anywhere(random);
    const double size_m = std::pow(10, between(random, 3, 6.5));
    const Geometry one = winding_route(random, center, 90, size_m);
    const Geometry other = winding_route(random, somewhere_near(random, center, size_m), 70, size_m);
    const double radius_m = size_m * between(random, 0.01, 0.6);
    bool expected = false;
    for (const Edge& first : model_edges(one)) {
      const std::string piece = corridor_of({.lines = {{first.from, first.to}}}, radius_m);
      for (const Edge& second : model_edges(other)) {
        const std::string edge = corridor_of({.lines = {{second.from, second.to}}});
        expected = expected || intersects(Shape(piece.data()), Shape(edge.data()));
      }
    }
    CAPTURE(step);
    REQUIRE(do_meet(corridor_of(one, radius_m), corridor_of(other)) == expected);
  }
}

TEST_CASE("the nearest points of two edges may lie inside both") {
  const Geometry south{.lines = {{{-20, 50}, {20, 50}}}};
  const Geometry north{.lines = {{{-10, 50.002}, {30, 50.002}}}};
  const double apart_m = model_distance_m(Point{0, 50}, Point{0, 50.002});
  CHECK(do_meet(corridor_of(south, apart_m + 1e-3), corridor_of(north)));
  CHECK_FALSE(do_meet(corridor_of(south, apart_m - 1e-3), corridor_of(north)));

  // Seen from above the pole, these two spirals bulge towards each other.
  const Geometry one{.lines = {{{-100, 60}, {-20, 80}}}};
  const Geometry other{.lines = {{{-60, 55}, {40, 75}}}};
  const double distance_m = model_distance_m(one, other);
  CHECK(do_meet(corridor_of(one, distance_m + 1e-3), corridor_of(other)));
  CHECK_FALSE(do_meet(corridor_of(one, distance_m - 1e-3), corridor_of(other)));
}

TEST_CASE("a corridor covers a line just when its radius reaches the line's farthest point") {
  std::mt19937 random(14);
  for (int step = 0; step < 60; ++step) {
    const Point center = anywhere(random);
    const double size_m = std::pow(10, between(random, 1, 6));
    const Geometry core = winding_route(random, center, 3, size_m);
    const Geometry line = winding_route(random, somewhere_near(random, center, size_m / 2), 2, size_m);
    double farthest_m = 0;
    for (const Edge& edge : model_edges(line)) {
      for (int eighth = 0; eighth < 8; ++eighth) {
        const Edge piece{point_along(edge, eighth / 8.0), point_along(edge, (eighth + 1) / 8.0)};
        farthest_m = std::max(farthest_m, -least_along(piece, [&](Point at) { return -model_distance_m(at, core); }));
      }
    }
    CAPTURE(step, farthest_m);
    REQUIRE(does_cover(corridor_of(core, farthest_m * 1.001), corridor_of(line)));
    REQUIRE_FALSE(does_cover(corridor_of(core, farthest_m * 0.999), corridor_of(line)));
  }
}

TEST_CASE("a corridor covers itself and narrower ones, and no wider one") {
  std::mt19937 random(15);
  for (int step = 0; step < 100; ++step) {
    const double size_m = std::pow(10, between(random, 1, 6));
    const Geometry core = any_core(random, anywhere(random), step % 10 == 0 ? 150 : 5, size_m);
    const double radius_m = size_m * std::pow(10, between(random, -3, -1));
    const std::string corridor = corridor_of(core, radius_m);
    const Edge edge = model_edges(core).back();
    const Geometry part = normalize({.lines = {{edge.from, point_along(edge, 0.7)}}}, LongEdges::kAsWritten).geometry;
    CAPTURE(step);
    REQUIRE(does_cover(corridor, corridor));
    REQUIRE(does_cover(corridor, corridor_of(core)));
    REQUIRE(does_cover(corridor, corridor_of(part, radius_m)));
    REQUIRE(does_cover(corridor, corridor_of(core, radius_m * 0.999)));
    REQUIRE_FALSE(does_cover(corridor, corridor_of(core, radius_m * 1.001)));
  }
}

TEST_CASE("covering takes account of what an outline runs round, and of lanes that overlap") {
  // The sides of the square are 1.1 km long.
  const Line square = ring_of({0, 0, 0.01, 0.01});
  const std::string area = corridor_of({.polygons = {{square}}});
  CHECK_FALSE(does_cover(corridor_of({.lines = {square}}, 550), area));
  CHECK(does_cover(corridor_of({.lines = {square}}, 556), area));

  const Geometry lanes{.lines = {{{-1, 0}, {1, 0}}, {{-1, 0.01}, {1, 0.01}}}};
  CHECK(does_cover(corridor_of(lanes, 600), corridor_of({.points = {{0, 0.005}}}, 1150)));
  CHECK_FALSE(does_cover(corridor_of(lanes, 600), corridor_of({.points = {{0, 0.005}}}, 1155)));
  CHECK_FALSE(does_cover(corridor_of(lanes, 550), corridor_of({.points = {{0, 0.004}}}, 300)));

  const Geometry lane{.lines = {{{0.004, 0.005}, {0.006, 0.005}}}};
  CHECK(does_cover(area, corridor_of(lane, 445)));
  CHECK_FALSE(does_cover(area, corridor_of(lane, 446)));
  CHECK(does_cover(corridor_of({.points = {{0.005, 0.005}}}, 212), corridor_of(lane, 100)));
  CHECK_FALSE(does_cover(corridor_of({.points = {{0.005, 0.005}}}, 211), corridor_of(lane, 100)));
  const std::string holed =
      corridor_of({.polygons = {{ring_of({-1, -1, 1, 1}), ring_of({0.004, 0.004, 0.006, 0.006})}}});
  CHECK(does_cover(holed, corridor_of({.lines = {square}}, 10)));
  CHECK_FALSE(does_cover(holed, corridor_of({.polygons = {{square}}}, 10)));
}

TEST_CASE("a corridor's outline lies just outside it") {
  std::mt19937 random(16);
  for (int step = 0; step < 60; ++step) {
    const double size_m = std::pow(10, between(random, 2, 6.3));
    const Geometry core = any_core(random, anywhere(random), 4, size_m);
    const double radius_m = size_m * std::pow(10, between(random, -1.5, 0));
    const std::string corridor = corridor_of(core, radius_m);
    const std::string wider = corridor_of(core, radius_m * 1.03);
    const Geometry outline = outline_of(Shape(corridor.data()));
    const std::string drawn = corridor_of(outline);
    const std::vector<Edge> edges = model_edges(core);
    // Where the rim passes close to a pole, the outline's straight edges may cut it a little.
    const double held_m = Shape(wider.data()).bounds().width() < 180 ? radius_m : radius_m * 0.97;
    for (int probe = 0; probe < 200; ++probe) {
      const Point from = point_along(edges[random() % edges.size()], between(random, 0, 1));
      const double azimuth = between(random, 0, 360);
      CAPTURE(step, probe);
      REQUIRE(Shape(drawn.data()).covers(destination(from, azimuth, held_m)));
      const Point beyond = destination(from, azimuth, radius_m * 1.05);
      if (model_has_inside(outline, beyond)) REQUIRE(do_meet(corridor_of({.points = {beyond}}), wider));
    }
  }
}

}  // namespace
}  // namespace rangecast::index
