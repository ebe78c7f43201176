// Shapes in memory: points in polygons beside GEOS, and boxes beside Boost.Geometry.

#include <fmt/core.h>

#include "tests/bench/bench.h"
#include "tests/bench/boost_plane_tree.h"
#include "tests/bench/cities.h"
#include "tests/bench/geos_baseline.h"
#include "tests/bench/point_events.h"

namespace rangecast::bench {
namespace {

using index::Point;
using index::Rect;
using Pairs = std::vector<std::pair<std::uint32_t, std::uint32_t>>;

template <typename Found>
void search(const index::RStarTree& tree, index::Refiner& refiner, const std::string& probe, const Found& found) {
  refiner.aim(index::Shape(probe.data()));
  tree.search(
      refiner, index::RStarTree::Reads::kFewObjects,
      [&](const index::LeafEntry& entry, bool is_sure) {
        if (is_sure) found(entry.id);
        return !is_sure;
      },
      [&](const index::LeafEntry& entry, const index::ShapeObject& object) {
        if (refiner.refine(index::Predicate::kIntersects, object.shape)) found(entry.id);
      });
}

void race_polygons(const std::string& name, const Map& polygons, const std::vector<Point>& points) {
  storage::BufferManager buffers;
  matcher::SubscriptionSet set(buffers);
  subscribe_to(polygons, set);
  const GeosMap geos(polygons);

  // Both get their points in batches that have just been parsed, which is not timed.
  constexpr std::size_t kBatch = 4096;
  matcher::JsonParser parser;
  matcher::Workers one_thread(1);
  std::vector<matcher::Event> events(kBatch);
  const index::RStarTree& tree = set.filters().shapes().attributes().begin()->second.alone;
  index::Refiner refiner;
  std::array<std::vector<double>, 3> times;
  for (int turn = 0; turn < 6; ++turn) {
    std::array<double, 3> seconds{};
    for (std::size_t first = 0; first < points.size(); first += kBatch) {
      const std::span<const Point> batch = std::span(points).subspan(first, std::min(kBatch, points.size() - first));
      std::array<Pairs, 3> found;
      for (std::size_t index = 0; index < batch.size(); ++index) {
        events[index].read_json(parser.parse(fmt::format(R"({{"lon":{},"lat":{}}})", batch[index].x, batch[index].y)));
      }
      seconds[0] += seconds_for([&] {
        set.match(std::span(events).first(batch.size()), one_thread, [&](std::size_t event, matcher::Matches& matches) {
          for (const matcher::Handle handle : matches.handles) found[0].emplace_back(handle, event);
        });
      });
      std::vector<std::string> shapes(batch.size());
      for (std::size_t point = 0; point < batch.size(); ++point) index::Shape::write(batch[point], shapes[point]);
      seconds[2] += seconds_for([&] {
        for (std::size_t point = 0; point < batch.size(); ++point) {
          search(tree, refiner, shapes[point], [&](std::uint32_t polygon) { found[2].emplace_back(polygon, point); });
        }
      });
      Map probes;
      for (const Point point : batch) probes.push_back({.points = {point}});
      const GeosMap geos_points(probes);
      seconds[1] += seconds_for([&] {
        geos.probe_with(geos_points, [&](auto polygon, auto point) { found[1].emplace_back(polygon, point); });
      });
      for (Pairs& pairs : found) std::ranges::sort(pairs);
      require_same_answers(found[0] == found[1] && found[2] == found[1], "the R*-tree and GEOS");
    }
    if (turn == 0) continue;  // GEOS has built its indexes in this one.
    for (const int side : {0, 1, 2})
      times.at(side).push_back(seconds.at(side) * 1e9 / static_cast<double>(points.size()));
  }
  const matcher::SetStats stats = set.stats();
  const auto share = [&](std::uint64_t count) {
    return static_cast<double>(count) / static_cast<double>(stats.events);
  };
  fmt::print("| {} | {:.0f} | {:.0f} ({:.1f}x) | {:.0f} ({:.1f}x) | {:.2f} | {:.2f} | {:.2f} | {:.2f} |\n", name,
             median(times[1]), median(times[2]), median(times[1]) / median(times[2]), median(times[0]),
             median(times[1]) / median(times[0]), share(stats.matches), share(stats.refinements.by_five_corner),
             share(stats.refinements.by_tr_tree), share(stats.refinements.by_edges));
}

std::vector<Rect> random_rects(std::mt19937_64& random, std::size_t count, double mean_side) {
  std::vector<Rect> rects(count);
  for (Rect& rect : rects) {
    const Point corner{uniform_in(random, -60, 60), uniform_in(random, -60, 60)};
    rect = rect_of(corner, {corner.x + (mean_side * uniform_in(random, 0.2, 1.8)),
                            corner.y + (mean_side * uniform_in(random, 0.2, 1.8))});
  }
  return rects;
}

std::string shape_of_rect(const Rect& rect) {
  std::string bytes;
  index::Shape::write(index::normalize(rect), bytes);
  return bytes;
}

void race_boxes(std::size_t count, bool in_bulk, const BenchOptions& options) {
  std::mt19937_64 random(1990);
  const double side = 120 * std::sqrt(2 / static_cast<double>(std::max<std::size_t>(count, 200'000)));
  const std::vector<Rect> rects = random_rects(random, count, side);
  storage::BufferManager buffers;
  index::ShapeUnits units(buffers);
  index::RStarTree tree(units);
  const double own_build = seconds_for([&] {
    for (const Rect& rect : rects) {
      tree.insert(static_cast<index::MemberId>(tree.size()), 0, index::Shape(shape_of_rect(rect).data()), "");
      if (!in_bulk) tree.prepare();
    }
    tree.prepare();
  });
  std::optional<BoostPlaneTree> peer;
  const double peer_build = seconds_for([&] { peer.emplace(rects, in_bulk); });
  const char* built = in_bulk ? "in bulk" : "one by one";
  fmt::print("| {} | building | | {:.2f} | {:.2f} | {:.2f}x |\n", built, own_build * 1e6 / static_cast<double>(count),
             peer_build * 1e6 / static_cast<double>(count), peer_build / own_build);

  index::Refiner refiner;
  for (const double sides : {0, 2, 20}) {
    std::array<std::vector<double>, 2> times;
    std::array<std::vector<std::uint32_t>, 2> found;
    const std::size_t queries = options.scaled(sides > 2 ? 10'000 : 100'000);
    for (int turn = 0; turn < 7; ++turn) {
      const std::vector<Rect> windows = random_rects(random, queries, sides * side);
      std::vector<std::string> probes(queries);
      std::ranges::transform(windows, probes.begin(), shape_of_rect);
      for (auto& ids : found) ids.clear();
      times[0].push_back(seconds_for([&] {
        for (const std::string& probe : probes)
          search(tree, refiner, probe, [&](std::uint32_t id) { found[0].push_back(id); });
      }));
      times[1].push_back(seconds_for([&] {
        for (const Rect& window : windows) peer->search(window, found[1]);
      }));
    }
    for (auto& ids : found) std::ranges::sort(ids);
    require_same_answers(found[0] == found[1], "the two R*-trees");
    const auto each = static_cast<double>(queries);
    fmt::print("| {} | {} | {:.0f} | {:.2f} | {:.2f} | **{:.2f}x** |\n", built, sides == 0 ? "points" : "windows",
               static_cast<double>(found[0].size()) / each, median(times[0]) * 1e6 / each,
               median(times[1]) * 1e6 / each, median(times[1]) / median(times[0]));
  }
}

}  // namespace

void bench_polygons(const BenchOptions& options) {
  match_point_events(options);
  fmt::print(
      "\n| parsed points in | GEOS, ns each | R*-tree | whole matcher | matches | settled by 5-corner | by TR*-tree | "
      "by edges "
      "|\n|---|--:|--:|--:|--:|--:|--:|--:|\n");
  if (options.includes("counties")) {
    const Map counties = counties_map(options);
    std::vector<Point> all;
    std::vector<Point> near;
    const Cities cities(options.cities);
    for (const City& city : cities.all().first(std::min(cities.all().size(), options.scaled(cities.all().size())))) {
      if (kContiguousStates.contains(all.emplace_back(Point{city.lon, city.lat}))) near.push_back(all.back());
    }
    race_polygons("counties, all cities", counties, all);
    if (!near.empty()) race_polygons("counties, cities among them", counties, near);
  }
  if (options.includes("large")) {
    std::mt19937_64 random(1991);
    std::vector<Point> points(options.scaled(200'000));
    for (Point& point : points)
      point = {uniform_in(random, kMapArea.west, kMapArea.east), uniform_in(random, kMapArea.south, kMapArea.north)};
    race_polygons("polygons of 10,000 vertices", make_districts(options.scaled(100), 10'000, kMapArea), points);
  }
}

void bench_boxes(const BenchOptions& options) {
  fmt::print("| built | task | answers | µs each | Boost | over Boost |\n|---|---|--:|--:|--:|--:|\n");
  for (const bool in_bulk : {false, true}) {
    if (options.includes(in_bulk ? "bulk" : "one by one")) race_boxes(options.scaled(1'000'000), in_bulk, options);
  }
}

}  // namespace rangecast::bench
