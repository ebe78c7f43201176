// Random places, and distances on WGS 84 found the slow way: by sampling, with nothing but GeographicLib.
#pragma once

#include <cmath>
#include <random>
#include <utility>
#include <vector>

#include <GeographicLib/Geodesic.hpp>

#include "index/geometry/geometry.h"
#include "index/geometry/orientation.h"

namespace rangecast::index {

inline double between(std::mt19937& random, double low, double high) {
  return std::uniform_real_distribution<>(low, high)(random);
}

// Often near a pole or the antimeridian.
inline Point anywhere(std::mt19937& random) {
  const auto near_ends = [&](double end) {
    return random() % 3 == 0 ? std::copysign(end - std::pow(10, between(random, -6, 0)), between(random, -1, 1))
                             : between(random, -end, end);
  };
  return {near_ends(180), near_ends(90)};
}

inline Point destination(Point from, double azimuth, double metres) {
  Point to;
  GeographicLib::Geodesic::WGS84().Direct(from.y, from.x, azimuth, metres, to.y, to.x);
  return to;
}

inline double model_distance_m(Point one, Point other) {
  double metres = 0;
  GeographicLib::Geodesic::WGS84().Inverse(one.y, one.x, other.y, other.x, metres);
  return metres;
}

// The least value at any point of the edge. It samples the edge, and closes in on each dip by golden sections.
template <typename Value>
double least_along(const Edge& edge, const Value& value) {
  if (edge.from == edge.to) return value(edge.from);
  const auto at = [&](double share) {
    return value(Point{std::lerp(edge.from.x, edge.to.x, share), std::lerp(edge.from.y, edge.to.y, share)});
  };
  const int steps = edge.bounds().margin() > 10 ? 24 : 2;
  std::vector<double> samples;
  for (int step = 0; step <= steps; ++step) samples.push_back(at(static_cast<double>(step) / steps));
  double least = std::ranges::min(samples);
  for (int step = 0; step <= steps; ++step) {
    const int before = std::max(step - 1, 0);
    const int after = std::min(step + 1, steps);
    if (samples[step] > std::min(samples[before], samples[after])) continue;
    constexpr double kGolden = 0.3819660112501051;
    double near = static_cast<double>(before) / steps;
    double far = static_cast<double>(after) / steps;
    double best = std::lerp(near, far, kGolden);
    double best_value = at(best);
    for (int section = 0; section < 36; ++section) {
      const double tried = std::lerp(best, far, kGolden);
      if (const double tried_value = at(tried); tried_value < best_value) {
        near = std::exchange(best, tried);
        best_value = tried_value;
      } else {
        far = std::exchange(near, tried);
      }
    }
    least = std::min(least, best_value);
  }
  return least;
}

inline std::vector<Edge> model_edges(const Geometry& geometry) {
  std::vector<Edge> edges;
  const auto add = [&](const Line& line) {
    for (std::size_t index = 1; index < line.size(); ++index) edges.push_back({line[index - 1], line[index]});
  };
  for (const Point point : geometry.points) add({point, point});
  std::ranges::for_each(geometry.lines, add);
  for (const Polygon& polygon : geometry.polygons) std::ranges::for_each(polygon, add);
  return edges;
}

// By the edges that a ray to the north crosses.
inline bool model_has_inside(const Geometry& geometry, Point point) {
  bool is_inside = false;
  for (const auto& [from, to] : model_edges(geometry.of_dimension(2))) {
    if ((from.x > point.x) != (to.x > point.x) &&
        std::lerp(from.y, to.y, (point.x - from.x) / (to.x - from.x)) > point.y)
      is_inside = !is_inside;
  }
  return is_inside;
}

inline double model_distance_m(Point point, const Edge& edge) {
  return least_along(edge, [&](Point other) { return model_distance_m(point, other); });
}

inline double model_distance_m(Point point, const Geometry& geometry) {
  if (model_has_inside(geometry, point)) return 0;
  double least_m = Rect::kFar;
  for (const Edge& edge : model_edges(geometry)) least_m = std::min(least_m, model_distance_m(point, edge));
  return least_m;
}

inline double model_distance_m(const Geometry& one, const Geometry& other) {
  double least_m = Rect::kFar;
  for (const Edge& first : model_edges(one)) {
    for (const Edge& second : model_edges(other)) {
      if (edges_meet(first, second) || model_has_inside(other, first.from) || model_has_inside(one, second.from))
        return 0;
      least_m = std::min(least_m, least_along(first, [&](Point point) { return model_distance_m(point, second); }));
    }
  }
  return least_m;
}

}  // namespace rangecast::index
