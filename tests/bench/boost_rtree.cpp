#include <memory>
#include <utility>

#include <boost/geometry/algorithms/intersects.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>
#include <boost/iterator/function_output_iterator.hpp>

#include "tests/bench/baselines.h"

namespace rangecast::bench {
namespace {

namespace geometry = boost::geometry;

template <std::size_t kDimensions>
using Corner = geometry::model::point<float, kDimensions, geometry::cs::cartesian>;

// An attribute without a bound spans everything.
template <std::size_t... kAxes>
auto box_of(std::span<const Bound> bounds, std::index_sequence<kAxes...> /*axes*/) {
  std::array<Bound, sizeof...(kAxes)> dense{Bound{kAxes, 0, kOne}...};
  for (const Bound& bound : bounds) dense.at(bound.attribute) = bound;
  geometry::model::box<Corner<sizeof...(kAxes)>> box{};
  (geometry::set<geometry::min_corner, kAxes>(box, dense[kAxes].low), ...);
  (geometry::set<geometry::max_corner, kAxes>(box, dense[kAxes].high), ...);
  return box;
}

template <std::size_t kDimensions>
Baseline packed_rtree(const RangeWorkload& workload) {
  using Axes = std::make_index_sequence<kDimensions>;
  using Entry = std::pair<geometry::model::box<Corner<kDimensions>>, std::uint32_t>;
  std::vector<Entry> entries;
  for (std::uint32_t number = 0; number < workload.size(); ++number) {
    entries.emplace_back(box_of(workload.subscription(number), Axes()), number);
  }
  const auto tree = std::make_shared<geometry::index::rtree<Entry, geometry::index::rstar<32>>>(entries);
  return [tree](const Sample& event, std::vector<std::uint32_t>& matches) {
    matches.clear();
    tree->query(geometry::index::intersects(box_of(event, Axes())),
                boost::make_function_output_iterator([&](const Entry& entry) { matches.push_back(entry.second); }));
  };
}

}  // namespace

Baseline make_boost_rtree(const RangeWorkload& workload) {
#ifndef __clang_analyzer__  // clang-tidy takes many minutes over Boost's templates in so many dimensions.
  if (workload.shape() == Shape::kUniform) return packed_rtree<16>(workload);
  if (workload.shape() == Shape::kSkewed) return packed_rtree<40>(workload);
  if (workload.shape() == Shape::kSparse) return packed_rtree<32>(workload);
#endif
  return packed_rtree<3>(workload);
}

}  // namespace rangecast::bench
