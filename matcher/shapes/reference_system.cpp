#include "matcher/shapes/reference_system.h"

#include <algorithm>
#include <array>

#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

// WGS 84, and the continental datums that lie within about two metres of it.
constexpr std::array<std::string_view, 17> kGeographicSystems{"CRS84", "CRS84h", "CRS83", "WGS84", "4326", "4979",
                                                              "4269",  "6318",   "4617",  "4258",  "4171", "4283",
                                                              "7844",  "4167",   "4674",  "4490",  "6668"};

}  // namespace

void require_longitudes_and_latitudes(const std::string& name) {
  if (std::ranges::count(kGeographicSystems, name.substr(name.find_last_of(":/=") + 1)) > 0) return;
  throw InputError(
      "", in_quotes(name) +
              " is not longitude and latitude in WGS 84; convert the file, such as with ogr2ogr -t_srs EPSG:4326");
}

void check_crs_member(const Json& object) {
  const std::optional<Json> crs = object.find("crs");
  if (!crs) return;
  const std::optional<Json> properties = crs->is(JsonKind::kObject) ? crs->find("properties") : std::nullopt;
  Json name = *crs;
  for (const std::string_view key : {"href", "code", "name"}) {
    if (properties && properties->is(JsonKind::kObject)) name = properties->find(key).value_or(name);
  }
  in_field("crs", [&] {
    require_longitudes_and_latitudes(name.is(JsonKind::kString) ? std::string(name.string()) : name.text());
  });
}

}  // namespace rangecast::matcher
