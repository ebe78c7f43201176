#pragma once

#include <cstdint>
#include <vector>

#include <geos_c.h>

#include "tests/bench/maps.h"

namespace rangecast::bench {

// A map in GEOS, with an STRtree and prepared geometries. GEOS builds both at their first use.
class GeosMap {
 public:
  explicit GeosMap(const Map& map);
  GeosMap(const GeosMap&) = delete;
  GeosMap& operator=(const GeosMap&) = delete;
  ~GeosMap();

  // Calls `found(own number, their number)` for each pair that intersects. This map's shapes are the prepared ones.
  template <typename Found>
  void probe_with(const GeosMap& probes, const Found& found) const {
    std::vector<std::uint32_t> candidates;
    for (std::uint32_t probe = 0; probe < probes.shapes_.size(); ++probe) {
      candidates.clear();
      GEOSSTRtree_query_r(context_, tree_, probes.shapes_[probe], add_candidate, &candidates);
      for (const std::uint32_t own : candidates) {
        if (GEOSPreparedIntersects_r(context_, prepared_[own], probes.shapes_[probe]) == 1) found(own, probe);
      }
    }
  }

  // Replaces `found` by the numbers of the shapes that intersect `point`, in no order.
  void find_at(index::Point point, std::vector<std::uint32_t>& found) const;

 private:
  static void add_candidate(void* number, void* candidates) {
    static_cast<std::vector<std::uint32_t>*>(candidates)->push_back(*static_cast<std::uint32_t*>(number));
  }

  GEOSContextHandle_t context_ = GEOS_init_r();
  GEOSSTRtree* tree_ = GEOSSTRtree_create_r(context_, 10);
  std::vector<std::uint32_t> numbers_;
  std::vector<GEOSGeometry*> shapes_;
  std::vector<const GEOSPreparedGeometry*> prepared_;
};

}  // namespace rangecast::bench
