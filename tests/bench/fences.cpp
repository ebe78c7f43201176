#include "tests/bench/fences.h"

#include <cmath>
#include <numbers>

namespace rangecast::bench {

index::Point scattered(index::Point place, double degrees, std::mt19937_64& random) {
  return {place.x + uniform_in(random, -degrees, degrees), place.y + uniform_in(random, -degrees, degrees)};
}

PlaceSource in_cities(Cities& cities) {
  return [&cities](std::mt19937_64& random) {
    while (true) {
      const auto [lon, lat] = cities.by_population(random);
      if (std::abs(lon) < 179 && std::abs(lat) < 75) return scattered({lon, lat}, 0.05, random);
    }
  };
}

Map make_fences(std::size_t count, const PlaceSource& place) {
  constexpr double kMetresPerDegree = 111'000;
  const auto rounded = [](double degrees) { return std::round(degrees * 1e6) / 1e6; };
  std::mt19937_64 random(2008);
  Map fences;
  while (fences.size() < count) {
    const index::Point center = place(random);
    const double radius = 50 * std::pow(30, uniform_in(random, 0, 1)) / kMetresPerDegree;
    index::Line ring(6 + (random() % 35));
    for (std::size_t vertex = 0; vertex < ring.size(); ++vertex) {
      const double angle = 2 * std::numbers::pi * static_cast<double>(vertex) / static_cast<double>(ring.size());
      const double distance = radius * uniform_in(random, 0.6, 1);
      ring[vertex] = {rounded(center.x + (distance * std::cos(angle))),
                      rounded(center.y + (distance * std::sin(angle)))};
    }
    ring.push_back(ring.front());
    fences.push_back({.polygons = {{ring}}});
  }
  return fences;
}

}  // namespace rangecast::bench
