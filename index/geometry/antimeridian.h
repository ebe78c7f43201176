// Shapes lie between -180 and 180 degrees, so one that crosses the antimeridian is cut there. This is how they are cut,
// and how the two sides are still known to be one line.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "index/geometry/geometry.h"
#include "index/geometry/shape.h"

namespace rangecast::index {

// How to read an edge that spans more than 180 degrees of longitude.
enum class LongEdges : std::uint8_t { kAsWritten, kShortest };

// An edge from -180 to 180 does not count, since it is how a band round the globe is written.
bool has_long_edge(const Line& line);

// For each vertex of a closed ring that repeats none, the turns by which the shortest reading moves it. The last is not
// 0 if the ring circles a pole.
std::vector<double> shortest_ring_turns(const Line& ring);

// As a latitude.
inline double nearer_pole(const Line& ring) { return bounds_of(ring).center().y >= 0 ? kPole : -kPole; }

// Moves vertices by whole turns, out of the range and back into it. Adding a turn rounds, so it remembers what it
// moved.
class Turner {
 public:
  // Lets each edge take the shorter way, past 180 if need be.
  void take_shortest(Line& line);
  // The same for a closed ring that repeats no vertex. A ring that then circles the globe is closed through `pole`, or
  // else through the nearer pole.
  void take_shortest_round(Line& ring, std::optional<double> pole);
  // Cuts and moves what lies past ±180. Each polygon must be valid.
  Geometry wrapped(const Geometry& geometry) const;

 private:
  void turn(Point& vertex, double turns);
  void turn_each(Line& line, const std::vector<double>& turns);
  void wrap_part(const Geometry& part, const Rect& bounds, Geometry& all) const;

  std::map<double, double> originals_;  // Longitudes, by what they became.
};

// Latitudes from one to the other.
struct Span {
  double south;
  double north;
};
// Where the shape, which has no radius, lies on the meridian `x`. In rising order, and apart.
std::vector<Span> spans_on(const Shape& shape, double x);

// Whether two shapes, neither with a radius, meet at a pole or from the two sides of the antimeridian.
bool meet_at_rim(const Shape& one, const Shape& other);

// Joins what the antimeridian has cut, so that the two relate in the plane as they do on the globe. That fails only if
// both circle it.
void move_cut_aside(Geometry& one, Geometry& other);

}  // namespace rangecast::index
