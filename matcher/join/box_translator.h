#pragma once

#include <vector>

#include "index/cluster_tree/signature.h"
#include "matcher/set/filter_index.h"

namespace rangecast::matcher {

// A subscription with none of these flags is described exactly by its boxes on the scales that a join compares.
inline constexpr FilterIndex::Flags kInexactInJoins =
    FilterIndex::kNeedsCheck | FilterIndex::kNeedsCheckOnLists | FilterIndex::kNeedsCheckInJoins;

// Turns the boxes of one set's tree for kIntersects into probes of another's. It holds while the two catalogs'
// revisions do.
class BoxTranslator {
 public:
  // Keeps the references.
  BoxTranslator(const FilterIndex& from, const FilterIndex& to);

  bool is_current() const { return revision_ == from_->catalog().revision() + to_->catalog().revision(); }

  // Replaces `probe`, which is unbounded on every other dimension, by one for a box of this subscription. Returns
  // whether a hit on a box that is exact in joins then stands for values that overlap.
  bool translate(Handle handle, index::BoxView box, index::Box& probe);
  // Holds the probes for all members that the signature admits.
  index::Box cover_of(const index::Signature& signature) const;

 private:
  struct Target {
    index::Dimension dimension = 0;
    Scale scale = Scale::kNumber;
    bool exists = false;
    bool has_other_types = false;  // The other set tests the attribute on some other scale too.
  };

  bool translate_keys(const Target& target, std::span<const index::Key> keys, bool has_terms, index::Box& probe);
  static bool translate_interval(const Target& target, index::Interval keys, index::Box& probe);

  const FilterIndex* from_;
  const FilterIndex* to_;
  std::uint64_t revision_;
  std::vector<Target> targets_;   // By dimension.
  std::vector<index::Key> keys_;  // Working memory.
};

}  // namespace rangecast::matcher
