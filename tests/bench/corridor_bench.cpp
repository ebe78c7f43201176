// What DWITHIN of a route costs, beside S_INTERSECTS of a polygon with as many vertices and as many matches.
#include <cmath>
#include <numbers>

#include "index/geometry/circle.h"
#include "matcher/shapes/wkt.h"
#include "tests/bench/fences.h"
#include "tests/bench/geos_baseline.h"
#include "tests/bench/settling.h"

namespace rangecast::bench {
namespace {

using NumberIds = std::vector<std::string>;

struct Route {
  index::Line line;
  index::Rect bounds;
  double radius_m;
};

Route make_route(index::Point middle, std::size_t vertices, double length_m, double radius_m, std::mt19937_64& random) {
  constexpr double kMetresPerDegree = 111'000;
  const auto rounded = [](double degrees) { return std::round(degrees * 1e6) / 1e6; };
  const double step = length_m / kMetresPerDegree / static_cast<double>(vertices - 1);
  const double course = uniform_in(random, 0, 2 * std::numbers::pi);
  const double half = 0.45 * length_m / kMetresPerDegree;  // The route winds, so its ends are nearer than its length.
  const index::Point start{middle.x - (half * std::cos(course)), middle.y - (half * std::sin(course))};
  index::Line line;
  for (index::Point at = start; line.size() < vertices;) {
    line.push_back({rounded(std::clamp(at.x, -179.5, 179.5)), rounded(at.y)});
    const double heading = course + uniform_in(random, -0.8, 0.8);
    at = {at.x + (step * std::cos(heading)), at.y + (step * std::sin(heading))};
  }
  return {line, bounds_of(line), std::round(radius_m * 10) / 10};
}

// Each has as many vertices as a fence and about its area, and is `slenderness` times as long as it is wide.
std::vector<Route> routes_like_fences(std::size_t count, double slenderness, const PlaceSource& place) {
  std::mt19937_64 random(2009);
  std::vector<Route> routes;
  while (routes.size() < count) {
    const double fence_radius_m = 50 * std::pow(30, uniform_in(random, 0, 1));
    const double width_m = fence_radius_m * std::sqrt(1.9 / (slenderness + 1));
    const index::Point middle = place(random);
    routes.push_back(make_route(middle, 6 + (random() % 35), width_m * slenderness, width_m / 2, random));
  }
  return routes;
}

// Tests a circle round the point against every edge of every route.
NumberIds scan_routes(const std::vector<Route>& routes, double widest_m, index::Point point) {
  const index::Rect window = index::Circle::of(point, widest_m).bounds();
  NumberIds ids;
  for (std::size_t number = 0; number < routes.size(); ++number) {
    const Route& route = routes[number];
    if (!route.bounds.overlaps(window)) continue;
    const index::Circle circle = index::Circle::of(point, route.radius_m);
    const index::Rect near = circle.bounds();
    const auto meets = [&](index::Point from, index::Point to) {
      return rect_of(from, to).overlaps(near) && circle.meets(index::Edge{from, to});
    };
    if (std::ranges::adjacent_find(route.line, meets) != route.line.end()) ids.push_back(std::to_string(number));
  }
  return ids;
}

// A matcher, and the events that it is timed on.
class TimedMatcher {
 public:
  TimedMatcher(const PlaceSource& place, const BenchOptions& options)
      : options_(&options), events_(options.scaled(500'000), [&](std::size_t) {
          const index::Point point = place(random_);
          return fmt::format(R"({{"lat":{:.6f},"lon":{:.6f}}})", point.y, point.x);
        }) {}

  void add_fences(const Map& fences) {
    for (const index::Geometry& fence : fences) add(fmt::format("S_INTERSECTS(geometry, {})", matcher::to_wkt(fence)));
    GeosMap geos(fences);
    std::vector<std::uint32_t> found;
    compare_with([&](index::Point point) {
      geos.find_at(point, found);
      std::ranges::sort(found);
      NumberIds ids;
      for (const std::uint32_t number : found) ids.push_back(std::to_string(number));
      return ids;
    });
  }

