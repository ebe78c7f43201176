#pragma once

#include <span>
#include <vector>

#include "matcher/event.h"
#include "matcher/set/event_probes.h"
#include "matcher/set/shape_index.h"

namespace rangecast::matcher {

// Tests events against the shapes in a set's R*-trees. One serves one thread.
class ShapeMatcher {
 public:
  // Adds the subscriptions that ask for a shape and nothing else. Warns of values that a shape cannot be tested
  // against.
  void find_alone(const ShapeIndex& shapes, const Event& event, std::vector<Handle>& matches,
                  std::vector<Warning>& warnings);

  // Adds those of `candidates` whose main shapes the event satisfies. Returns false, having done nothing, unless it is
  // plain which geometry they are meant for: the set has shapes on one attribute, and the event has one value for it.
  bool keep_satisfied(const ShapeIndex& shapes, const Event& event, std::span<const Handle> candidates,
                      std::vector<Handle>& matches);

  index::RefinementCounts take_counts() { return std::exchange(refiner_.counts, {}); }

 private:
  void search(const index::RStarTree& tree, const Attribute& attribute, std::vector<Handle>& matches);

  index::Refiner refiner_;
};

}  // namespace rangecast::matcher
