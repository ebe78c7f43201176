#pragma once

#include <vector>

#include "index/cluster_tree/signature.h"
#include "matcher/set/attribute_catalog.h"

namespace rangecast::matcher {

// Turns the boxes of one set's tree for kIntersects into probes of another's. It holds while the two catalogs'
// revisions do.
class BoxTranslator {
 public:
  // Keeps the references.
  BoxTranslator(const AttributeCatalog& from, const AttributeCatalog& to);

  bool is_current() const { return revision_ == from_->revision() + to_->revision(); }

  // Replaces `probe`, which is unbounded on every other dimension. Returns whether two exact boxes that intersect then
  // stand for values that overlap.
  bool translate(index::BoxView box, index::Box& probe) const;
  // Holds the probes for all members that the signature admits.
  index::Box cover_of(const index::Signature& signature) const;

 private:
  struct Target {
    index::Dimension dimension = 0;
    Scale scale = Scale::kNumber;
    bool exists = false;
    bool has_other_types = false;  // The other set tests the attribute on some other scale too.
  };

  const AttributeCatalog* from_;
  const AttributeCatalog* to_;
  std::uint64_t revision_;
  std::vector<Target> targets_;  // By dimension.
};

}  // namespace rangecast::matcher
