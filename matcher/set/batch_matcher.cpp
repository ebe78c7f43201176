#include "matcher/set/batch_matcher.h"

#include <algorithm>

#include <fmt/core.h>

#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

// Events with lists, or with many different attributes, end a batch early.
constexpr std::size_t kMostProbes = 8192;
constexpr std::size_t kMostCells = std::size_t{1} << 20;

constexpr std::size_t kEventsAhead = 6;
constexpr std::size_t kShapesTestedTogether = 4096;

}  // namespace

void BatchMatcher::match(const FilterIndex& filters, const SubscriptionTable& table, std::span<const Event> events) {
  filters_ = &filters;
  table_ = &table;
  shape_matcher_.drop_deferred();
  event_count_ = events.size();
  results_.resize(std::max(results_.size(), event_count_));
  for (Matches& matches : results()) {
    matches.handles.clear();
    matches.warnings.clear();
  }

  bool warn = true;  // Every tree would raise the same warnings.
  for (const Relation relation : kRelations) {
    if (filters.tree(relation) == nullptr) continue;
    for (std::size_t done = 0; done < events.size();) {
      done += search(relation, events.subspan(done), results().subspan(done), warn);
    }
    warn = false;
  }
  if (filters.shapes().attributes().empty()) return;
  for (std::size_t event = 0; event < events.size(); ++event) {
    if (event + kEventsAhead < events.size()) events[event + kEventsAhead].prefetch_shapes();
    shape_matcher_.find_alone(filters.shapes(), events[event], results_[event].handles, results_[event].warnings);
  }
}

void BatchMatcher::teach(const FilterIndex& filters) {
  for (const Relation relation : kRelations) {
    Search& latest = searches_.at(static_cast<std::size_t>(relation));
    if (index::ClusterTree* tree = filters.tree(relation)) tree->learn(latest.batch, latest.searcher);
  }
}

std::size_t BatchMatcher::search(Relation relation, std::span<const Event> events, std::span<Matches> results,
                                 bool warn) {
  auto& [batch, searcher] = searches_.at(static_cast<std::size_t>(relation));
  batch.clear();
  probed_.clear();
  while (probed_.size() < events.size() && batch.size() < kMostProbes && batch.cells() < kMostCells) {
    std::vector<Warning>* warnings = warn ? &results[probed_.size()].warnings : nullptr;
    const bool exact = probe_maker_.add_probes(events[probed_.size()], filters_->catalog(), relation, batch, warnings);
    probed_.push_back({static_cast<index::ProbeNumber>(batch.size()), exact});
  }
  batch.seal();
  filters_->tree(relation)->search(batch, relation, searcher);

  index::ProbeNumber probe = 0;
  for (std::size_t number = 0; number < probed_.size(); ++number) {
    const auto [end, exact] = probed_[number];
    const bool sole_exact_probe = exact && end - probe == 1;
    candidates_.clear();
    shape_candidates_.clear();
    for (; probe < end; ++probe) sort_out(searcher.hits(probe), sole_exact_probe, results[number]);
    if (candidates_.empty() && shape_candidates_.empty()) continue;
    if (number + kEventsAhead < events.size()) events[number + kEventsAhead].prefetch_shapes();
    check_candidates(events[number], exact, results[number]);
    if (shape_matcher_.deferred() >= kShapesTestedTogether) shape_matcher_.test_deferred(filters_->shapes());
  }
  shape_matcher_.test_deferred(filters_->shapes());
  return probed_.size();
}

void BatchMatcher::sort_out(std::span<const Handle> hits, bool sole_exact_probe, Matches& matches) {
  if (!sole_exact_probe || filters_->hits_are_matches()) {
    std::vector<Handle>& all = sole_exact_probe ? matches.handles : candidates_;
    all.insert(all.end(), hits.begin(), hits.end());
    return;
  }
  for (const Handle hit : hits) {
    const bool is_sure = filters_->decides(hit) && !filters_->has_several_boxes(hit);
    (!is_sure ? candidates_ : filters_->is_mixed(hit) ? shape_candidates_ : matches.handles).push_back(hit);
  }
}

void BatchMatcher::check_candidates(const Event& event, bool exact, Matches& matches) {
  std::ranges::sort(candidates_);
  candidates_.erase(std::unique(candidates_.begin(), candidates_.end()), candidates_.end());
  const auto is_decided = [&](Handle handle) { return exact && filters_->decides(handle); };
  for (const Handle handle : candidates_) {
    if (is_decided(handle)) (filters_->is_mixed(handle) ? shape_candidates_ : matches.handles).push_back(handle);
  }
  std::erase_if(candidates_, is_decided);
  if (!shape_candidates_.empty() &&
      !shape_matcher_.defer(filters_->shapes(), event, shape_candidates_, matches.handles)) {
    candidates_.insert(candidates_.end(), shape_candidates_.begin(), shape_candidates_.end());
  }
  if (candidates_.empty()) return;

  table_->read_together(candidates_, [&](Handle handle, const Subscription& subscription) {
    filter_.decode(subscription.filter);
    if (!evaluator_.matches(filter_, subscription.relation, event)) return;
    matches.handles.push_back(handle);
    if (!evaluator_.gave_up()) return;
    matches.warnings.push_back(
        {"", fmt::format("subscription {} ties too many lists or ranges together to try them all, "
                         "and counts as matching",
                         in_quotes(subscription.id))});
  });
}

}  // namespace rangecast::matcher
