#include "matcher/shapes/shape_maker.h"

#include <array>
#include <cmath>

#include <fmt/core.h>

#include "matcher/json/json.h"
#include "matcher/value/utf8.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

constexpr std::array<std::pair<std::string_view, double>, 14> kDistanceUnits{{{"M", 1},
                                                                              {"METER", 1},
                                                                              {"METERS", 1},
                                                                              {"METRES", 1},
                                                                              {"KM", 1000},
                                                                              {"KILOMETER", 1000},
                                                                              {"KILOMETERS", 1000},
                                                                              {"KILOMETRES", 1000},
                                                                              {"MI", 1609.344},
                                                                              {"MILE", 1609.344},
                                                                              {"MILES", 1609.344},
                                                                              {"FT", 0.3048},
                                                                              {"FOOT", 0.3048},
                                                                              {"FEET", 0.3048}}};
// Past this, a circle holds the whole globe.
constexpr double kLargestRadiusM = 21e6;
constexpr std::size_t kMostScratchBytes = std::size_t{1} << 20;

}  // namespace

LongEdges parse_long_edges(const Json& json) {
  constexpr std::array<std::string_view, 2> kReadings{"as-written", "shortest"};
  if (json.string() == kReadings[0]) return LongEdges::kAsWritten;
  if (json.string() == kReadings[1]) return LongEdges::kShortest;
  throw InputError("", unknown_name("reading", json.string(), kReadings));
}

double metres_per(std::string_view unit) {
  for (const auto& [name, metres] : kDistanceUnits) {
    if (equals_ignoring_case(unit, name)) return metres;
  }
  throw InputError(
      "", fmt::format("unknown unit {}; use m, km, mi, ft, meters, kilometers, miles or feet", in_quotes(unit)));
}

template <typename Write>
std::string_view ShapeMaker::keep(const Write& write) {
  thread_local std::string bytes;
  try {
    write(bytes);
  } catch (const index::GeometryError& error) {
    throw InputError("", error.what());
  }
  const std::string_view kept = arena_->keep(bytes);
  if (bytes.capacity() > kMostScratchBytes) std::string().swap(bytes);
  return kept;
}

index::Geometry ShapeMaker::checked_and_normalized(index::Geometry geometry) {
  if (geometry.dimension() == 0 && geometry.points.size() == 1)
    return {.points = {index::normalize(geometry.points.front())}};
  if (geometry.vertex_count() > limits_.vertices)
    throw InputError("", fmt::format("the shape has {} vertices, and limits.vertices allows {}",
                                     geometry.vertex_count(), limits_.vertices));
  index::Normalized normalized = index::normalize(std::move(geometry), long_edges_);
  if (!normalized.repair.empty())
    warnings.push_back(fmt::format("a polygon is not valid and was repaired ({})", normalized.repair));
  if (normalized.has_long_edge) {
    warnings.emplace_back(
        R"(an edge spans more than 180° of longitude and is read as written; to have it cross the antimeridian, use "antimeridian": "shortest", or --antimeridian shortest for a file)");
  }
  return std::move(normalized.geometry);
}

std::string_view ShapeMaker::make(index::Geometry geometry) {
  if (geometry.dimension() == 0 && geometry.points.size() == 1) return make(geometry.points.front());
  return keep([&](std::string& bytes) { index::Shape::write(checked_and_normalized(std::move(geometry)), bytes); });
}

std::string_view ShapeMaker::make(index::Point point) {
  return keep([&](std::string& bytes) { index::Shape::write(index::normalize(point), bytes); });
}

std::string_view ShapeMaker::make_box(const std::vector<double>& bounds) {
  if (bounds.size() != 4 && bounds.size() != 6) {
    throw InputError("", fmt::format("a box is west, south, east and north, but this has {} numbers", bounds.size()));
  }
  const index::Rect box{bounds[0], bounds[1], bounds[bounds.size() / 2], bounds[(bounds.size() / 2) + 1]};
  return keep([&](std::string& bytes) { index::Shape::write(index::normalize(box), bytes); });
}

std::string_view ShapeMaker::make_circle(const index::Geometry& core, double radius_m) {
  if (radius_m < 0) throw InputError("", "the radius is negative");
  return keep([&](std::string& bytes) {
    index::Shape::write_corridor(checked_and_normalized(core), std::min(radius_m, kLargestRadiusM), bytes);
  });
}

}  // namespace rangecast::matcher
