#pragma once

#include <string>
#include <vector>

namespace rangecast::bench {

struct HouseSale {
  std::string json;  // All 21 columns.
  std::string zipcode;
  double price;
  double bedrooms;
  double sqft_living;
  double lon;
  double lat;
};

// Reads a CSV table with the columns of the King County house sales. Without a path, makes up as many sales, with the
// same columns and about the same distributions.
std::vector<HouseSale> house_sales(const std::string& path);

}  // namespace rangecast::bench
