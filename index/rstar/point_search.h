// The filter step for a point, which is what most events are. The whole descent is one kernel, with no call for each
// node.
#pragma once

#include <array>
#include <cstddef>
#include <limits>

#include "index/rstar/leaf_format.h"

namespace rangecast::index {

class RStarTree;

// An entry whose box may hold the point. Its views last until the tree changes.
struct PointCandidate {
  const DataPage* page;
  const std::byte* object;  // Already on its way into the cache.
  std::size_t slot;
};
using PointCandidates = std::array<PointCandidate, 512>;

inline constexpr std::size_t kPointSearchGaveUp = std::numeric_limits<std::size_t>::max();

// Returns how many candidates there are. Gives up if they do not fit, or if a unit would have to be read or pinned; the
// caller then searches for the point as for any other shape. The point must not lie on the antimeridian or a pole.
std::size_t find_point_candidates(const RStarTree& tree, Point point, PointCandidates& candidates);

}  // namespace rangecast::index
