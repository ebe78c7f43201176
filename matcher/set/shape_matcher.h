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

  // test_deferred() will add those of `candidates` whose main shapes the event satisfies. Returns false, having done
  // nothing, unless it is plain which geometry they are meant for: the set has shapes on one attribute, and the event
  // has one value for it. Keeps the references.
  bool defer(const ShapeIndex& shapes, const Event& event, std::span<const Handle> candidates,
             std::vector<Handle>& matches);
  std::size_t deferred() const { return candidates_.size(); }
  // With the candidates of many events, the cache misses overlap.
  void test_deferred(const ShapeIndex& shapes);
  void drop_deferred();

  index::RefinementCounts take_counts() { return std::exchange(refiner_.counts, {}); }

 private:
  struct Deferred {
    index::Shape geometry;
    std::size_t end;  // Of its candidates.
    std::vector<Handle>* matches;
  };

  void search(const index::RStarTree& tree, const Attribute& attribute, std::vector<Handle>& matches);

  index::Refiner refiner_;
  std::vector<Deferred> deferred_;
  std::vector<Handle> candidates_;
};

}  // namespace rangecast::matcher
