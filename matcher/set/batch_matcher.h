#pragma once

#include <array>
#include <span>
#include <string>
#include <vector>

#include "index/cluster_tree/searcher.h"
#include "matcher/filter/evaluator.h"
#include "matcher/set/event_probes.h"
#include "matcher/set/filter_index.h"
#include "matcher/set/shape_matcher.h"

namespace rangecast::matcher {

// The result for one event.
struct Matches {
  std::vector<Handle> handles;  // Each once, in no order.
  std::vector<Warning> warnings;
};

// One thread's share of matching: it asks the index for candidates and checks those that the index cannot decide. It
// can serve any set, and reuses its memory.
class BatchMatcher {
 public:
  // Only reads the set, so several may run at once.
  void match(const FilterIndex& filters, const SubscriptionTable& table, std::span<const Event> events);
  // Gives the trees their statistics from the latest match(), which needs the set to itself.
  void teach(const FilterIndex& filters);

  index::RefinementCounts take_refinements() { return shape_matcher_.take_counts() += evaluator_.take_counts(); }

  std::span<Matches> results() { return std::span(results_).first(event_count_); }

 private:
  struct Search {
    index::ProbeBatch batch;
    index::Searcher searcher;
  };

  // Takes on as many of `events` as fit into one batch of probes, and returns how many.
  std::size_t search(Relation relation, std::span<const Event> events, std::span<Matches> results, bool warn);
  // Returns false if it has trusted a key wrongly, and has to be done again. `warned`, if any, gets the events'
  // warnings.
  bool probe_and_search(Relation relation, std::span<const Event> events, Matches* warned, bool trusts_keys);
  // Takes the hits that are sure to be matches, and leaves the others in shape_candidates_ or candidates_.
  void sort_out(std::span<const Handle> hits, Exactness exactness, Matches& matches);
  // Of a subscription with several boxes, keeps one hit.
  std::span<const Handle> without_repeats(std::span<const Handle> hits);
  void check_candidates(const Event& event, Matches& matches);

  const FilterIndex* filters_ = nullptr;
  const SubscriptionTable* table_ = nullptr;
  std::vector<Matches> results_;
  std::size_t event_count_ = 0;

  std::array<Search, kRelations.size()> searches_;
  ProbeMaker probe_maker_;
  std::vector<Exactness> probed_;
  std::vector<Handle> distinct_hits_;
  std::vector<std::uint64_t> seen_;  // A bit for each handle. All zeros between events.
  std::vector<Handle> candidates_;
  std::vector<Handle> shape_candidates_;  // Each once. All but their main shapes is known to match.
  ShapeMatcher shape_matcher_;
  Filter filter_;
  Evaluator evaluator_;
};

}  // namespace rangecast::matcher
