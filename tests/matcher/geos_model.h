// Random shapes on a coarse grid, where edges and corners often coincide, and GEOS's own answers about them.
#pragma once

#include <array>
#include <memory>
#include <random>
#include <string>

struct GEOSGeom_t;

namespace rangecast::testing {

inline constexpr std::array kSpatialFunctions{"S_INTERSECTS", "S_DISJOINT", "S_WITHIN",   "S_CONTAINS",
                                              "S_TOUCHES",    "S_CROSSES",  "S_OVERLAPS", "S_EQUALS"};

class GeosShape {
 public:
  explicit GeosShape(std::string text);

  // Valid, with whole coordinates from `west` and 0 to `size` more. Some have repeated and collinear vertices, holes,
  // several parts, or enough vertices for a TR*-tree.
  static GeosShape random(std::mt19937& random, int size, int west = 0);

  // `function` is one of kSpatialFunctions, or "COVERS".
  bool holds(const std::string& function, const GeosShape& other) const;
  double area() const;

  std::string wkt;

 private:
  std::shared_ptr<GEOSGeom_t> geometry_;
};

}  // namespace rangecast::testing
