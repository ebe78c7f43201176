// Random boxes, and a model of the cluster tree that shares no code with it.
#pragma once

#include <algorithm>
#include <map>
#include <random>
#include <vector>

#include "index/cluster_tree/cluster_tree.h"

namespace rangecast::index {

// Costs under which any split that avoids a check pays, and under which every merge does.
inline constexpr Costs kSplitEverything{.signature_ns = 0.01, .visit_ns = 0.01, .member_ns = 1};
inline constexpr Costs kMergeEverything{.signature_ns = 1e9, .visit_ns = 1, .member_ns = 1e-9};

using PlainBox = std::map<Dimension, Interval>;

inline Box to_box(const PlainBox& plain) {
  Box box;
  for (const auto& [dimension, interval] : plain) box.narrow(dimension, interval);
  return box;
}

struct BoxShape {
  Dimension dimensions = 4;
  unsigned bounded_percent = 100;
  unsigned point_percent = 0;
  unsigned grid = 40;  // On a grid, ends often touch.
};

inline PlainBox random_box(std::mt19937& random, const BoxShape& shape) {
  const auto key = [&]() -> Key {
    const auto step = static_cast<unsigned>(random() % (shape.grid + 2));
    if (step >= shape.grid) return step == shape.grid ? kFirstKey : kLastKey;
    return key_of(static_cast<double>(step) - 7) + (random() % 2);
  };
  PlainBox box;
  for (Dimension dimension = 0; dimension < shape.dimensions; ++dimension) {
    if (random() % 100 >= shape.bounded_percent) continue;
    const Key first = key();
    const Key second = random() % 100 < shape.point_percent ? first : key();
    box[dimension] = {std::min(first, second), std::max(first, second)};
  }
  return box;
}

class ScanModel {
 public:
  void insert(MemberId id, const PlainBox& box) { members_.emplace(id, box); }
  void erase(MemberId id) { members_.erase(id); }
  std::size_t size() const { return members_.size(); }

  std::vector<MemberId> search(const PlainBox& probe, Relation relation) const {
    std::vector<MemberId> ids;
    for (const auto& [id, box] : members_) {
      const auto related = [&](const auto& bound) {
        const auto found = probe.find(bound.first);
        if (found == probe.end()) return false;
        const Interval mine = bound.second;
        const Interval theirs = found->second;
        const Interval common{std::max(mine.low, theirs.low), std::min(mine.high, theirs.high)};
        if (relation == Relation::kIntersects) return common.low <= common.high;
        return common == (relation == Relation::kEncloses ? theirs : mine);
      };
      if (std::ranges::all_of(box, related)) ids.push_back(id);
    }
    return ids;
  }

 private:
  std::multimap<MemberId, PlainBox> members_;
};

inline void fill_batch(ProbeBatch& batch, const std::vector<PlainBox>& probes) {
  batch.clear();
  for (const PlainBox& probe : probes) batch.add(to_box(probe).view());
  batch.seal();
}

inline void reorganize_fully(ClusterTree& tree) {
  while (tree.reorganize_step()) {
  }
}

}  // namespace rangecast::index
