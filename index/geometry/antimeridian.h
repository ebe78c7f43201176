// Shapes lie between -180 and 180 degrees, so one that crosses the antimeridian is cut there. This is how they are cut,
// and how the two sides are still known to be one line.
#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "index/geometry/geometry.h"
#include "index/geometry/shape.h"

namespace rangecast::index {

// How to read an edge that spans more than 180 degrees of longitude.
enum class LongEdges : std::uint8_t { kAsWritten, kShortest };

// An edge from -180 to 180 does not count, since it is how a band round the globe is written.
bool has_long_edge(const Line& line);

// Moves vertices by whole turns, out of the range and back into it. Adding a turn rounds, so it remembers what it
// moved.
class Turner {
 public:
  // Lets each edge take the shorter way, past 180 if need be.
  void take_shortest(Line& line);
  // The same for a closed ring. One that then circles a pole is closed through it.
  void take_shortest_round(Line& ring);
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
// Where the shape, which is no circle, lies on the meridian `x`. In rising order, and apart.
std::vector<Span> spans_on(const Shape& shape, double x);

// Whether two shapes, neither a circle, meet at a pole or from the two sides of the antimeridian.
bool meet_at_rim(const Shape& one, const Shape& other);

// Joins what the antimeridian has cut, so that the two relate in the plane as they do on the globe. That fails only if
// both circle it.
void move_cut_aside(Geometry& one, Geometry& other);

}  // namespace rangecast::index
