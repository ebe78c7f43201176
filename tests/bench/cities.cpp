#include "tests/bench/cities.h"

#include <stdexcept>

#include "matcher/files/record_file.h"

namespace rangecast::bench {
namespace {

double number_in(const matcher::Event& row, const std::string& column) {
  const matcher::Attribute* cell = row.find(column);
  matcher::Spelling spelling;
  const auto number = cell != nullptr && !cell->values.empty()
                          ? read_as(cell->values.front(), matcher::Type::kNumber, spelling)
                          : std::nullopt;
  if (!number) throw std::runtime_error("a city has no number for " + column);
  return number->nearest;
}

}  // namespace

Cities::Cities(const std::string& path) {
  std::vector<double> populations;
  if (path.empty()) {
    std::mt19937_64 random(1994);
    std::uniform_real_distribution<> place(-1, 1);
    std::normal_distribution<> spread(0, 2);
    std::vector<City> regions(400);
    for (City& region : regions) region = {160 * place(random), 55 * place(random)};
    for (int rank = 0; rank < 100'000; ++rank) {
      const City& region = regions[random() % regions.size()];
      cities_.push_back({region.lon + spread(random), region.lat + spread(random)});
      populations.push_back(1.0 / (rank + 20));
    }
  } else {
    matcher::RecordFile file(path);
    matcher::Event row;
    while (file.next()) {
      file.read_event(row);
      cities_.push_back({number_in(row, "lon"), number_in(row, "lat")});
      populations.push_back(number_in(row, "population"));
    }
  }
  by_population_ = {populations.begin(), populations.end()};
}

}  // namespace rangecast::bench
