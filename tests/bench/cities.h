#pragma once

#include <random>
#include <span>
#include <string>
#include <vector>

namespace rangecast::bench {

struct City {
  double lon;
  double lat;
};

class Cities {
 public:
  // Reads a table with the columns lon, lat and population. Without a path, it makes up 100,000 cities in 400 regions,
  // whose sizes follow Zipf's law.
  explicit Cities(const std::string& path);

  std::span<const City> all() const { return cities_; }
  const City& by_population(std::mt19937_64& random) { return cities_[by_population_(random)]; }

 private:
  std::vector<City> cities_;
  std::discrete_distribution<std::size_t> by_population_;
};

}  // namespace rangecast::bench
