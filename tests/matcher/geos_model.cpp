#include "tests/matcher/geos_model.h"

#include <algorithm>
#include <map>
#include <stdexcept>

#include <fmt/core.h>
#include <geos_c.h>

namespace rangecast::testing {
namespace {

GEOSContextHandle_t geos_context() {
  static const auto context = GEOS_init_r();
  return context;
}

std::shared_ptr<GEOSGeometry> own(GEOSGeometry* geometry) {
  if (geometry == nullptr) throw std::runtime_error("GEOS failed");
  return {geometry, [](GEOSGeometry* owned) { GEOSGeom_destroy_r(geos_context(), owned); }};
}

std::shared_ptr<GEOSGeometry> read_wkt(const std::string& wkt) {
  static auto* const reader = GEOSWKTReader_create_r(geos_context());
  return own(GEOSWKTReader_read_r(geos_context(), reader, wkt.c_str()));
}

std::string union_of(const std::string& wkt) {
  static auto* const writer = GEOSWKTWriter_create_r(geos_context());
  GEOSWKTWriter_setTrim_r(geos_context(), writer, 1);
  char* text =
      GEOSWKTWriter_write_r(geos_context(), writer, own(GEOSUnaryUnion_r(geos_context(), read_wkt(wkt).get())).get());
  std::string copy = text;
  GEOSFree_r(geos_context(), text);
  return copy;
}

class WktMaker {
 public:
  WktMaker(std::mt19937& random, int size, int west) : random_(random), size_(size), west_(west) {}

  std::string any() {
    switch (below(8)) {
      case 0:
        return fmt::format("POINT({})", vertex());
      case 1:
        return fmt::format("MULTIPOINT({})", path(2 + below(3)));
      case 2:
        return fmt::format("LINESTRING({})", path(2 + below(3)));
      case 3:
        return fmt::format("MULTILINESTRING(({}), ({}))", path(2), walk(below(3) == 0 ? 80 : 3));
      case 4: {
        const std::string first = vertex();
        return fmt::format("POLYGON(({0}, {1}, {0}))", first, path(2 + below(3)));
      }
      case 5: {
        const int x = west_ + below(size_);
        const int y = below(size_);
        return fmt::format("POLYGON(({0} {1}, {0} {3}, {2} {3}, {2} {1}, {0} {1}))", x, y,
                           x + 1 + below(west_ + size_ - x), y + 1 + below(size_ - y));
      }
      default:
        return tiles();
    }
  }

 private:
  int below(int limit) { return static_cast<int>(random_() % static_cast<unsigned>(limit)); }
  std::string vertex() { return fmt::format("{} {}", west_ + below(size_ + 1), below(size_ + 1)); }

  std::string path(int vertices) {
    std::string text = vertex();
    while (--vertices > 0) {
      const std::string next = ", " + vertex();
      text += below(6) == 0 ? next + next : next;
    }
    return text;
  }

  std::string walk(int steps) {
    int x = below(size_ + 1);
    int y = below(size_ + 1);
    std::string text;
    for (; steps >= 0; --steps) {
      text += fmt::format("{}{} {}", text.empty() ? "" : ", ", west_ + x, y);
      x = std::clamp(x + below(3) - 1, 0, size_);
      y = std::clamp(y + below(3) - 1, 0, size_);
    }
    return text;
  }

  // The union of random halves of the grid's cells.
  std::string tiles() {
    const int share = 10 + below(88);
    const int side = 1 + below(size_);
    const int west = west_ + below(size_ - side + 1);
    const int south = below(size_ - side + 1);
    std::string parts;
    for (int cell = 0; cell < side * side; ++cell) {
      const int x = west + (cell % side);
      const int y = south + (cell / side);
      const int turn = below(2);
      for (const int half : {0, 1}) {
        if (below(100) >= share && !parts.empty()) continue;
        parts += fmt::format(",POLYGON(({0} {1}, {2} {3}, {4} {5}, {0} {1}))", x, y + turn, x + 1, y + 1 - turn,
                             x + half, y + (half == 1 ? turn : 1 - turn));
      }
    }
    return union_of("GEOMETRYCOLLECTION(" + parts.substr(1) + ')');
  }

  std::mt19937& random_;
  int size_;
  int west_;
};

}  // namespace

GeosShape::GeosShape(std::string text) : wkt(std::move(text)), geometry_(read_wkt(wkt)) {}

GeosShape GeosShape::random(std::mt19937& random, int size, int west) {
  while (true) {
    GeosShape shape(WktMaker(random, size, west).any());
    if (GEOSisValid_r(geos_context(), shape.geometry_.get()) == 1) return shape;
  }
}

bool GeosShape::holds(const std::string& function, const GeosShape& other) const {
  static const std::map<std::string, decltype(&GEOSIntersects_r)> tests{
      {"S_INTERSECTS", GEOSIntersects_r}, {"S_DISJOINT", GEOSDisjoint_r}, {"S_WITHIN", GEOSWithin_r},
      {"S_CONTAINS", GEOSContains_r},     {"S_TOUCHES", GEOSTouches_r},   {"S_CROSSES", GEOSCrosses_r},
      {"S_OVERLAPS", GEOSOverlaps_r},     {"S_EQUALS", GEOSEquals_r},     {"COVERS", GEOSCovers_r}};
  const char answer = tests.at(function)(geos_context(), geometry_.get(), other.geometry_.get());
  if (answer == 2) throw std::runtime_error("GEOS failed");
  return answer == 1;
}

double GeosShape::area() const {
  double area = 0;
  GEOSArea_r(geos_context(), geometry_.get(), &area);
  return area;
}

}  // namespace rangecast::testing