  void add_routes(const std::vector<Route>& routes) {
    for (const Route& route : routes)
      add(fmt::format("DWITHIN(geometry, {}, {}, m)", matcher::to_wkt({.lines = {route.line}}), route.radius_m));
    const double widest_m = std::ranges::max(routes, {}, &Route::radius_m).radius_m;
    compare_with([&](index::Point point) { return scan_routes(routes, widest_m, point); });
  }

  // Nanoseconds for an event.
  double time_turn() {
    return 1e3 * events_.time_turn(options_->scaled_seconds(0.3), 1, [&](auto event) {
      matches_ += matcher_.match(event[0]).ids.size();
      ++matched_events_;
    });
  }

  // The first cells of a row.
  std::string cells(std::string_view name) {
    return fmt::format("| {} | {} | {} |", name, matcher_.size(),
                       figure(static_cast<double>(matches_) / static_cast<double>(matched_events_)));
  }

 private:
  void add(const std::string& where) {
    matcher_.subscribe(fmt::format(R"({{"id":{},"where":"{}"}})", matcher_.size(), where));
  }

  template <typename Find>
  void compare_with(const Find& find) {
    constexpr std::size_t kComparedEvents = 2000;
    settle_for(options_->scaled_seconds(0.5), matcher_, events_);
    matcher::JsonParser parser;
    for (std::size_t done = 0; done < std::min(kComparedEvents, events_.size()); ++done) {
      const std::string& event = events_.next(1)[0];
      const matcher::Json json = parser.parse(event);
      const NumberIds expected = find({json.find("lon").value().number(), json.find("lat").value().number()});
      require_same_answers(matcher_.match(event).ids == expected, "the matcher and its baseline, on " + event);
    }
  }

  const BenchOptions* options_;
  std::mt19937_64 random_{1987};
  EventPool events_;
  matcher::Matcher matcher_;
  std::size_t matches_ = 0;
  std::size_t matched_events_ = 0;
};

constexpr int kCorridorTurns = 9;

void race_corridors(const PlaceSource& in_a_city, const BenchOptions& options) {
  const std::size_t count = options.scaled(1'000'000);
  TimedMatcher polygons(in_a_city, options);
  polygons.add_fences(make_fences(count, in_a_city));
  fmt::print(
      "| from JSON to ids | subscriptions | matches a point | ns a point | over polygons |\n|---|--:|--:|--:|--:|\n");
  for (const int slenderness : {5, 25}) {
    TimedMatcher corridors(in_a_city, options);
    corridors.add_routes(routes_like_fences(count, slenderness, in_a_city));
    std::array<std::vector<double>, 2> times;
    for (int turn = 0; turn < kCorridorTurns; ++turn) {
      times[0].push_back(polygons.time_turn());
      times[1].push_back(corridors.time_turn());
    }
    fmt::print("{} {} | |\n", polygons.cells("polygons"), figure(median(times[0])));
    fmt::print("{} {} | **{}x** |\n", corridors.cells(fmt::format("corridors, {} times as long as wide", slenderness)),
               figure(median(times[1])), figure(median(times[1]) / median(times[0])));
  }
}

// One route of 500 km, ever more finely drawn, and points that lie round its rim.
void time_long_routes(const BenchOptions& options) {
  fmt::print("\n| one route of 500 km | subscriptions | matches a point | ns a point |\n|---|--:|--:|--:|\n");
  for (const double radius_m : {200, 50'000}) {
    for (const std::size_t vertices : {50, 5000, 50'000}) {
      std::mt19937_64 random(2010);
      const Route route =
          make_route({10, 50}, std::max<std::size_t>(options.scaled(vertices), 2), 5e5, radius_m, random);
      TimedMatcher matcher(
          [&](std::mt19937_64& own) {
            return scattered(route.line[own() % route.line.size()], radius_m / 50'000, own);
          },
          options);
      matcher.add_routes({route});
      std::vector<double> times(3);
      std::ranges::generate(times, [&] { return matcher.time_turn(); });
      fmt::print("{} {} |\n", matcher.cells(fmt::format("{} vertices, within {} m", route.line.size(), radius_m)),
                 figure(median(times)));
    }
  }
}

}  // namespace

void bench_corridors(const BenchOptions& options) {
  Cities cities(options.cities);
  if (options.includes("streets")) race_corridors(in_cities(cities), options);
  if (options.includes("long")) time_long_routes(options);
}

}  // namespace rangecast::bench
