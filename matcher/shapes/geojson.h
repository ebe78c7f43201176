// Geometries in JSON: GeoJSON (RFC 7946), and points as a latitude and a longitude.
#pragma once

#include <algorithm>
#include <optional>
#include <string_view>

#include "index/geometry/geometry.h"
#include "matcher/json/json.h"
#include "matcher/json/json_writer.h"
#include "matcher/limits.h"

namespace rangecast::matcher {

enum class Coordinate : std::uint8_t { kLongitude, kLatitude };

// What a key such as "lat" or "Longitude" stands for. Where several give one coordinate, the lowest rank counts.
struct CoordinateKey {
  Coordinate coordinate;
  std::size_t rank;
};
inline std::optional<CoordinateKey> coordinate_key(std::string_view key) {
  const auto is = [&](std::string_view lower) {
    return std::ranges::equal(key, lower, {}, [](char letter) { return static_cast<char>(letter | 0x20); });
  };
  if (is("lat")) return CoordinateKey{Coordinate::kLatitude, 0};
  if (is("lon")) return CoordinateKey{Coordinate::kLongitude, 0};
  if (is("lng")) return CoordinateKey{Coordinate::kLongitude, 1};
  if (is("latitude")) return CoordinateKey{Coordinate::kLatitude, 1};
  if (is("longitude")) return CoordinateKey{Coordinate::kLongitude, 2};
  if (is("long")) return CoordinateKey{Coordinate::kLongitude, 3};
  return std::nullopt;
}

// Whether the object has this "type".
bool has_type(const Json& object, std::string_view type);
// Whether a geometry can have this "type", such as "Point".
bool is_geometry_type(std::string_view type);
// Whether the object has the type of a geometry, and the member that goes with it.
bool is_geojson_geometry(const Json& object);
// Whether it has a type of Feature, and properties or a geometry.
bool is_feature(const Json& object);

// The position of a Point that has no member but its type and good coordinates, read without allocating. The object
// must be a GeoJSON geometry.
std::optional<index::Point> plain_geojson_point(const Json& object);

// A GeoJSON geometry, Feature or FeatureCollection, an object with a latitude and a longitude, or WKT. Throws
// InputError.
index::Geometry parse_geometry(const Json& json, std::size_t deepest = Limits().nesting);

// Outer rings run anticlockwise if they do in `geometry`. An empty one is an empty GeometryCollection.
void write_geojson(const index::Geometry& geometry, JsonWriter& json);

}  // namespace rangecast::matcher
