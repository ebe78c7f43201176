// Shapes for the geographic benchmarks: read from GeoJSON, or made up from a seed.
#pragma once

#include <random>
#include <string>
#include <vector>

#include "index/geometry/geometry.h"
#include "matcher/set/subscription_set.h"
#include "tests/bench/bench.h"

namespace rangecast::bench {

using Map = std::vector<index::Geometry>;

// The made-up maps lie in here.
inline constexpr index::Rect kMapArea{-122, 36, -118, 40};

// The box round the 48 contiguous states of the US.
inline constexpr index::Rect kContiguousStates{-125, 25, -67, 49};

double uniform_in(std::mt19937_64& random, double low, double high);

// As the product has repaired them, so that every contestant gets the same valid shapes.
Map read_map(const std::string& path);

// Winding lines about `length` degrees long, most of them in towns, in random order.
Map make_streets(std::size_t count, std::size_t fewest_vertices, std::size_t most_vertices, double length,
                 unsigned seed);
// Polygons with ragged outlines and a radius of about `size`, placed like the streets.
Map make_parcels(std::size_t count, std::size_t fewest_vertices, std::size_t most_vertices, double size, unsigned seed);
// The same on a grid that fills `area`.
Map make_districts(std::size_t count, std::size_t vertices, const index::Rect& area);

// The counties that `options` names, or made-up districts that fill kContiguousStates.
Map counties_map(const BenchOptions& options);

// Each shape becomes a subscription whose id and handle are its number. The set must be new.
void subscribe_to(const Map& map, matcher::SubscriptionSet& set);

}  // namespace rangecast::bench
