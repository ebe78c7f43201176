// The rules by which JSON or a row becomes an Event. Only event.cpp includes this header.
#pragma once

#include <cmath>

#include <boost/container/small_vector.hpp>
#include <fmt/format.h>

#include "index/geometry/point_shape.h"
#include "matcher/event.h"
#include "matcher/events/coordinates.h"
#include "matcher/events/element_names.h"
#include "matcher/events/range_object.h"
#include "matcher/json/json_dom.h"
#include "matcher/shapes/geojson.h"
#include "matcher/shapes/wkt.h"
#include "matcher/value/unicode.h"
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
    // Few events are Features, so an event is read as a plain object until its "type" says otherwise.
    const Path& root = paths_.root();
    if (!read_plain(root, object, json)) {
      clear();
      read_feature(root, json);
    }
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
      if (!path) continue;
      if (Paths::is_wanted(*path)) add_value(*path, text_value(cell), false);
      if (const Path* elements = paths_.elements_of(*path)) add_element(*elements, open(*elements, true), cell);
    }
    add_own_point(paths_.root(), coordinates);
    finish();
  }

  void read_meta(const Json& json) {
    is_meta_ = true;
    event_->table_.allow_repeats();
    Object object;
    if (JsonDom::element_of(json).get(object) == simdjson::SUCCESS) {
      for (const auto [key, value] : object) add_member(paths_.root(), key, value, false);
    }
    finish();
  }

 private:
  using Path = typename Paths::Path;
  using Element = simdjson::dom::element;
  using ElementType = simdjson::dom::element_type;
  using Object = simdjson::dom::object;

  // An element of a list that ANY() reads. Elements wait until the attributes of their list's scope are complete.
  struct Waiting {
    const Path* path;
    std::variant<Element, std::string_view> value;  // The latter is a cell of a row.
  };

  static constexpr std::string_view kGeometry = "geometry";

  void clear() {
    event_->table_.clear();
    event_->text_.clear();
    event_->shapes_.clear();
    event_->elements_.clear();
    waiting_.clear();
    event_->first_shape_ = nullptr;
    event_->has_numbers_ = false;
    event_->owns_texts_ = false;
  }

  void finish() {
    if (!waiting_.empty()) read_elements();
    event_->table_.finish(event_->shapes_);
  }

  // Returns false, part way through, if the object is a Feature.
  [[gnu::flatten, gnu::noinline]] bool read_plain(const Path& root, Object object, const Json& json) {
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
      if (path && Paths::is_wanted(*path)) add_geojson(*path, json, false);
    }
    add_own_point(root, coordinates);
    return true;
  }

  // A property takes the place of any other member of the Feature but its geometry.
  [[gnu::noinline]] void read_feature(const Path& root, const Json& feature) {
    const std::optional<Json> geometry = feature.find(kGeometry);
    if (geometry) add_member(root, kGeometry, JsonDom::element_of(*geometry), false);
    Coordinates coordinates;
    boost::container::small_vector<std::string_view, 32> properties;
    if (const std::optional<Json> members = feature.find("properties")) {
      for (const auto [key, value] : members->members()) {
        offer(coordinates, key, JsonDom::element_of(value), false);
        if (!geometry || key != kGeometry) add_member(root, key, JsonDom::element_of(value), false);
        properties.push_back(key);
      }
    }
    bool is_sorted = false;
    for (const auto [key, value] : feature.members()) {
      if (key == kGeometry || key == "properties" || !paths_.below(root, key)) continue;
      if (!std::exchange(is_sorted, true)) std::sort(properties.data(), properties.data() + properties.size());
      if (!std::binary_search(properties.begin(), properties.end(), key))
        add_member(root, key, JsonDom::element_of(value), false);
    }
    add_own_point(root, coordinates);
  }

  // An object is read like an event. Anything else, and also a range or a geometry, goes by the name of its list.
  [[gnu::noinline]] void read_elements() {
    for (std::size_t index = 0; index < waiting_.size(); ++index) {
      const auto [path, value] = waiting_[index];
      event_->elements_[index].first_attribute = static_cast<std::uint32_t>(event_->table_.attributes().size());
      event_->table_.enter(scope_ = static_cast<Scope>(index + 1));
      const std::string_view own_name = written_name(Paths::name_of(*path).text);
      if (const auto* cell = std::get_if<std::string_view>(&value)) {
        const auto own = paths_.below(*path, own_name);
        if (own && Paths::is_wanted(*own)) add_value(*own, text_value(*cell), false);
        continue;
      }
      const Element element = std::get<Element>(value);
      const Json json = JsonDom::json_of(element);
      Object object;
      if (element.get(object) != simdjson::SUCCESS) {
        add_member(*path, own_name, element, false);
        continue;
      }
      if (is_meta_) {
        for (const auto [key, member] : object) add_member(*path, key, member, false);
      } else if (is_feature(json)) {
        read_feature(*path, json);
      } else {
        read_plain(*path, object, json);
      }
      const auto own = paths_.below(*path, own_name);
      if (own && !event_->table_.has_opened(Paths::name_of(*own))) add_element_itself(*path, own_name, *own, element);
    }
  }

  // An object with a position has other members too, so it only lends its position to its list's name.
  void add_element_itself(const Path& path, std::string_view name, const Path& own, Element element) {
    const Json json = JsonDom::json_of(element);
    if (is_range_object(json) || is_geojson_geometry(json)) return add_member(path, name, element, false);
    if (is_meta_ || !Paths::is_wanted(own)) return;
    if (const std::optional<Json> geometry = is_feature(json) ? json.find(kGeometry) : std::nullopt)
      return add_geojson(own, *geometry, false);
    Coordinates coordinates;
    for (const auto [key, value] : json.members()) offer(coordinates, key, JsonDom::element_of(value), false);
    if (coordinates.has_both()) add_point(own, coordinates, false);
  }

  // A value that is no list is its own only element.
  [[gnu::noinline]] void add_elements(const Path& path, Element value, bool in_list) {
    if (value.is_null()) return;
    Attribute& list = open(path, in_list);
    list.is_in_list = true;
    simdjson::dom::array items;
    if (value.get(items) != simdjson::SUCCESS) return add_element(path, list, value);
    for (const Element item : items) {
      if (!item.is_null()) add_element(path, list, item);
    }
  }

  void add_element(const Path& path, Attribute& list, std::variant<Element, std::string_view> value) {
    waiting_.push_back({&path, value});
    event_->elements_.push_back({scope_, static_cast<std::uint32_t>(&list - event_->table_.attributes().data())});
    event_->table_.add(list, Value::of_real(static_cast<double>(waiting_.size())));
  }

  void add_member(const Path& object, std::string_view key, Element value, bool in_list) {
    const auto path = paths_.below(object, key);
    if (!path) return;
    const bool is_scalar =
        Paths::is_wanted(*path) && with_scalar(value, [&](const Value& scalar) { add_value(*path, scalar, in_list); });
    if (!is_scalar) {
      // Notices a name that is given twice, which the items of a list would not.
      if (!in_list && value.is_array() && Paths::is_wanted(*path)) open(*path, false).is_in_list = true;
      add_container(*path, value, in_list);
    }
    if (const Path* elements = paths_.elements_of(*path)) [[unlikely]]
      add_elements(*elements, value, in_list);
  }

  // Calls `use` with the value of a text, number or boolean. Returns false for any other element.
  template <typename Use>
  bool with_scalar(Element element, const Use& use) {
    constexpr std::int64_t kLargestExact = std::int64_t{1} << 53;
    const ElementType type = element.type();
    if (type == ElementType::STRING) {
      use(text_value(element.get_string().value_unsafe()));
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
      const bool is_scalar = Paths::is_wanted(path) && with_scalar(item, [&](const Value& scalar) {
                               if (attribute == nullptr) attribute = &open(path, true);
                               event_->table_.add(*attribute, scalar);
                             });
      if (is_scalar) continue;
      attribute = nullptr;
      add_container(path, item, true);
    }
    if (attribute == nullptr && Paths::is_wanted(path) && !event_->table_.has_opened(Paths::name_of(path)))
      open(path, true);
  }

  [[gnu::flatten, gnu::noinline]] void add_object(const Path& path, Element element, bool in_list) {
    const Object object = element.get_object().value_unsafe();
    const Json json = JsonDom::json_of(element);
    if (!is_meta_ && has_geometry_member(object) && is_geojson_geometry(json)) {
      if (Paths::is_wanted(path)) add_geojson(path, json, in_list);
      return add_member(path, "type", object["type"].value_unsafe(), in_list);
    }
    if (Paths::leads_on(path) && in_list && !is_meta_) {
      add_members_in_list(path, object);
    } else if (Paths::leads_on(path)) {
      for (const auto [key, value] : object) add_member(path, key, value, in_list);
    }
    if (!Paths::is_wanted(path)) return;
    if (object.begin() != object.end() && is_bound_key(object.begin().key()) && is_range_object(json))
      return add_range(path, json, in_list);
    if (const std::optional<Json> geometry = !is_meta_ && is_feature(json) ? json.find(kGeometry) : std::nullopt)
      return add_geojson(path, *geometry, in_list);
    Coordinates coordinates;
    for (const auto [key, value] : object) offer(coordinates, key, value, in_list);
    if (!is_meta_ && coordinates.has_both()) {
      add_point(path, coordinates, in_list);
    } else {
      open(path, in_list).has_object = true;
    }
  }

  // In a list, every object may give a name once. One that gives it twice has a bad item there.
  [[gnu::flatten, gnu::noinline]] void add_members_in_list(const Path& path, Object object) {
    boost::container::small_vector<std::string_view, 8> keys;
    for (const auto [key, value] : object) {
      if (!value.is_null() && paths_.may_want(path, key)) keys.push_back(key);
    }
    if (keys.empty()) return;
    std::sort(keys.data(), keys.data() + keys.size());
    const bool has_repeats = std::adjacent_find(keys.begin(), keys.end()) != keys.end();
    for (const auto [key, value] : object) {
      if (!has_repeats || std::ranges::equal_range(keys, key).size() < 2) {
        add_member(path, key, value, true);
      } else if (const auto member = paths_.below(path, key)) {
        if (Paths::is_wanted(*member)) add_fault(*member, "an object in its list gives it twice", true);
        if (const Path* elements = paths_.elements_of(*member))
          add_fault(*elements, "an object in its list gives it twice", true);
      }
    }
  }

  // Rules out nearly every object that is no GeoJSON geometry, mostly by the lengths of its keys.
  static bool has_geometry_member(Object object) {
    for (auto member = object.begin(); member != object.end(); ++member) {
      if (member.key() == "coordinates" || member.key() == "geometries") return true;
    }
    return false;
  }

  [[gnu::noinline]] void add_geojson(const Path& path, const Json& json, bool in_list) {
    try {
      const auto point =
          json.is(JsonKind::kObject) && is_geojson_geometry(json) ? plain_geojson_point(json) : std::nullopt;
      add_value(path, {Type::kShape, point ? keep_point(point->x, point->y) : keep_geometry(parse_geometry(json))},
                in_list);
    } catch (const InputError& error) {
      add_fault(path, error.what(), in_list);
    }
  }

  [[gnu::noinline]] void add_range(const Path& path, const Json& json, bool in_list) {
    std::variant<std::monostate, Value, Range> held;
    try {
      held = read_range_object(json);
    } catch (const InputError& error) {
      add_fault(path, error.what(), in_list);
    }
    const auto compose = [&](Value& value) { value.text = composed(value.text, event_->text_); };
    if (auto* value = std::get_if<Value>(&held)) {
      compose(*value);
      add_value(path, *value, in_list);
    } else if (auto* range = std::get_if<Range>(&held)) {
      if (range->low) compose(range->low->value);
      if (range->high) compose(range->high->value);
      event_->table_.add(open(path, in_list), *range);
    }
  }

  [[gnu::noinline]] void add_fault(const Path& path, std::string_view cause, bool in_list) {
    const std::string fault = fmt::format("has a bad value, so conditions on it are unknown ({})", cause);
    char* const kept = event_->text_.allocate(fault.size() + 1);
    std::copy_n(fault.c_str(), fault.size() + 1, kept);
    event_->table_.set_fault(open(path, in_list), kept);
  }

  static void offer(Coordinates& coordinates, std::string_view key, Element value, bool in_list) {
    if (key.empty() || (key.front() | 0x20) != 'l') return;
    const std::optional<CoordinateKey> meaning = coordinate_key(key);
    if (!meaning) return;
    if (value.is_number()) return coordinates.offer(key, *meaning, value.get_double().value_unsafe());
    coordinates.offer(key, *meaning, JsonDom::json_of(value), in_list);
  }

  // The latitude and longitude of an event, or of an element, are its `geometry`, unless it has another.
  void add_own_point(const Path& root, const Coordinates& coordinates) {
    if (!coordinates.has_both()) return;
    const auto path = paths_.below(root, kGeometry);
    if (!path || !Paths::is_wanted(*path)) return;
    const Attribute* other = event_->table_.find(Paths::name_of(*path).text, Paths::name_of(*path).hash, scope_);
    if (other == nullptr || other->is_empty_list()) add_point(*path, coordinates, false);
  }

  [[gnu::noinline]] void add_point(const Path& path, const Coordinates& coordinates, bool in_list) {
    const double longitude = coordinates.longitude().degrees;
    const double latitude = coordinates.latitude().degrees;
    if (std::isunordered(longitude, latitude))
      return add_fault(path, fmt::format("{} is not a number", coordinates.suspect().key), in_list);
    try {
      add_value(path, {Type::kShape, keep_point(longitude, latitude)}, in_list);
    } catch (const InputError& error) {
      add_fault(path, error.inside(coordinates.suspect().key).what(), in_list);
    }
  }

  Value text_value(std::string_view text) {
    if (!is_ascii(text)) [[unlikely]]
      text = composed(text, event_->text_);
    return {.type = Type::kText, .remainder = may_be_wkt(text) ? keep_wkt(text) : 0, .text = text};
  }

  Attribute& open(const Path& path, bool in_list) { return event_->table_.open(Paths::name_of(path), in_list); }

  [[gnu::always_inline]] void add_value(const Path& path, const Value& value, bool in_list) {
    event_->table_.add(open(path, in_list), value);
  }

  // Each keep_ function adds a shape to the event, and returns its number for Value::remainder.

  // 0 if the text is not meant as a shape. Text that only looks like WKT is still good text, so only its shape has the
  // fault.
  [[gnu::noinline]] std::int32_t keep_wkt(std::string_view text) {
    if (is_meta_ || !starts_like_wkt(text)) return 0;
    try {
      return keep_geometry(parse_wkt(text, limits_.nesting));
    } catch (const InputError& error) {
      return keep_shape({}, event_->text_.keep(fmt::format(
                                "{} cannot be used as WKT ({}), so conditions that need a geometry are unknown",
                                in_quotes(text), error.what())));
    }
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
  Scope scope_ = kEventScope;
  boost::container::small_vector<Waiting, 16> waiting_;
};

}  // namespace rangecast::matcher
