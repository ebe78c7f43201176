// Saved searches, each modelled on one house sale, against the sales as events.
#include <cmath>
#include <map>
#include <memory>

#include "tests/bench/filters/filter_workload.h"
#include "tests/bench/filters/house_sales.h"

namespace rangecast::bench {
namespace {

class HousingMarket {
 public:
  explicit HousingMarket(const std::string& path) : sales_(house_sales(path)) {
    constexpr std::size_t kNeighbours = 12;
    std::map<std::string, const HouseSale*> places;  // One sale stands for the place of its zip code.
    for (const HouseSale& sale : sales_) places[sale.zipcode] = &sale;
    for (const auto& [code, here] : places) {
      std::multimap<double, std::string> by_distance;
      for (const auto& [other, there] : places) {
        if (other != code) by_distance.emplace(std::hypot(here->lon - there->lon, here->lat - there->lat), other);
      }
      std::vector<std::string>& nearest = neighbours_[code];
      for (const auto& [distance, other] : by_distance) {
        if (nearest.size() < kNeighbours) nearest.push_back(other);
      }
    }
  }

  const HouseSale& sale(Draws& draws) const { return draws.one_of(sales_); }

  Conditions search(Draws& draws) const {
    const HouseSale& model = sale(draws);
    const double low = rounded_down(model.price * draws.real(0.75, 0.95), 5000);
    const double high = rounded_down(model.price * draws.real(1.05, 1.2), 5000);
    Conditions filter{{Condition::Kind::kBetween, "price", {}, {low, high}},
                      is_at_least("bedrooms", std::clamp(model.bedrooms, 1.0, 5.0)),
                      is_in("zipcode", zip_codes_around(model.zipcode, draws))};
    if (draws.chance(0.4)) filter.push_back(is_at_least("sqft_living", rounded_down(0.9 * model.sqft_living, 100)));
    if (draws.chance(0.2)) {
      filter.push_back(draws.chance(0.5) ? either({is_at_least("waterfront", 1), is_at_least("view", 2)})
                                         : either({is_at_least("yr_built", 1990), is_at_least("yr_renovated", 2000)}));
    }
    return filter;
  }

 private:
  static double rounded_down(double value, double step) { return step * std::floor(value / step); }

  std::vector<std::string> zip_codes_around(const std::string& code, Draws& draws) const {
    const std::vector<std::string>& nearest = neighbours_.at(code);
    std::vector<std::string> codes{code};
    for (const std::size_t index : Zipf(nearest.size(), 0).draw_distinct(draws, draws.log_between(1, 8) - 1)) {
      codes.push_back(nearest[index]);
    }
    return codes;
  }

  std::vector<HouseSale> sales_;
  std::map<std::string, std::vector<std::string>> neighbours_;
};

}  // namespace

FilterWorkload houses_workload(std::size_t subscriptions, const BenchOptions& options) {
  const auto market = std::make_shared<const HousingMarket>(options.houses);
  return {subscriptions, [=](Draws& draws, std::size_t) { return market->search(draws); },
          [=](Draws& draws, std::size_t) { return market->sale(draws).json; }};
}

}  // namespace rangecast::bench
