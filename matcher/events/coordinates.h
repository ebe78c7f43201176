#pragma once

#include <array>
#include <limits>
#include <string_view>

#include "matcher/json/json.h"
#include "matcher/shapes/geojson.h"
#include "matcher/value/value.h"

namespace rangecast::matcher {

// Picks the longitude and the latitude from the members of one object, or the cells of one row. It holds views.
class Coordinates {
 public:
  struct Member {
    std::string_view key;
    std::size_t rank = kUnset;
    double degrees = 0;  // NaN if the value is not a number and spells none.
  };

  void offer(std::string_view key, CoordinateKey meaning, double degrees) {
    Member& best = members_[static_cast<std::size_t>(meaning.coordinate)];
    if (meaning.rank <= best.rank) best = {key, meaning.rank, degrees};
  }
  void offer(std::string_view key, CoordinateKey meaning, const Value& value);
  // Ignores a member that holds no single value. Inside a list, where any name may have several values, the last
  // counts.
  void offer(std::string_view key, CoordinateKey meaning, const Json& json, bool in_list);

  bool has_both() const { return longitude().rank != kUnset && latitude().rank != kUnset; }
  const Member& longitude() const { return members_[static_cast<std::size_t>(Coordinate::kLongitude)]; }
  const Member& latitude() const { return members_[static_cast<std::size_t>(Coordinate::kLatitude)]; }
  // The member to blame if the two make no point.
  const Member& suspect() const;

 private:
  static constexpr std::size_t kUnset = std::numeric_limits<std::size_t>::max();

  std::array<Member, 2> members_;
};

}  // namespace rangecast::matcher
