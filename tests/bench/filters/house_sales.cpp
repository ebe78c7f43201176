#include "tests/bench/filters/house_sales.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include <fmt/core.h>

#include "matcher/files/record_file.h"
#include "tests/bench/filters/draws.h"

namespace rangecast::bench {
namespace {

struct ZipArea {
  std::size_t code;
  double lon;
  double lat;
  double price_level;  // Added to the logarithm of a price.
};

// Each area is listed once for each share that it has of the sales.
std::vector<ZipArea> make_zip_areas(Draws& draws) {
  std::vector<ZipArea> areas;
  for (std::size_t number = 0; number < 70; ++number) {
    const ZipArea area{98001 + (2 * number), draws.real(-122.42, -121.98), draws.real(47.3, 47.77),
                       draws.normal(0, 0.38)};
    areas.insert(areas.end(), draws.between(2, 12), area);
  }
  return areas;
}

// Prices and living areas are log-normal. A dear house tends to be large, and a large house has more rooms.
std::string make_sale(Draws& draws, const ZipArea& area) {
  const double own_level = draws.normal(0, 0.36);
  const double size_level = (0.35 * area.price_level) + (0.75 * own_level) + draws.normal(0, 0.29);
  const double living = 10 * std::round(190 * std::exp(size_level));
  const double basement = draws.chance(0.4) ? 10 * std::round(living * draws.real(0.015, 0.045)) : 0;
  const double lot = std::round(std::exp(draws.normal(9, 0.9)));
  std::string json = "{";
  const auto add = [&](std::string_view key, const auto& value) { json += fmt::format(R"("{}":{},)", key, value); };
  add("id", fmt::format(R"("{:010}")", draws.below(10'000'000'000)));
  const std::size_t day = draws.below(std::size_t{12} * 28);
  add("date", fmt::format(R"("2014{:02}{:02}T000000")", 1 + (day / 28), 1 + (day % 28)));
  add("price", 500 * std::round(930 * std::exp(area.price_level + own_level)));
  add("bedrooms", std::max(1.0, std::round(draws.normal(3.37 + (1.4 * size_level), 0.65))));
  add("bathrooms", std::max(3.0, std::round(draws.normal(8.5 + (5.5 * size_level), 2))) / 4);
  add("sqft_living", living);
  add("sqft_lot", lot);
  add("floors", static_cast<double>(draws.between(2, 4)) / 2);
  add("waterfront", draws.chance(0.0075) ? 1 : 0);
  add("view", draws.chance(0.1) ? draws.between(1, 4) : 0);
  add("condition", draws.log_between(3, 5));
  add("grade", std::round(draws.normal(7.7 + (2 * size_level), 0.8)));
  add("sqft_above", living - basement);
  add("sqft_basement", basement);
  add("yr_built", draws.chance(0.32) ? draws.between(1990, 2015) : draws.between(1910, 1989));
  add("yr_renovated", draws.chance(0.042) ? draws.between(1985, 2015) : 0);
  add("zipcode", fmt::format(R"("{}")", area.code));
  add("lat", fmt::format("{:.4f}", draws.normal(area.lat, 0.015)));
  add("long", fmt::format("{:.3f}", draws.normal(area.lon, 0.02)));
  add("sqft_living15", 10 * std::round(living * draws.real(0.07, 0.12)));
  add("sqft_lot15", std::round(lot * draws.real(0.7, 1.2)));
  json.back() = '}';
  return json;
}

// The cells of a table are all text, but a publisher would send the quantities as numbers.
std::string with_numbers(const matcher::Json& row) {
  std::string json;
  for (const auto& [key, cell] : row.members()) {
    const bool is_quantity = cell.is(matcher::JsonKind::kString) && key != "id" && key != "date" && key != "zipcode";
    json += fmt::format(R"({}"{}":{})", json.empty() ? '{' : ',', key,
                        is_quantity ? fmt::format("{}", std::stod(std::string(cell.string()))) : cell.text());
  }
  return json + '}';
}

HouseSale sale_of(const std::string& json, matcher::JsonParser& parser) {
  const matcher::Json sale = parser.parse(json);
  const auto column = [&](const std::string& name) {
    const auto cell = sale.find(name);
    if (!cell) throw std::runtime_error("a house sale has no " + name);
    return *cell;
  };
  return {json,
          std::string(column("zipcode").string()),
          column("price").number(),
          column("bedrooms").number(),
          column("sqft_living").number(),
          column("long").number(),
          column("lat").number()};
}

}  // namespace

std::vector<HouseSale> house_sales(const std::string& path) {
  std::vector<HouseSale> sales;
  matcher::JsonParser parser;
  if (path.empty()) {
    Draws draws(2014);
    const std::vector<ZipArea> areas = make_zip_areas(draws);
    while (sales.size() < 21'613) sales.push_back(sale_of(make_sale(draws, draws.one_of(areas)), parser));
    return sales;
  }
  matcher::RecordFile file(path);
  matcher::Event row;
  while (file.next()) {
    file.read_event(row);
    sales.push_back(sale_of(with_numbers(parser.parse(file.event_json())), parser));
  }
  if (sales.empty()) throw std::runtime_error(path + " holds no house sales");
  return sales;
}

}  // namespace rangecast::bench
