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
  void match(const FilterIndex& filters, const SubscriptionTable& table, std::span<const Event> events,
             std::int64_t now_us);
  // Gives the trees their statistics from the latest match(), which needs the set to itself.
  void teach(const FilterIndex& filters);

  index::RefinementCounts take_refinements() { return shape_matcher_.take_counts() += evaluator_.take_counts(); }

  std::span<Matches> results() { return std::span(results_).first(events_.size()); }

 private:
  struct Search {
    index::ProbeBatch batch;
    index::Searcher searcher;
  };

  // What a probe stands for, and how far its hits can be trusted.
  struct Probed {
    std::uint32_t event;
    Scope scope;
    Exactness exactness = Exactness::kSingleValues;
  };

  // `warns` says whether to warn about the events' own attributes.
  void search(TreeKind kind, bool warns);
  // Searches with as many probes from `first` on as fit into one batch, and returns the one that would be next.
  Probed search_batch(TreeKind kind, Probed first, bool warns);
  void warn_of_faults(const Event& event, Matches& matches) const;
  // A subscription can be hit through several boxes, and by several probes of one event. These two keep one hit of
  // each.
  void gather(std::span<const Handle> hits);
  std::span<const Handle> take_gathered();
  void take_hits(std::span<const Handle> hits, Exactness exactness, std::size_t event);
  // Takes the hits that are sure to be matches, and leaves the others in shape_candidates_ or candidates_.
  void sort_out(std::span<const Handle> hits, Exactness exactness, Matches& matches);
  void check_candidates(const Event& event, Matches& matches);

  const FilterIndex* filters_ = nullptr;
  const SubscriptionTable* table_ = nullptr;
  std::span<const Event> events_;
  std::int64_t now_us_ = 0;
  std::vector<Matches> results_;

  std::array<Search, kTreeKinds.size()> searches_;
  ProbeMaker probe_maker_;
  std::vector<Probed> probed_;
  std::vector<Handle> distinct_hits_;  // The first distinct_count_ are the hits of one event.
  std::size_t distinct_count_ = 0;
  std::vector<std::uint64_t> seen_;  // A bit for each handle. Those of the distinct hits are set.
  std::vector<Handle> candidates_;
  std::vector<Handle> shape_candidates_;  // Each once. All but their main shapes is known to match.
  ShapeMatcher shape_matcher_;
  Filter filter_;
  Evaluator evaluator_;
};

}  // namespace rangecast::matcher
