#include "matcher/join/overlay.h"

#include "index/geometry/geos.h"
#include "index/geometry/outline.h"
#include "matcher/formula/formula_text.h"
#include "matcher/query/region.h"
#include "matcher/shapes/geojson.h"
#include "matcher/value/spelling.h"

namespace rangecast::matcher {
namespace {

using index::Geometry;
namespace geos = index::geos;

constexpr std::size_t kMostAlternatives = 64;
constexpr std::size_t kFewestVerticesToUnite = 10'000;

// Gives equal values equal text: 1.0 is the same value as 1, and "\u0041" the same as "A".
void write_normalized(const Json& value, JsonWriter& json) {
  if (value.is(JsonKind::kObject)) {
    json.begin_object();
    for (const JsonMember member : value.members()) write_normalized(member.value, json.key(member.key));
    json.end_object();
  } else if (value.is(JsonKind::kArray)) {
    json.begin_array();
    for (const Json item : value.elements()) write_normalized(item, json);
    json.end_array();
  } else if (value.is(JsonKind::kString)) {
    json.string(value.string());
  } else if (value.is(JsonKind::kReal)) {
    json.number(value.number());
  } else if (value.is(JsonKind::kInteger)) {
    json.number(value.integer());
  } else {
    json.raw(value.text());
  }
}

// Rings then run as RFC 7946 asks.
Geometry rewound(const Geometry& geometry) {
  std::string bytes;
  index::Shape::write(geometry, bytes);
  return index::Shape(bytes.data()).geometry();
}

std::optional<Geometry> common_place(const Branch& one, const Branch& other) {
  std::vector<Place> places = one.places;
  places.insert(places.end(), other.places.begin(), other.places.end());
  if (places.empty()) return std::nullopt;
  const auto rank = [&](const Place& place) {
    const bool is_shared = one.find_place(place.attribute) != nullptr && other.find_place(place.attribute) != nullptr;
    return std::pair(is_shared, place.attribute == "geometry");
  };
  const std::string_view attribute = std::ranges::max(places, {}, rank).attribute;
  std::erase_if(places, [&](const Place& place) { return place.attribute != attribute; });
  index::Rect window = index::kWholeGlobe;
  for (const Place& place : places) window = window.common(place.shape.bounds());
  std::optional<Geometry> common;
  for (const Place& place : places) {
    const Geometry own = outline_of(place.shape, window);
    common = common ? geos::intersection(*common, own) : own;
  }
  return common;
}

void write_bound(const Value& value, JsonWriter& json) {
  if (value.type == Type::kNumber) {
    json.raw(literal_text(value));
  } else if (value.type == Type::kBoolean) {
    json.boolean(value.nearest != 0);
  } else {
    json.string(value.type == Type::kTime ? spell_time(value) : std::string(value.text));
  }
}

// As an event would say it: a value, a range, or a list of them.
void write_allowed(const Allowed& allowed, JsonWriter& json) {
  if (allowed.cuts.size() != 2) json.begin_array();
  for (CutSpan rest = allowed.set(); !rest.empty(); rest = rest.subspan(2)) {
    const Cut& low = rest[0];
    const Cut& high = rest[1];
    if (is_finite(rest.first(2))) {
      write_bound(low.value, json);
      continue;
    }
    json.begin_object();
    if (low != Cut::lowest(allowed.type)) write_bound(low.value, json.key(low.is_value() ? "gte" : "gt"));
    // Where a prefix ends there may be no valid text.
    if (!high.is_end() && is_utf8(high.value.text)) write_bound(high.value, json.key(high.is_value() ? "lt" : "lte"));
    json.end_object();
  }
  if (allowed.cuts.size() != 2) json.end_array();
}

std::string common_ranges(const Branch& one, const Branch& other) {
  std::map<std::string_view, Allowed> common;
  for (const Branch* branch : {&one, &other}) {
    for (const Allowed& allowed : branch->values) {
      const auto [named, is_new] = common.try_emplace(allowed.attribute, allowed);
      Allowed& known = named->second;
      const bool is_listed = is_finite(known.set()) && (known.type == Type::kText || !is_finite(allowed.set()));
      if (is_new || known.type == allowed.type || is_listed) {
        known = common_values(known, allowed);
      } else if (is_finite(allowed.set())) {
        known = common_values(allowed, known);
      }
    }
  }
  JsonWriter json;
  json.begin_object();
  for (const auto& [name, allowed] : common) {
    if (!is_formula_name(name)) {
      write_allowed(allowed, json.key(name));
    } else if (const Formula formula = Formula::decode(name); formula.has_readable_values()) {
      write_allowed(allowed, json.key(formula_text(formula)));
    }
  }
  return json.end_object().take();
}

std::optional<Json> member_at(const std::optional<Json>& object, std::string_view path) {
  if (!object || !object->is(JsonKind::kObject)) return std::nullopt;
  const std::optional<Json> whole = object->find(path);
  const std::size_t dot = path.find('.');
  return whole || dot == std::string_view::npos ? whole
                                                : member_at(object->find(path.substr(0, dot)), path.substr(dot + 1));
}

void write_geometry(const Geometry& geometry, JsonWriter& json) {
  if (geometry.is_empty()) {
    json.raw("null");
  } else {
    write_geojson(rewound(geometry), json);
  }
}

}  // namespace

std::string overlay_of(const Subscription& left, const Subscription& right) {
  std::array<Filter, 2> filters;
  filters[0].decode(left.filter);
  filters[1].decode(right.filter);
  const Region ones = Region::of(filters[0]);
  const Region others = Region::of(filters[1]);

  RegionComparer comparer;
  std::vector<std::string> ranges;
  std::vector<std::pair<const Branch*, const Branch*>> overlapping;
  for (const Branch& one : ones.branches) {
    for (const Branch& other : others.branches) {
      if (!comparer.overlap(one, other)) continue;
      overlapping.emplace_back(&one, &other);
      if (ranges.size() == kMostAlternatives) continue;
      if (std::string common = common_ranges(one, other); std::ranges::count(ranges, common) == 0)
        ranges.push_back(std::move(common));
    }
  }
  Geometry geometry;
  try {
    for (const auto& [one, other] : overlapping) geometry.add(common_place(*one, *other).value_or(Geometry()));
    if (overlapping.size() > 1 && !geometry.is_empty()) geometry = geos::united(geometry);
  } catch (const index::GeometryError&) {
    geometry = {};
  }

  JsonWriter json;
  json.begin_object().key("type").string("Feature").key("properties").begin_object();
  json.key("left").string(left.id).key("right").string(right.id);
  json.key("left_meta")
      .raw(left.meta.empty() ? "null" : left.meta)
      .key("right_meta")
      .raw(right.meta.empty() ? "null" : right.meta);
  json.key("ranges").raw(ranges.empty() ? "{}" : ranges.front());
  if (ranges.size() > 1) {
    json.key("more_ranges").begin_array();
    for (const std::string& more : std::span(ranges).subspan(1)) json.raw(more);
    json.end_array();
  }
  write_geometry(geometry, json.end_object().key("geometry"));
  return json.end_object().take();
}

std::string Dissolver::value_in(const Json& properties) const {
  std::optional<Json> value;
  for (const std::string side : {"left", "right"}) {
    if (field_ == side) value = properties.find(side);
    if (field_.starts_with(side + '.'))
      value = member_at(properties.find(side + "_meta"), field_.substr(side.size() + 1));
  }
  for (const std::string_view meta : {"left_meta", "right_meta"}) {
    if (!value) value = member_at(properties.find(meta), field_);
  }
  if (!value) return "null";
  JsonWriter json;
  write_normalized(*value, json);
  return json.take();
}

void Dissolver::add(std::string_view feature) {
  const Json json = parser_.parse(feature);
  const std::string value = value_in(*json.find("properties"));
  if (value == "null") ++unnamed_;
  Group& group = groups_[value];
  ++group.pairs;
  const Geometry piece = parse_geometry(json);
  group.vertices += piece.vertex_count();
  group.geometry.add(piece);
  if (group.vertices < kFewestVerticesToUnite + (2 * group.united_vertices)) return;
  group.geometry = geos::united(group.geometry);
  group.vertices = group.united_vertices = group.geometry.vertex_count();
}

void Dissolver::finish(const std::function<void(const std::string&)>& take) {
  for (const auto& [value, group] : std::exchange(groups_, {})) {
    JsonWriter json;
    json.begin_object().key("type").string("Feature").key("properties").begin_object().key(field_).raw(value);
    if (field_ != "pairs") json.key("pairs").number(group.pairs);
    write_geometry(group.geometry.is_empty() ? group.geometry : geos::united(group.geometry),
                   json.end_object().key("geometry"));
    take(json.end_object().take());
  }
}

}  // namespace rangecast::matcher
