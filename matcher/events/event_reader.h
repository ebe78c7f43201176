// The rules by which JSON or a row becomes an Event. Only event.cpp includes this header.
#pragma once

#include <cmath>

#include <fmt/format.h>

#include "index/geometry/point_shape.h"
#include "matcher/event.h"
#include "matcher/events/coordinates.h"
#include "matcher/events/range_object.h"
#include "matcher/json/json_dom.h"
#include "matcher/shapes/geojson.h"
#include "matcher/shapes/wkt.h"
#include "matcher/wording.h"

namespace rangecast::matcher {

// Fills one event. `Paths`, from paths.h, says which members are wanted and what they are called. Texts stay views.
//
// The loops over members are flattened, since GCC otherwise leaves simdjson's accessors as calls, which doubles their
// cost. What is rare is kept out of those loops by noinline.
template <typename Paths>
class EventReader {
 public:
  // Empties the event, and keeps the reference.
  EventReader(Event& event, const Paths& paths, LongEdges long_edges, const Limits& limits)
      : event_(&event), paths_(paths), long_edges_(long_edges), limits_(limits) {
    clear();
  }

  void read_json(const Json& json) {
    Object object;
    if (JsonDom::element_of(json).get(object) != simdjson::SUCCESS) json.fail_expecting("an event, which is an object");
    // Few events are Features, so an event is read as a plain object until its "type" says otherwise. A fault that
    // comes before the "type" may lie in a member that a Feature ignores.
    bool is_plain = false;
    try {
      is_plain = read_plain(object, json);
    } catch (const InputError&) {
      if (!is_feature(json)) throw;
    }
    if (!is_plain) read_feature(json);
    finish();
  }

  void read_row(std::span<const std::string> names, std::span<const std::string> cells) {
    Coordinates coordinates;
    for (std::size_t column = 0; column < names.size(); ++column) {
      const std::string_view name = names[column];
      const std::string_view cell = cells[column];
      if (name.empty() || cell.empty()) continue;
      if (const auto meaning = coordinate_key(name)) coordinates.offer(name, *meaning, Value::of_text(cell));
      const auto path = paths_.below(paths_.root(), name);
      if (path && Paths::is_wanted(*path)) add_value(*path, text_value(*path, cell), false);
    }
    add_event_point(coordinates);
    finish();
  }

  void read_meta(const Json& json) {
    is_meta_ = true;
    Object object;
    if (JsonDom::element_of(json).get(object) == simdjson::SUCCESS) {
      for (const auto [key, value] : object) add_member(paths_.root(), key, value, true);
    }
    finish();
  }

 private:
  using Path = typename Paths::Path;
  using Element = simdjson::dom::element;
  using ElementType = simdjson::dom::element_type;
  using Object = simdjson::dom::object;

  static constexpr std::string_view kGeometry = "geometry";

  void clear() {
    event_->table_.clear();
    event_->text_.clear();
    event_->shapes_.clear();
    event_->first_shape_ = nullptr;
    event_->has_numbers_ = false;
    event_->owns_texts_ = false;
  }

  void finish() { event_->table_.finish(event_->shapes_); }

  // Returns false, part way through, if the object is a Feature.
  [[gnu::flatten, gnu::noinline]] bool read_plain(Object object, const Json& json) {
    const Path& root = paths_.root();
    Coordinates coordinates;
    bool has_geometry_type = false;
    bool has_type = false;
    for (const auto [key, value] : object) {
      if (key == "type" && !std::exchange(has_type, true) && value.is_string()) {
        const std::string_view type = value.get_string().value_unsafe();
        if (type == "Feature" && is_feature(json)) return false;
        has_geometry_type = is_geometry_type(type);
      }
      offer(coordinates, key, value, false);
      add_member(root, key, value, false);
    }
    if (has_geometry_type && is_geojson_geometry(json) && !json.find(kGeometry)) {
      const auto path = paths_.below(root, kGeometry);
      if (path && Paths::is_wanted(*path)) add_geojson(*path, json, "", false);
    }
    add_event_point(coordinates);
    return true;
  }

  [[gnu::noinline]] void read_feature(const Json& feature) {
    clear();
    const std::optional<Json> geometry = feature.find(kGeometry);
    if (geometry) add_member(paths_.root(), kGeometry, JsonDom::element_of(*geometry), false);
    const std::optional<Json> properties = feature.find("properties");
    if (!properties) return;
    Coordinates coordinates;
    const Object members = JsonDom::element_of(*properties).get_object().value_unsafe();
    for (const auto [key, value] : members) {
      offer(coordinates, key, value, false);
      if (!geometry || key != kGeometry) add_member(paths_.root(), key, value, false);
    }
    add_event_point(coordinates);
  }

