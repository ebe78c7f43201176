#include "index/cluster_tree/member_profile.h"

#include <algorithm>
#include <functional>
#include <utility>

#include <boost/sort/pdqsort/pdqsort.hpp>
#include <boost/unordered/unordered_flat_map.hpp>

namespace rangecast::index {
namespace {

// A dimension is hardly used if fewer than one member in this many bounds it.
constexpr std::size_t kRarestUse = 128;
// Among few members, it also takes this many uses, or one for every fourth member.
constexpr std::size_t kFewestUses = 8;

std::vector<Dimension> most_used_dimensions(std::span<const BoxView> members) {
  boost::unordered_flat_map<Dimension, std::size_t> uses;
  for (const BoxView& member : members) {
    for (const Dimension dimension : member.dimensions) ++uses[dimension];
  }
  const std::size_t least =
      std::max(std::clamp<std::size_t>(members.size() / 4, 2, kFewestUses), members.size() / kRarestUse);
  std::vector<std::pair<std::size_t, Dimension>> ranking;
  for (const auto& [dimension, count] : uses) {
    if (count >= least) ranking.emplace_back(members.size() - count, dimension);
  }
  std::ranges::sort(ranking);
  ranking.resize(std::min(ranking.size(), kMostProfiledDimensions));

  std::vector<Dimension> dimensions(ranking.size());
  std::ranges::transform(ranking, dimensions.begin(), [](const auto& entry) { return entry.second; });
  std::ranges::sort(dimensions);
  return dimensions;
}

}  // namespace

std::vector<DimensionProfile> profile_members(std::span<const BoxView> members) {
  std::vector<DimensionProfile> profiles;
  for (const Dimension dimension : most_used_dimensions(members)) {
    DimensionProfile& profile = profiles.emplace_back(DimensionProfile{.dimension = dimension});
    profile.intervals.reserve(members.size());
    for (const BoxView& member : members) {
      const Interval* interval = member.find(dimension);
      profile.intervals.push_back(interval != nullptr ? *interval : kFree);
    }
  }
  return profiles;
}

std::vector<Key> quantile_cuts(std::vector<Key>& keys, std::size_t parts) {
  boost::sort::pdqsort_branchless(keys.begin(), keys.end(), std::less<>());
  std::vector<Key> cuts;
  for (auto start = keys.begin(); start != keys.end() && parts > 1; --parts) {
    const Key wanted = start[(keys.end() - start) / static_cast<std::ptrdiff_t>(parts)];
    start = wanted > *start ? std::lower_bound(start, keys.end(), wanted) : std::upper_bound(start, keys.end(), wanted);
    if (start != keys.end()) cuts.push_back(*start);
  }
  return cuts;
}

}  // namespace rangecast::index
