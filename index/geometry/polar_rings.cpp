#include "index/geometry/polar_rings.h"

#include <cmath>

#include "index/geometry/geos.h"

namespace rangecast::index {
namespace {

// An edge that spans this many degrees jumps from one side of the map to the other.
constexpr double kShortestJump = 270;
// Many maps stop this far short of the antimeridian, or of both its sides together.
constexpr double kMapEdgeSlack = 0.01;

// The edges by which a ring in one hemisphere circles its pole, if they all jump across the map.
std::vector<std::size_t> jumps_round_pole(const Line& ring) {
  const Rect bounds = bounds_of(ring);
  if (bounds.south <= 0 && bounds.north >= 0) return {};
  const std::vector<double> turns = shortest_ring_turns(ring);
  if (turns.back() == 0) return {};
  std::vector<std::size_t> jumps;
  for (std::size_t edge = 0; edge + 1 < ring.size(); ++edge) {
    if (turns[edge] == turns[edge + 1]) continue;
    if (std::abs(ring[edge + 1].x - ring[edge].x) < kShortestJump) return {};
    jumps.push_back(edge);
  }
  return jumps;
}

bool runs_through_ring(const Line& ring, std::size_t edge) {
  const std::size_t edges = ring.size() - 1;
  const Edge own{ring[edge], ring[edge + 1]};
  for (std::size_t ahead = 2; ahead < edges; ++ahead) {
    const std::size_t other = (edge + ahead) % edges;
    // The last of these edges ends where `own` starts.
    if (edges_meet(own, {ring[other], ring[ahead + 1 < edges ? other + 1 : other]})) return true;
  }
  return false;
}

// How a ring goes round a pole.
struct PolarRing {
  static std::optional<PolarRing> of(const Line& ring, LongEdges long_edges) {
    Line unrolled = ring;
    if (long_edges == LongEdges::kShortest) {
      const std::vector<double> turns = shortest_ring_turns(ring);
      for (std::size_t index = 0; index < ring.size(); ++index) unrolled[index].x += turns[index] * kFullTurn;
      if (turns.back() != 0) return PolarRing{std::move(unrolled), std::nullopt};
    }
    const Rect bounds = bounds_of(unrolled);
    if (bounds.width() < kFullTurn - kMapEdgeSlack || (bounds.south == -kPole) == (bounds.north == kPole))
      return std::nullopt;
    return PolarRing{std::move(unrolled), bounds.north == kPole ? kPole : -kPole};
  }

  // In square degrees.
  double area_up_to(double pole) const {
    double area = 0;
    for (std::size_t index = 1; index < unrolled.size(); ++index) {
      const auto [from, to] = Edge{unrolled[index - 1], unrolled[index]};
      area += (to.x - from.x) * (((from.y + to.y) / 2) - pole);
    }
    return std::abs(area);
  }

  Line unrolled;                     // Without a jump at the antimeridian.
  std::optional<double> drawn_pole;  // Of a drawn cap.
};

}  // namespace

bool is_torn_at_antimeridian(const Polygon& polygon) {
  std::size_t circling = 0;
  for (const Line& ring : polygon) {
    if (ring.size() < 4) return false;
    const std::vector<std::size_t> jumps = jumps_round_pole(ring);
    if (jumps.empty()) continue;
    if (jumps.size() == 1 ? runs_through_ring(ring, jumps.front()) : geos::fault_of({{ring}}).has_value()) return true;
    ++circling;
  }
  return circling > 1 && geos::fault_of({polygon});
}

std::optional<double> arrange_as_band(Polygon& polygon, LongEdges long_edges) {
  const std::optional<PolarRing> first = polygon.size() > 1 ? PolarRing::of(polygon.front(), long_edges) : std::nullopt;
  if (!first) return std::nullopt;
  for (Line& hole : std::span(polygon).subspan(1)) {
    const std::optional<PolarRing> second = PolarRing::of(hole, long_edges);
    if (!second) continue;
    const double pole = first->drawn_pole.value_or(second->drawn_pole.value_or(nearer_pole(polygon.front())));
    if (second->drawn_pole.value_or(pole) != pole) continue;
    if (second->area_up_to(pole) > first->area_up_to(pole)) std::swap(polygon.front(), hole);
    return pole;
  }
  return std::nullopt;
}

}  // namespace rangecast::index