  void add_member(const Path& object, std::string_view key, Element value, bool in_list) {
    const auto path = paths_.below(object, key);
    if (!path) return;
    const bool is_scalar = Paths::is_wanted(*path) &&
                           with_scalar(*path, value, [&](const Value& scalar) { add_value(*path, scalar, in_list); });
    if (!is_scalar) add_container(*path, value, in_list);
  }

  // Calls `use` with the value of a text, number or boolean. Returns false for any other element.
  template <typename Use>
  bool with_scalar(const Path& path, Element element, const Use& use) {
    constexpr std::int64_t kLargestExact = std::int64_t{1} << 53;
    const ElementType type = element.type();
    if (type == ElementType::STRING) {
      use(text_value(path, element.get_string().value_unsafe()));
    } else if (type == ElementType::DOUBLE) {
      use(Value::of_real(element.get_double().value_unsafe()));
    } else if (type == ElementType::INT64 && element.get_int64().value_unsafe() >= -kLargestExact &&
               element.get_int64().value_unsafe() <= kLargestExact) {
      use(Value::of_real(static_cast<double>(element.get_int64().value_unsafe())));
    } else if (type == ElementType::ARRAY || type == ElementType::OBJECT || type == ElementType::NULL_VALUE) {
      return false;
    } else {
      use(Value::of_json(JsonDom::json_of(element)));
    }
    return true;
  }

  // Ignores anything but an array or an object.
  void add_container(const Path& path, Element element, bool in_list) {
    if (element.is_object()) return add_object(path, element, in_list);
    if (element.is_array()) add_list(path, element.get_array().value_unsafe());
  }

  [[gnu::flatten, gnu::noinline]] void add_list(const Path& path, simdjson::dom::array list) {
    Attribute* attribute = nullptr;  // Stays open from one scalar to the next.
    for (const Element item : list) {
      const bool is_scalar = Paths::is_wanted(path) && with_scalar(path, item, [&](const Value& scalar) {
                               if (attribute == nullptr) attribute = &open(path, true);
                               event_->table_.add(*attribute, scalar);
                             });
      if (is_scalar) continue;
      attribute = nullptr;
      add_container(path, item, true);
    }
  }

  [[gnu::flatten, gnu::noinline]] void add_object(const Path& path, Element element, bool in_list) {
    const Object object = element.get_object().value_unsafe();
    const Json json = JsonDom::json_of(element);
    if (object.begin() != object.end() && is_bound_key(object.begin().key()) && is_range_object(json)) {
      if (Paths::is_wanted(path)) add_range(path, json, in_list);
      return;
    }
    if (!is_meta_ && has_geometry_member(object) && is_geojson_geometry(json)) {
      if (Paths::is_wanted(path)) add_geojson(path, json, Paths::name_of(path).text, in_list);
      return add_member(path, "type", object["type"].value_unsafe(), in_list);
    }
    if (Paths::leads_on(path)) {
      for (const auto [key, value] : object) add_member(path, key, value, in_list);
    }
    if (!Paths::is_wanted(path)) return;
    Coordinates coordinates;
    for (const auto [key, value] : object) offer(coordinates, key, value, in_list);
    if (!is_meta_ && coordinates.has_both()) {
      add_point(path, coordinates, Paths::name_of(path).text, in_list);
    } else {
      open(path, in_list);
    }
  }

  // Rules out nearly every object that is no GeoJSON geometry, mostly by the lengths of its keys.
  static bool has_geometry_member(Object object) {
    for (auto member = object.begin(); member != object.end(); ++member) {
      if (member.key() == "coordinates" || member.key() == "geometries") return true;
    }
    return false;
  }

  [[gnu::noinline]] void add_geojson(const Path& path, const Json& json, std::string_view field, bool in_list) {
    const std::optional<index::Point> point = plain_geojson_point(json);
    const std::int32_t number =
        in_field(field, [&] { return point ? keep_point(point->x, point->y) : keep_geometry(parse_geometry(json)); });
    add_value(path, {Type::kShape, number}, in_list);
  }

  [[gnu::noinline]] void add_range(const Path& path, const Json& json, bool in_list) {
    std::variant<std::monostate, Value, Range> held;
    try {
      held = read_range_object(json);
    } catch (const InputError& error) {
      if (!is_meta_) throw error.inside(Paths::name_of(path).text);
    }
    if (const auto* value = std::get_if<Value>(&held)) add_value(path, *value, in_list);
    if (const auto* range = std::get_if<Range>(&held)) event_->table_.add(open(path, in_list), *range);
  }

