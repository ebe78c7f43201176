// Small shapes where people live, as users draw them round shops and along streets.
#pragma once

#include <functional>

#include "tests/bench/cities.h"
#include "tests/bench/maps.h"

namespace rangecast::bench {

using PlaceSource = std::function<index::Point(std::mt19937_64& random)>;

index::Point scattered(index::Point place, double degrees, std::mt19937_64& random);

// Draws points within about 5 km of cities that are picked by population, and that keep clear of the antimeridian and
// the poles. Keeps the reference.
PlaceSource in_cities(Cities& cities);

// Star-shaped polygons of 6 to 40 vertices, with radii from 50 m to 1.5 km.
Map make_fences(std::size_t count, const PlaceSource& place);

}  // namespace rangecast::bench
