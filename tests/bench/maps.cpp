#include "tests/bench/maps.h"

#include <cmath>
#include <numbers>

#include "matcher/files/record_file.h"
#include "matcher/shapes/geojson.h"

namespace rangecast::bench {
namespace {

using index::Point;

// The towns are the same on every map.
Point place_on_map(std::mt19937_64& random) {
  const auto anywhere = [](std::mt19937_64& source) {
    return Point{uniform_in(source, kMapArea.west, kMapArea.east), uniform_in(source, kMapArea.south, kMapArea.north)};
  };
  if (random() % 3 == 0) return anywhere(random);
  std::mt19937_64 town(random() % 60);
  const Point center = anywhere(town);
  std::normal_distribution<> spread(0, uniform_in(town, 0.05, 0.25));
  const Point place{center.x + spread(random), center.y + spread(random)};
  return kMapArea.contains(place) ? place : anywhere(random);
}

// The radius is a sum of waves, with the short ones weaker, as on a coast.
index::Geometry ragged_polygon(std::mt19937_64& random, Point center, Point size, std::size_t vertices) {
  std::vector<std::pair<double, double>> waves;
  for (std::size_t turns = 2; 2 * turns < vertices; turns += 1 + (turns / 2))
    waves.emplace_back(turns, uniform_in(random, 0, 7));
  index::Line ring;
  for (std::size_t vertex = 0; vertex < vertices; ++vertex) {
    const double angle = 2 * std::numbers::pi * static_cast<double>(vertex) / static_cast<double>(vertices);
    double radius = 1;
    for (const auto& [turns, phase] : waves) radius += 0.25 * std::pow(turns, -0.7) * std::sin((turns * angle) + phase);
    ring.push_back({center.x + (size.x * radius * std::cos(angle)), center.y + (size.y * radius * std::sin(angle))});
  }
  ring.push_back(ring.front());
  return {.polygons = {{ring}}};
}

}  // namespace

double uniform_in(std::mt19937_64& random, double low, double high) {
  return std::uniform_real_distribution<>(low, high)(random);
}

Map read_map(const std::string& path) {
  Map map;
  matcher::RecordFile file(path);
  matcher::Event feature;
  while (file.next()) {
    file.read_event(feature);
    const matcher::Attribute* geometry = feature.find("geometry");
    const auto shape = geometry != nullptr ? geometry->shape_of(geometry->values.front()) : std::nullopt;
    if (shape && !shape->is_empty()) map.push_back(shape->geometry());
  }
  return map;
}

Map make_streets(std::size_t count, std::size_t fewest_vertices, std::size_t most_vertices, double length,
                 unsigned seed) {
  std::mt19937_64 random(seed);
  Map map(count);
  for (index::Geometry& street : map) {
    const std::size_t vertices = fewest_vertices + (random() % (most_vertices - fewest_vertices + 1));
    const double step = length * uniform_in(random, 0.3, 1.7) / static_cast<double>(vertices - 1);
    double heading = uniform_in(random, 0, 2 * std::numbers::pi);
    index::Line& line = street.lines.emplace_back(1, place_on_map(random));
    while (line.size() < vertices) {
      heading += uniform_in(random, -0.3, 0.3);
      line.push_back({line.back().x + (step * std::cos(heading)), line.back().y + (step * std::sin(heading))});
    }
  }
  return map;
}

Map make_parcels(std::size_t count, std::size_t fewest_vertices, std::size_t most_vertices, double size,
                 unsigned seed) {
  std::mt19937_64 random(seed);
  Map map(count);
  for (index::Geometry& parcel : map) {
    const Point center = place_on_map(random);
    const Point own{size * uniform_in(random, 0.3, 1.7), size * uniform_in(random, 0.3, 1.7)};
    parcel = ragged_polygon(random, center, own, fewest_vertices + (random() % (most_vertices - fewest_vertices + 1)));
  }
  return map;
}

Map make_districts(std::size_t count, std::size_t vertices, const index::Rect& area) {
  std::mt19937_64 random(1993);
  const double side = std::ceil(std::sqrt(count));
  const Point cell{area.width() / side, area.height() / side};
  Map map;
  for (std::size_t number = 0; number < count; ++number) {
    const double row = std::floor(static_cast<double>(number) / side);
    const double column = static_cast<double>(number) - (row * side);
    map.push_back(ragged_polygon(random, {area.west + ((column + 0.5) * cell.x), area.south + ((row + 0.5) * cell.y)},
                                 {cell.x / 2, cell.y / 2}, vertices));
  }
  return map;
}

Map counties_map(const BenchOptions& options) {
  return options.counties.empty() ? make_districts(options.scaled(3000), 24, kContiguousStates)
                                  : read_map(options.counties);
}

void subscribe_to(const Map& map, matcher::SubscriptionSet& set) {
  matcher::JsonParser parser;
  for (const index::Geometry& geometry : map) {
    matcher::JsonWriter json;
    json.begin_object().key("id").number(set.table().size()).key("where").begin_object().key("geometry").begin_object();
    matcher::write_geojson(geometry, json.key("intersects"));
    set.put(matcher::parse_subscription(parser.parse(json.end_object().end_object().end_object().text()), {}).record);
  }
  set.prepare();
}

}  // namespace rangecast::bench
