add_library(rangecast_index STATIC
  cluster_tree/anchor_prefetcher.cpp
  cluster_tree/bitmap_kernels.cpp
  cluster_tree/candidates.cpp
  cluster_tree/cluster.cpp
  cluster_tree/cluster_tree.cpp
  cluster_tree/cluster_units.cpp
  cluster_tree/cost_model.cpp
  cluster_tree/key_rows.cpp
  cluster_tree/key_searcher.cpp
  cluster_tree/key_table_plan.cpp
  cluster_tree/key_table_writer.cpp
  cluster_tree/list_check.cpp
  cluster_tree/member_listing.cpp
  cluster_tree/member_locator.cpp
  cluster_tree/member_order.cpp
  cluster_tree/member_profile.cpp
  cluster_tree/probe_batch.cpp
  cluster_tree/probe_sample.cpp
  cluster_tree/reorganizer.cpp
  cluster_tree/row_kernels.cpp
  cluster_tree/searcher.cpp
  cluster_tree/signature.cpp
  cluster_tree/stored_tree.cpp
  cluster_tree/unit_plan.cpp
  cluster_tree/unit_reader.cpp
  cluster_tree/unit_writer.cpp
  geometry/antimeridian.cpp
  geometry/box_block.cpp
  geometry/circle.cpp
  geometry/corridor_cover.cpp
  geometry/edge_distance.cpp
  geometry/edge_scan.cpp
  geometry/ellipsoid.cpp
  geometry/five_corner.cpp
  geometry/geos.cpp
  geometry/normalize.cpp
  geometry/orientation.cpp
  geometry/outline.cpp
  geometry/packing.cpp
  geometry/polar_rings.cpp
  geometry/predicates.cpp
  geometry/proximity.cpp
  geometry/refiner.cpp
  geometry/shape.cpp
  geometry/shape_writer.cpp
  geometry/trapezoids.cpp
  join/object_cache.cpp
  join/sequencing.cpp
  join/shape_join.cpp
  join/tree_traversal.cpp
  join/z_order_merge.cpp
  rstar/bulk_load.cpp
  rstar/leaf_reader.cpp
  rstar/point_search.cpp
  rstar/rstar_choices.cpp
  rstar/rstar_tree.cpp
  rstar/scenes.cpp
  rstar/shape_units.cpp
  rstar/stored_rstar.cpp
  sorted_index.cpp)
rangecast_target(rangecast_index)
target_link_libraries(rangecast_index PUBLIC rangecast_storage PRIVATE hwy::hwy GEOS::geos_c PkgConfig::geographiclib)

# Highway has a kernel file include itself once for each instruction set.
set_source_files_properties(cluster_tree/bitmap_kernels.cpp cluster_tree/row_kernels.cpp geometry/box_block.cpp
                            geometry/edge_scan.cpp rstar/point_search.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
