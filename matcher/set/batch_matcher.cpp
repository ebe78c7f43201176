#include "matcher/set/batch_matcher.h"

#include <algorithm>

#include <fmt/core.h>

#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

// Events with long lists, or with many different attributes, end a batch early.
constexpr std::size_t kMostCells = std::size_t{1} << 20;

// The labels of so few hits are fetched while the keys are verified.
constexpr std::size_t kFewHits = 16;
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
  if (!probe_and_search(relation, events, warn ? results.data() : nullptr, true))
    probe_and_search(relation, events.first(probed_.size()), nullptr, false);

  const index::Searcher& searcher = searches_.at(static_cast<std::size_t>(relation)).searcher;
  for (index::ProbeNumber number = 0; number < probed_.size(); ++number) {
    if (searcher.hits(number).empty()) continue;
    sort_out(searcher.hits(number), probed_[number], results[number]);
    if (candidates_.empty() && shape_candidates_.empty()) continue;
    if (number + kEventsAhead < events.size()) events[number + kEventsAhead].prefetch_shapes();
    check_candidates(events[number], results[number]);
    if (shape_matcher_.deferred() >= kShapesTestedTogether) shape_matcher_.test_deferred(filters_->shapes());
  }
  if (shape_matcher_.deferred() > 0) shape_matcher_.test_deferred(filters_->shapes());
  return probed_.size();
}

bool BatchMatcher::probe_and_search(Relation relation, std::span<const Event> events, Matches* warned,
                                    bool trusts_keys) {
  auto& [batch, searcher] = searches_.at(static_cast<std::size_t>(relation));
  batch.clear();
  probed_.clear();
  probe_maker_.aim(filters_->catalog(), filters_->dictionary(), relation, batch, trusts_keys);
  while (probed_.size() < events.size() && (!trusts_keys || batch.cells() < kMostCells)) {
    const std::size_t number = probed_.size();
    probed_.push_back(probe_maker_.add_probe(events[number], warned != nullptr ? &warned[number].warnings : nullptr));
  }
  batch.seal();
  filters_->tree(relation)->search(batch, relation, searcher);
  if (probed_.size() == 1 && searcher.hits(0).size() <= kFewHits) table_->prefetch_labels(searcher.hits(0));
  return probe_maker_.keys_were_trustworthy();
}

void BatchMatcher::sort_out(std::span<const Handle> hits, Exactness exactness, Matches& matches) {
  candidates_.clear();
  shape_candidates_.clear();
  const FilterIndex::Flags in_use = filters_->flags_in_use();
  if (hits.size() > 1 && (in_use & FilterIndex::kSeveralBoxes) != 0) hits = without_repeats(hits);
  const unsigned doubts =
      FilterIndex::kNeedsCheck | (exactness == Exactness::kLists ? FilterIndex::kNeedsCheckOnLists : 0);
  if (exactness == Exactness::kRounded || (in_use & (doubts | FilterIndex::kMixed)) == 0) {
    std::vector<Handle>& all = exactness == Exactness::kRounded ? candidates_ : matches.handles;
    all.insert(all.end(), hits.begin(), hits.end());
    return;
  }
  for (const Handle hit : hits) {
    const FilterIndex::Flags flags = filters_->flags(hit);
    ((flags & doubts) != 0                ? candidates_
     : (flags & FilterIndex::kMixed) != 0 ? shape_candidates_
                                          : matches.handles)
        .push_back(hit);
  }
}

std::span<const Handle> BatchMatcher::without_repeats(std::span<const Handle> hits) {
  seen_.resize(std::max<std::size_t>(seen_.size(), (table_->handle_count() / 64) + 1));
  distinct_hits_.resize(std::max(distinct_hits_.size(), hits.size()));
  std::size_t count = 0;
  for (const Handle hit : hits) {
    distinct_hits_[count] = hit;
    count += 1 - ((seen_[hit / 64] >> (hit % 64)) % 2);
    seen_[hit / 64] |= std::uint64_t{1} << (hit % 64);
  }
  for (const Handle hit : hits) seen_[hit / 64] = 0;
  return std::span(distinct_hits_).first(count);
}

void BatchMatcher::check_candidates(const Event& event, Matches& matches) {
  if (!shape_candidates_.empty() &&
      !shape_matcher_.defer(filters_->shapes(), event, shape_candidates_, matches.handles)) {
    candidates_.insert(candidates_.end(), shape_candidates_.begin(), shape_candidates_.end());
  }
  if (candidates_.empty()) return;

  std::ranges::sort(candidates_);  // Records with neighbouring handles tend to share a page.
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
