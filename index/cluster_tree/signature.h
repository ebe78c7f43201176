// Cluster signatures (Saita and Llirbat, section 4.1).
#pragma once

#include <span>
#include <vector>

#include "index/box.h"
#include "index/cluster_tree/probe_batch.h"

namespace rangecast::index {

// On one dimension, the intervals of variation: where a member's interval may start, and where it may end.
struct Variation {
  Dimension dimension = 0;
  Interval starts = kAnyValue;
  Interval ends = kAnyValue;

  bool admits(Interval member) const { return both(starts.contains(member.low), ends.contains(member.high)); }

  // The admitted interval that is most likely to stand in `relation` to a probe. If it does not, none does.
  Interval likeliest(Relation relation) const {
    return relation == Relation::kWithin ? Interval{starts.high, ends.low} : Interval{starts.low, ends.high};
  }

  bool operator==(const Variation&) const = default;
};

// Says which members a cluster may hold, and so which probes must visit it. A dimension without a variation takes any
// interval, and members that leave it free. The root's signature has no variations.
class Signature {
 public:
  Signature() = default;
  // `variations` must be in rising order of dimension.
  explicit Signature(std::vector<Variation> variations) : variations_(std::move(variations)) {}

  std::span<const Variation> variations() const { return variations_; }
  // Of the members that bound `dimension`.
  Variation variation(Dimension dimension) const;

  // This signature with `variation` in place of the one for its dimension.
  Signature with(const Variation& variation) const;
  // What is left to test for a member or probe that is known to pass `ancestor`.
  Signature beyond(const Signature& ancestor) const;

  bool admits(BoxView member) const {
    return std::ranges::all_of(variations_, [&](const Variation& variation) {
      const Interval* interval = member.find(variation.dimension);
      return interval != nullptr && variation.admits(*interval);
    });
  }

  // Whether any member can intersect the box, which is free on the dimensions that it does not bound.
  bool may_intersect(BoxView box) const {
    return box.size() == 0 || std::ranges::all_of(variations_, [&](const Variation& variation) {
             const Interval* interval = box.find(variation.dimension);
             return interval == nullptr ||
                    holds(Relation::kIntersects, variation.likeliest(Relation::kIntersects), *interval);
           });
  }

  // Writes those of `probes` that must visit the cluster to `visitors`, which needs room for all. Returns how many.
  std::size_t select_visitors(const ProbeBatch& batch, Relation relation, std::span<const ProbeNumber> probes,
                              ProbeNumber* visitors) const;

  bool operator==(const Signature&) const = default;

 private:
  std::vector<Variation> variations_;
};

}  // namespace rangecast::index
