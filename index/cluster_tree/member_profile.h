// What a sample of members looks like on the dimensions that matter. Buckets and candidates are both fitted to it.
#pragma once

#include <span>
#include <vector>

#include "index/box.h"

namespace rangecast::index {

inline constexpr std::size_t kMostProfiledDimensions = 64;

struct DimensionProfile {
  Dimension dimension = 0;
  std::vector<Interval> intervals;  // One for each sampled member; kFree where it does not bound the dimension.
};

// The dimensions that `members` bound most often, in rising order, without those that they hardly use.
std::vector<DimensionProfile> profile_members(std::span<const BoxView> members);

// At most `parts - 1` rising keys that divide `keys` into parts of about equal size. Each is the first key of a part,
// so a key that is repeated often gets a part to itself. Sorts `keys`.
std::vector<Key> quantile_cuts(std::vector<Key>& keys, std::size_t parts);

}  // namespace rangecast::index
