#include "tests/bench/point_events.h"

#include "matcher/shapes/geojson.h"
#include "tests/bench/cities.h"
#include "tests/bench/fences.h"
#include "tests/bench/filters/house_sales.h"
#include "tests/bench/geos_baseline.h"
#include "tests/bench/settling.h"

namespace rangecast::bench {
namespace {

// Draws points within about 500 m of those `places` that lie in `area`.
template <typename Places>
PlaceSource near_places(const Places& places, const index::Rect& area) {
  std::vector<index::Point> inside;
  for (const auto& place : places) {
    if (area.contains(index::Point{place.lon, place.lat})) inside.push_back({place.lon, place.lat});
  }
  if (inside.empty()) throw std::runtime_error("no city or house sale lies among the polygons");
  return [inside](std::mt19937_64& random) { return scattered(inside[random() % inside.size()], 0.005, random); };
}

// GEOS behind the interface of Rangecast's matcher, with Rangecast's JSON parser.
class GeosPointMatcher {
 public:
  explicit GeosPointMatcher(const Map& polygons) : geos_(polygons) {
    while (ids_.size() < polygons.size()) ids_.push_back(std::to_string(ids_.size()));
  }

  std::vector<std::string> match(std::string_view event) {
    const matcher::Json point = parser_.parse(event);
    geos_.find_at({point.find("lon").value().number(), point.find("lat").value().number()}, found_);
    std::ranges::sort(found_);
    std::vector<std::string> ids;
    ids.reserve(found_.size());
    for (const std::uint32_t number : found_) ids.push_back(ids_[number]);
    return ids;
  }

 private:
  GeosMap geos_;
  matcher::JsonParser parser_;
  std::vector<std::string> ids_;
  std::vector<std::uint32_t> found_;
};

void race_point_events(const char* name, const Map& polygons, const PlaceSource& place, const BenchOptions& options) {
  matcher::Matcher matcher({.threads = 1});
  for (const index::Geometry& polygon : polygons) {
    matcher::JsonWriter shape;
    matcher::write_geojson(polygon, shape);
    matcher.subscribe(
        fmt::format(R"({{"id":{},"where":{{"geometry":{{"intersects":{}}}}}}})", matcher.size(), shape.text()));
  }
  GeosPointMatcher geos(polygons);
  std::mt19937_64 random(1987);
  EventPool events(options.scaled(500'000), [&](std::size_t) {
    const index::Point point = place(random);
    return fmt::format(R"({{"lat":{:.6f},"lon":{:.6f}}})", point.y, point.x);
  });
  settle_for(options.scaled_seconds(0.5), matcher, events);

  // Comparing every event also has GEOS build its indexes, which it does at their first use.
  std::size_t matches = 0;
  for (std::size_t done = 0; done < events.size(); ++done) {
    const std::string& event = events.next(1)[0];
    const std::vector<std::string> expected = geos.match(event);
    require_same_answers(matcher.match(event).ids == expected, "the matcher and GEOS, on " + event);
    matches += expected.size();
  }

  const double seconds = options.scaled_seconds(0.15);
  std::array<std::vector<double>, 3> times;
  for (int turn = 0; turn < 7; ++turn) {
    times[0].push_back(events.time_turn(seconds, 1, [&](auto event) { matcher.match(event[0]); }));
    times[1].push_back(events.time_turn(seconds, 1, [&](auto event) { geos.match(event[0]); }));
    times[2].push_back(
        events.time_turn(seconds, EventPool::kBatchSize, [&](auto batch) { matcher.match_batch(batch); }));
  }
  fmt::print("| {} | {} | {} | {} | {} | **{}x** | {} |\n", name, polygons.size(),
             figure(static_cast<double>(matches) / static_cast<double>(events.size())), figure(1e3 * median(times[0])),
             figure(1e3 * median(times[1])), figure(median(times[1]) / median(times[0])),
             figure(1e3 * median(times[2])));
}

}  // namespace

void match_point_events(const BenchOptions& options) {
  fmt::print(
      "| from JSON to ids | polygons | matches a point | ns a point | GEOS, ns | over GEOS | ns in batches of 100 |\n"
      "|---|--:|--:|--:|--:|--:|--:|\n");
  Cities cities(options.cities);
  if (options.includes("counties")) {
    race_point_events("counties", counties_map(options), near_places(cities.all(), kContiguousStates), options);
  }
  if (options.includes("tracts")) {
    constexpr index::Rect kSeattle{-122.44, 47.5, -122.24, 47.73};
    race_point_events("tracts", options.tracts.empty() ? make_districts(136, 100, kSeattle) : read_map(options.tracts),
                      near_places(house_sales(options.houses), kSeattle), options);
  }
  if (options.includes("fences")) {
    const PlaceSource in_a_city = in_cities(cities);
    race_point_events("fences", make_fences(options.scaled(100'000), in_a_city), in_a_city, options);
  }
}

}  // namespace rangecast::bench
