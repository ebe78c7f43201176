// The map overlay of Brinkhoff, Horn, Kriegel and Schneider, section 2.3: what the two of a pair have in common.
#pragma once

#include <functional>
#include <map>
#include <string>

#include "index/geometry/geometry.h"
#include "matcher/subscription.h"

namespace rangecast::matcher {

// A GeoJSON Feature, for two subscriptions that overlap. Its geometry is null if GEOS cannot compute it.
std::string overlay_of(const Subscription& left, const Subscription& right);

// Merges Features from overlay_of() that have the same value in a field of their meta. It holds one geometry for each
// value.
class Dissolver {
 public:
  // The field is looked for in the left meta and then the right, unless it starts with "left." or "right.".
  explicit Dissolver(std::string field) : field_(std::move(field)) {}

  void add(std::string_view feature);
  // Gives `take` one Feature for each value.
  void finish(const std::function<void(const std::string& feature)>& take);

  // Pairs that had no value for the field. They are merged under null.
  std::size_t unnamed() const { return unnamed_; }

 private:
  struct Group {
    index::Geometry geometry;
    std::size_t pairs = 0;
    std::size_t vertices = 0;
    std::size_t united_vertices = 0;  // After the latest union.
  };

  std::string value_in(const Json& properties) const;

  std::string field_;
  JsonParser parser_;
  std::map<std::string, Group> groups_;  // By value, as JSON.
  std::size_t unnamed_ = 0;
};

}  // namespace rangecast::matcher
