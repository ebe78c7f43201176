#include "tests/bench/geos_baseline.h"

#include "matcher/shapes/wkt.h"

namespace rangecast::bench {

GeosMap::GeosMap(const Map& map) {
  GEOSWKTReader* reader = GEOSWKTReader_create_r(context_);
  numbers_.reserve(map.size());
  for (const index::Geometry& geometry : map) {
    GEOSGeometry* shape =
        shapes_.emplace_back(GEOSWKTReader_read_r(context_, reader, matcher::to_wkt(geometry).c_str()));
    prepared_.push_back(GEOSPrepare_r(context_, shape));
    GEOSSTRtree_insert_r(context_, tree_, shape, &numbers_.emplace_back(numbers_.size()));
  }
  GEOSWKTReader_destroy_r(context_, reader);
}

void GeosMap::find_at(index::Point point, std::vector<std::uint32_t>& found) const {
  GEOSGeometry* probe = GEOSGeom_createPointFromXY_r(context_, point.x, point.y);
  found.clear();
  GEOSSTRtree_query_r(context_, tree_, probe, add_candidate, &found);
  std::erase_if(found,
                [&](std::uint32_t own) { return GEOSPreparedIntersects_r(context_, prepared_[own], probe) != 1; });
  GEOSGeom_destroy_r(context_, probe);
}

GeosMap::~GeosMap() {
  GEOSSTRtree_destroy_r(context_, tree_);
  for (const GEOSPreparedGeometry* prepared : prepared_) GEOSPreparedGeom_destroy_r(context_, prepared);
  for (GEOSGeometry* shape : shapes_) GEOSGeom_destroy_r(context_, shape);
  GEOS_finish_r(context_);
}

}  // namespace rangecast::bench
