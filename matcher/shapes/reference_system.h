// Coordinates must be longitudes and latitudes. Each function throws InputError for a system that is not, by its name.
#pragma once

#include <string>

#include "matcher/json/json.h"

namespace rangecast::matcher {

// Such as "urn:ogc:def:crs:EPSG::4326" or "SRID=4326".
void require_longitudes_and_latitudes(const std::string& name);
// Looks at the "crs" of a GeoJSON object, if it has one.
void check_crs_member(const Json& object);

}  // namespace rangecast::matcher
