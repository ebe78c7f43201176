#include "matcher/files/feature_subscription.h"

#include "matcher/json/json_writer.h"
#include "matcher/shapes/geojson.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

std::string id_in(const std::optional<Json>& properties, const std::string& id_field) {
  const std::optional<Json> id =
      properties ? in_field("properties", [&] { return properties->find(id_field); }) : std::nullopt;
  if (!id) throw InputError("properties", "there is no " + in_quotes(id_field) + " to take the id from");
  return in_field("properties." + id_field, [&] { return parse_name(*id); });
}

}  // namespace

ParsedSubscription subscription_from_feature(const Json& feature, const std::optional<std::string>& id_field,
                                             const SubscriptionDefaults& defaults) {
  const std::optional<Json> geometry = has_type(feature, "Feature") ? feature.find("geometry") : feature;
  if (!geometry) return {.warnings = {"geometry: is missing, so this feature is skipped"}};
  const std::optional<Json> properties = feature.find("properties");

  JsonWriter json;
  json.begin_object().key("where").begin_object().key("geometry").begin_object();
  json.key("intersects").raw(geometry->text()).end_object().end_object();
  if (properties) json.key("meta").raw(properties->text());
  if (id_field) {
    json.key("id").string(id_in(properties, *id_field));
  } else if (const std::optional<Json> id = feature.find("id")) {
    json.key("id").raw(id->text());
  }

  // Faults and warnings name the Feature's members, and not those of the subscription that it became.
  const auto renamed = [](std::string text, std::string_view field) {
    return text.starts_with(field) ? text.replace(0, field.size(), "geometry") : text;
  };
  thread_local JsonParser parser;
  try {
    ParsedSubscription parsed = parse_subscription(parser.parse(json.end_object().text()), defaults);
    for (std::string& warning : parsed.warnings) warning = renamed(warning, "where");
    return parsed;
  } catch (const InputError& error) {
    throw InputError(renamed(error.field(), "where.geometry.intersects"), error.cause());
  }
}

}  // namespace rangecast::matcher
