#include "matcher/shapes/geojson.h"

#include <array>

#include "matcher/shapes/reference_system.h"
#include "matcher/shapes/wkt.h"
#include "matcher/value/spelling.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

using index::Geometry;

constexpr std::array<std::string_view, 7> kGeoJsonTypes{
    "Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection"};

template <typename Read>
void for_each_element(const Json& array, const Read& read) {
  std::size_t index = 0;
  for (const Json element : array.elements()) in_element("", index++, [&] { read(element); });
}

bool is_empty_array(const Json& json) { return json.is(JsonKind::kArray) && json.elements() == std::default_sentinel; }

std::optional<index::Point> position_in(const Json& json) {
  if (!json.is(JsonKind::kArray)) return std::nullopt;
  std::optional<double> longitude;
  for (const Json number : json.elements()) {
    if (!number.is_number()) break;
    if (longitude) return index::Point{*longitude, number.number()};
    longitude = number.number();
  }
  return std::nullopt;
}

void read_coordinates(const Json& json, index::Point& point) {
  const std::optional<index::Point> position = position_in(json);
  if (!position) json.fail_expecting("a position, which is [longitude, latitude]");
  point = *position;
}

template <typename Part>
void read_coordinates(const Json& json, std::vector<Part>& parts) {
  for_each_element(json, [&](const Json& element) { read_coordinates(element, parts.emplace_back()); });
}

Json required_member(const Json& object, std::string_view key) {
  const std::optional<Json> member = object.find(key);
  if (!member) throw InputError(std::string(key), "is missing");
  return *member;
}

index::Point read_lat_lon(const Json& object) {
  std::array<std::optional<std::pair<std::size_t, double>>, 2> found;
  for (const JsonMember member : object.members()) {
    const std::optional<CoordinateKey> key = coordinate_key(member.key);
    if (!key) continue;
    const auto spelled = member.value.is(JsonKind::kString) ? number_spelled_by(member.value.string()) : std::nullopt;
    const std::pair ranked(key->rank,
                           spelled ? spelled->nearest : in_field(member.key, [&] { return member.value.number(); }));
    auto& best = found.at(static_cast<std::size_t>(key->coordinate));
    best = best ? std::min(*best, ranked) : ranked;
  }
  if (!found[0] || !found[1]) object.fail_expecting(R"(a GeoJSON geometry, {"lon": …, "lat": …} or WKT)");
  return {found[0]->second, found[1]->second};
}

void add_geojson(const Json& json, Geometry& all) {
  if (!json.is(JsonKind::kObject)) json.fail_expecting(R"(a GeoJSON geometry, {"lon": …, "lat": …} or WKT)");
  const std::string_view type =
      in_field("type", [&, member = required_member(json, "type")] { return member.string(); });
  check_crs_member(json);
  if (type == "Feature") {
    if (const std::optional<Json> geometry = json.find("geometry"))
      in_field("geometry", [&] { add_geojson(*geometry, all); });
    return;
  }
  if (type == "GeometryCollection" || type == "FeatureCollection") {
    const std::string_view key = type == "FeatureCollection" ? "features" : "geometries";
    const Json parts = required_member(json, key);
    return in_field(key, [&] { for_each_element(parts, [&](const Json& part) { add_geojson(part, all); }); });
  }
  if (!is_geometry_type(type)) throw InputError("type", unknown_name("type", type, kGeoJsonTypes));
  const Json coordinates = required_member(json, "coordinates");
  if (is_empty_array(coordinates)) return;
  in_field("coordinates", [&] {
    const auto add = [&](auto& parts) { read_coordinates(coordinates, parts); };
    if (type.ends_with("Point")) return type == "Point" ? add(all.points.emplace_back()) : add(all.points);
    if (type.ends_with("Polygon")) return type == "Polygon" ? add(all.polygons.emplace_back()) : add(all.polygons);
    return type == "LineString" ? add(all.lines.emplace_back()) : add(all.lines);
  });
}

void write_coordinates(index::Point point, JsonWriter& json) {
  json.begin_array().number(point.x).number(point.y).end_array();
}

template <typename Part>
void write_coordinates(const std::vector<Part>& parts, JsonWriter& json) {
  json.begin_array();
  for (const Part& part : parts) write_coordinates(part, json);
  json.end_array();
}

template <typename Part>
void write_layer(const std::string& type, const std::vector<Part>& parts, JsonWriter& json) {
  if (parts.empty()) return;
  json.begin_object().key("type").string(parts.size() > 1 ? "Multi" + type : type).key("coordinates");
  if (parts.size() > 1) {
    write_coordinates(parts, json);
  } else {
    write_coordinates(parts.front(), json);
  }
  json.end_object();
}

}  // namespace

bool is_geometry_type(std::string_view type) { return std::ranges::count(kGeoJsonTypes, type) > 0; }

bool has_type(const Json& object, std::string_view type) {
  const std::optional<Json> own = object.is(JsonKind::kObject) ? object.find("type") : std::nullopt;
  return own && own->is(JsonKind::kString) && own->string() == type;
}

bool is_geojson_geometry(const Json& object) {
  const std::optional<Json> type = object.find("type");
  if (!type || !type->is(JsonKind::kString) || !is_geometry_type(type->string())) return false;
  return object.find(type->string() == kGeoJsonTypes.back() ? "geometries" : "coordinates").has_value();
}

bool is_feature(const Json& object) {
  if (!has_type(object, "Feature")) return false;
  bool has_geometry = false;
  for (const JsonMember member : object.members()) has_geometry = has_geometry || member.key == "geometry";
  const std::optional<Json> properties = object.find("properties");
  return properties ? properties->is(JsonKind::kObject) : has_geometry;
}

std::optional<index::Point> plain_geojson_point(const Json& object) {
  std::optional<index::Point> point;
  std::size_t members = 0;
  for (const JsonMember member : object.members()) {
    ++members;
    if (member.key == "coordinates") {
      point = position_in(member.value);
    } else if (member.key != "type" || !member.value.is(JsonKind::kString) || member.value.string() != "Point") {
      return std::nullopt;
    }
  }
  return members == 2 ? point : std::nullopt;
}

Geometry parse_geometry(const Json& json, std::size_t deepest) {
  if (json.is(JsonKind::kString)) return parse_wkt(json.string(), deepest);
  if (json.is(JsonKind::kObject) && !json.find("type")) return {.points = {read_lat_lon(json)}};
  Geometry geometry;
  add_geojson(json, geometry);
  return geometry;
}

void write_geojson(const Geometry& geometry, JsonWriter& json) {
  const bool is_collection =
      (geometry.points.empty() ? 0 : 1) + (geometry.lines.empty() ? 0 : 1) + (geometry.polygons.empty() ? 0 : 1) != 1;
  if (is_collection) json.begin_object().key("type").string("GeometryCollection").key("geometries").begin_array();
  write_layer("Point", geometry.points, json);
  write_layer("LineString", geometry.lines, json);
  write_layer("Polygon", geometry.polygons, json);
  if (is_collection) json.end_array().end_object();
}

}  // namespace rangecast::matcher
