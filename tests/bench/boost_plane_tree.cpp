#include "tests/bench/boost_plane_tree.h"

#include <boost/geometry/algorithms/distance.hpp>
#include <boost/geometry/algorithms/intersects.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>
#include <boost/iterator/function_output_iterator.hpp>

namespace rangecast::bench {
namespace {

namespace geometry = boost::geometry;
using PlaneBox = geometry::model::box<geometry::model::point<double, 2, geometry::cs::cartesian>>;
using PlaneEntry = std::pair<PlaneBox, std::uint32_t>;

PlaneBox plane_box(const index::Rect& rect) { return {{rect.west, rect.south}, {rect.east, rect.north}}; }

}  // namespace

struct BoostPlaneTree::Tree {
  geometry::index::rtree<PlaneEntry, geometry::index::rstar<16>> entries;
};

BoostPlaneTree::BoostPlaneTree(std::span<const index::Rect> rects, bool in_bulk) : tree_(std::make_unique<Tree>()) {
  std::vector<PlaneEntry> entries;
  for (const index::Rect& rect : rects) entries.emplace_back(plane_box(rect), entries.size());
  if (in_bulk) {
    tree_->entries = decltype(Tree::entries)(entries);
  } else {
    for (const PlaneEntry& entry : entries) tree_->entries.insert(entry);
  }
}

BoostPlaneTree::~BoostPlaneTree() = default;

void BoostPlaneTree::search(const index::Rect& window, std::vector<std::uint32_t>& ids) const {
  tree_->entries.query(
      geometry::index::intersects(plane_box(window)),
      boost::make_function_output_iterator([&](const PlaneEntry& entry) { ids.push_back(entry.second); }));
}

}  // namespace rangecast::bench
