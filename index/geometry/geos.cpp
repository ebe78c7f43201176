#include "index/geometry/geos.h"

#include <memory>

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

namespace rangecast::index::geos {
namespace {

class Context {
 public:
  Context() {
    const auto keep = [](const char* message, void* error) { *static_cast<std::string*>(error) = message; };
    GEOSContext_setErrorMessageHandler_r(handle_, keep, &error_);
  }
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;
  ~Context() { GEOS_finish_r(handle_); }

  GEOSContextHandle_t handle() const { return handle_; }
  [[noreturn]] void fail() const { throw GeometryError("the geometry cannot be processed: " + error_); }

 private:
  GEOSContextHandle_t handle_ = GEOS_init_r();
  std::string error_;
};

Context& context() {
  thread_local Context own;
  return own;
}

GEOSContextHandle_t handle() { return context().handle(); }

template <typename T>
T* checked(T* result) {
  if (result == nullptr) context().fail();
  return result;
}

struct Destroy {
  void operator()(GEOSGeometry* geometry) const { GEOSGeom_destroy_r(handle(), geometry); }
  void operator()(char* text) const { GEOSFree_r(handle(), text); }
};
using Owned = std::unique_ptr<GEOSGeometry, Destroy>;
using OwnedText = std::unique_ptr<char, Destroy>;

GEOSCoordSequence* sequence_of(const Line& line) {
  return checked(GEOSCoordSeq_copyFromBuffer_r(handle(), &line.front().x, static_cast<unsigned>(line.size()), 0, 0));
}

// GEOS takes the parts over.
std::vector<GEOSGeometry*> released(std::vector<Owned>& parts) {
  std::vector<GEOSGeometry*> raw(parts.size());
  std::ranges::transform(parts, raw.begin(), [](Owned& part) { return part.release(); });
  return raw;
}

Owned collection_of(int type, std::vector<Owned> parts) {
  if (parts.size() == 1) return std::move(parts.front());
  std::vector<GEOSGeometry*> raw = released(parts);
  return Owned(checked(GEOSGeom_createCollection_r(handle(), type, raw.data(), static_cast<unsigned>(raw.size()))));
}

Owned to_geos(Point point) { return Owned(checked(GEOSGeom_createPointFromXY_r(handle(), point.x, point.y))); }
Owned to_geos(const Line& line) { return Owned(checked(GEOSGeom_createLineString_r(handle(), sequence_of(line)))); }

Owned to_geos(const Polygon& polygon) {
  std::vector<Owned> rings;
  for (const Line& ring : polygon)
    rings.emplace_back(checked(GEOSGeom_createLinearRing_r(handle(), sequence_of(ring))));
  std::vector<GEOSGeometry*> raw = released(rings);
  return Owned(
      checked(GEOSGeom_createPolygon_r(handle(), raw.front(), raw.data() + 1, static_cast<unsigned>(raw.size() - 1))));
}

template <typename Part>
Owned to_geos(int type, const std::vector<Part>& parts) {
  std::vector<Owned> converted;
  for (const Part& part : parts) converted.push_back(to_geos(part));
  return collection_of(type, std::move(converted));
}

// Its polygons, lines and points, as far as it has any. GEOS's operations are unreliable on a mix of them.
std::vector<Owned> layers_of(const Geometry& geometry) {
  std::vector<Owned> layers;
  if (!geometry.polygons.empty()) layers.push_back(to_geos(GEOS_MULTIPOLYGON, geometry.polygons));
  if (!geometry.lines.empty()) layers.push_back(to_geos(GEOS_MULTILINESTRING, geometry.lines));
  if (!geometry.points.empty()) layers.push_back(to_geos(GEOS_MULTIPOINT, geometry.points));
  return layers;
}

Line vertices_of(const GEOSGeometry* geometry) {
  const GEOSCoordSequence* sequence = checked(GEOSGeom_getCoordSeq_r(handle(), geometry));
  unsigned size = 0;
  GEOSCoordSeq_getSize_r(handle(), sequence, &size);
  Line line(size);
  GEOSCoordSeq_copyToBuffer_r(handle(), sequence, &line.front().x, 0, 0);
  line.erase(std::unique(line.begin(), line.end()), line.end());
  return line;
}

void add_parts(const GEOSGeometry* geometry, Geometry& all) {
  if (GEOSisEmpty_r(handle(), geometry) != 0) return;
  const int type = GEOSGeomTypeId_r(handle(), geometry);
  if (type == GEOS_POLYGON) {
    Polygon& polygon = all.polygons.emplace_back(1, vertices_of(GEOSGetExteriorRing_r(handle(), geometry)));
    for (int hole = 0, holes = GEOSGetNumInteriorRings_r(handle(), geometry); hole < holes; ++hole) {
      polygon.push_back(vertices_of(GEOSGetInteriorRingN_r(handle(), geometry, hole)));
    }
  } else if (type == GEOS_POINT || type == GEOS_LINESTRING || type == GEOS_LINEARRING) {
    Line line = vertices_of(geometry);
    if (line.size() == 1) return all.points.push_back(line.front());
    all.lines.push_back(std::move(line));
  } else {
    for (int part = 0, parts = GEOSGetNumGeometries_r(handle(), geometry); part < parts; ++part) {
      add_parts(GEOSGetGeometryN_r(handle(), geometry, part), all);
    }
  }
}

// Takes `result` over.
Geometry from_geos(GEOSGeometry* result) {
  const Owned owned(checked(result));
  Geometry geometry;
  add_parts(owned.get(), geometry);
  return geometry;
}

// The same, less the lines and points that add nothing to the layers above them.
std::vector<Owned> separate_layers_of(const Geometry& geometry) {
  std::vector<Owned> layers;
  for (Owned& layer : layers_of(geometry)) {
    for (const Owned& above : layers) layer.reset(checked(GEOSDifference_r(handle(), layer.get(), above.get())));
    if (GEOSisEmpty_r(handle(), layer.get()) == 0) layers.push_back(std::move(layer));
  }
  return layers;
}

// Whether any of `layers` is left once all of `covers` have been taken away.
bool sticks_out(const std::vector<Owned>& layers, const std::vector<Owned>& covers) {
  return std::ranges::any_of(layers, [&](const Owned& layer) {
    Owned rest(checked(GEOSGeom_clone_r(handle(), layer.get())));
    for (const Owned& cover : covers) {
      if (GEOSGeom_getDimensions_r(handle(), cover.get()) < GEOSGeom_getDimensions_r(handle(), layer.get())) break;
      if (GEOSCovers_r(handle(), cover.get(), rest.get()) == 1) return false;
      rest.reset(checked(GEOSDifference_r(handle(), rest.get(), cover.get())));
      if (GEOSisEmpty_r(handle(), rest.get()) == 1) return false;
    }
    return true;
  });
}

}  // namespace

std::optional<std::string> fault_of(const std::vector<Polygon>& polygons) {
  const OwnedText reason(checked(GEOSisValidReason_r(handle(), to_geos(GEOS_MULTIPOLYGON, polygons).get())));
  return std::string_view(reason.get()) != "Valid Geometry" ? std::optional<std::string>(reason.get()) : std::nullopt;
}

Geometry repaired(const Polygon& polygon) { return from_geos(GEOSMakeValid_r(handle(), to_geos(polygon).get())); }

Geometry convex_hull(const Line& points) { return from_geos(GEOSConvexHull_r(handle(), to_geos(points).get())); }

Geometry united(const Geometry& geometry) {
  return from_geos(GEOSUnaryUnion_r(handle(), collection_of(GEOS_GEOMETRYCOLLECTION, layers_of(geometry)).get()));
}

Geometry intersection(const Geometry& one, const Geometry& other) {
  const std::vector<Owned> firsts = layers_of(one);
  const std::vector<Owned> seconds = layers_of(other);
  Geometry common;
  for (const Owned& first : firsts) {
    for (const Owned& second : seconds) common.add(from_geos(GEOSIntersection_r(handle(), first.get(), second.get())));
  }
  return firsts.size() * seconds.size() > 1 ? united(common) : common;
}

Geometry difference(const Geometry& one, const Geometry& other) {
  return from_geos(GEOSDifference_r(handle(), to_geos(GEOS_MULTIPOLYGON, one.polygons).get(),
                                    to_geos(GEOS_MULTIPOLYGON, other.polygons).get()));
}

Contact contact_of(const Geometry& first, const Geometry& second) {
  const std::vector<Owned> firsts = separate_layers_of(first);
  const std::vector<Owned> seconds = separate_layers_of(second);
  Contact contact;
  for (const Owned& one : firsts) {
    for (const Owned& other : seconds) {
      // The DE-9IM matrix: interior, boundary and exterior of the one against those of the other.
      const OwnedText text(checked(GEOSRelate_r(handle(), one.get(), other.get())));
      const std::string_view matrix = text.get();
      contact = {std::max(contact.interiors, matrix[0] == 'F' ? -1 : matrix[0] - '0'),
                 matrix[2] != 'F' || matrix[5] != 'F', matrix[6] != 'F' || matrix[7] != 'F'};
    }
  }
  if (firsts.size() * seconds.size() == 1) return contact;
  return {contact.interiors, sticks_out(firsts, seconds), sticks_out(seconds, firsts)};
}

}  // namespace rangecast::index::geos