  static void offer(Coordinates& coordinates, std::string_view key, Element value, bool in_list) {
    if (key.empty() || (key.front() | 0x20) != 'l') return;
    const std::optional<CoordinateKey> meaning = coordinate_key(key);
    if (!meaning) return;
    if (value.is_number()) return coordinates.offer(key, *meaning, value.get_double().value_unsafe());
    coordinates.offer(key, *meaning, JsonDom::json_of(value), in_list);
  }

  // The event's own latitude and longitude are its `geometry`, unless it has another.
  void add_event_point(const Coordinates& coordinates) {
    if (!coordinates.has_both()) return;
    const auto path = paths_.below(paths_.root(), kGeometry);
    if (path && Paths::is_wanted(*path) && event_->table_.find(kGeometry, Paths::name_of(*path).hash) == nullptr)
      add_point(*path, coordinates, std::nullopt, false);
  }

  // `object` is the name of the object that has the coordinates, unless that is the event itself.
  [[gnu::noinline]] void add_point(const Path& path, const Coordinates& coordinates,
                                   std::optional<std::string_view> object, bool in_list) {
    const auto suspect = [&] {
      const std::string_view key = coordinates.suspect().key;
      return object ? fmt::format("{}.{}", *object, key) : std::string(key);
    };
    const double longitude = coordinates.longitude().degrees;
    const double latitude = coordinates.latitude().degrees;
    std::int32_t number = 0;
    try {
      number = std::isunordered(longitude, latitude) ? keep_fault(suspect() + " is not a number")
                                                     : keep_point(longitude, latitude);
    } catch (const InputError& error) {
      throw error.inside(suspect());
    }
    add_value(path, {Type::kShape, number}, in_list);
  }

  Value text_value(const Path& path, std::string_view text) {
    return {.type = Type::kText, .remainder = may_be_wkt(text) ? keep_wkt(path, text) : 0, .text = text};
  }

  Attribute& open(const Path& path, bool in_list) { return event_->table_.open(Paths::name_of(path), in_list); }

  [[gnu::always_inline]] void add_value(const Path& path, const Value& value, bool in_list) {
    event_->table_.add(open(path, in_list), value);
  }

  // Each keep_ function adds a shape to the event, and returns its number for Value::remainder.

  // 0 if the text is not meant as a shape. Text that only looks like WKT is still good text, so its fault is no error.
  [[gnu::noinline]] std::int32_t keep_wkt(const Path& path, std::string_view text) {
    if (is_meta_ || !starts_like_wkt(text)) return 0;
    index::Geometry geometry;
    try {
      geometry = parse_wkt(text, limits_.nesting);
    } catch (const InputError& error) {
      return keep_fault(fmt::format("{} is not valid WKT ({})", in_quotes(text), error.what()));
    }
    return in_field(Paths::name_of(path).text, [&] { return keep_geometry(std::move(geometry)); });
  }

  std::int32_t keep_point(double longitude, double latitude) {
    if (!index::kWholeGlobe.contains(index::Point{longitude, latitude}))
      return keep_shape(ShapeMaker(event_->text_).make(index::Point{longitude, latitude}), {});
    char* const bytes = event_->text_.allocate(index::kPointShapeBytes);
    index::write_point_shape(longitude, latitude, bytes);
    return keep_shape({bytes, index::kPointShapeBytes}, {});
  }

  std::int32_t keep_geometry(index::Geometry geometry) {
    ShapeMaker maker(event_->text_, long_edges_, limits_);
    const std::string_view bytes = maker.make(std::move(geometry));
    return keep_shape(bytes, event_->text_.keep(fmt::format("{}", fmt::join(maker.warnings, "; "))));
  }

  std::int32_t keep_fault(const std::string& cause) {
    return keep_shape({}, event_->text_.keep(cause + ", so conditions that need a geometry are unknown"));
  }

  std::int32_t keep_shape(std::string_view bytes, std::string_view warning) {
    if (event_->first_shape_ == nullptr) event_->first_shape_ = bytes.data();
    EventShape& shape = event_->shapes_.emplace_back();
    shape.bytes = bytes;
    shape.warning = warning;
    return static_cast<std::int32_t>(event_->shapes_.size());
  }

  Event* event_;
  Paths paths_;
  LongEdges long_edges_;
  Limits limits_;
  bool is_meta_ = false;
};

}  // namespace rangecast::matcher
