#include "matcher/set/batch_matcher.h"

#include <algorithm>

#include <fmt/core.h>

#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

// Events with long lists, or with many different attributes, end a batch early.
constexpr std::size_t kMostCells = std::size_t{1} << 20;
// One event can have a probe for each of a great many elements.
constexpr std::size_t kMostProbes = 4096;

// The labels of so few hits are fetched while the keys are verified.
constexpr std::size_t kFewHits = 16;
constexpr std::size_t kEventsAhead = 6;
constexpr std::size_t kShapesTestedTogether = 4096;

}  // namespace

void BatchMatcher::match(const FilterIndex& filters, const SubscriptionTable& table, std::span<const Event> events,
                         std::int64_t now_us) {
  filters_ = &filters;
  table_ = &table;
  events_ = events;
  now_us_ = now_us;
  shape_matcher_.drop_deferred();
  take_gathered();  // An exception may have left some.
  results_.resize(std::max(results_.size(), events.size()));
  for (std::size_t event = 0; event < events.size(); ++event) {
    results_[event].handles.clear();
    results_[event].warnings.clear();
    if (events[event].has_faults()) warn_of_faults(events[event], results_[event]);
  }

  bool warns = true;  // Every tree would raise the same warnings.
  for (const TreeKind kind : kTreeKinds) {
    if (filters.tree(kind) != nullptr) search(kind, std::exchange(warns, false));
  }
  if (filters.shapes().attributes().empty()) return;
  for (std::size_t event = 0; event < events.size(); ++event) {
    if (event + kEventsAhead < events.size()) events[event + kEventsAhead].prefetch_shapes();
    shape_matcher_.find_alone(filters.shapes(), events[event], results_[event].handles, results_[event].warnings);
  }
}

void BatchMatcher::teach(const FilterIndex& filters) {
  for (const TreeKind kind : kTreeKinds) {
    Search& latest = searches_.at(static_cast<std::size_t>(kind));
    if (index::ClusterTree* tree = filters.tree(kind)) tree->learn(latest.batch, latest.searcher);
  }
}

void BatchMatcher::warn_of_faults(const Event& event, Matches& matches) const {
  for (Scope scope = kEventScope; scope < event.scope_count(); ++scope) {
    for (const Attribute& attribute : event.attributes(scope)) {
      if (attribute.fault != nullptr && filters_->catalog().find(attribute.name) != nullptr)
        warn_about(attribute.name, attribute.fault, &matches.warnings);
    }
  }
}

void BatchMatcher::search(TreeKind kind, bool warns) {
  const index::Searcher& searcher = searches_.at(static_cast<std::size_t>(kind)).searcher;
  const bool has_several_boxes = (filters_->flags_in_use() & FilterIndex::kSeveralBoxes) != 0;
  Exactness exactness = Exactness::kSingleValues;  // Of all probes of the event so far.
  for (Probed next{0, kEventScope}; next.event < events_.size();) {
    next = search_batch(kind, next, warns);
    for (index::ProbeNumber number = 0; number < probed_.size(); ++number) {
      const Probed& probe = probed_[number];
      std::span<const Handle> hits = searcher.hits(number);
      const bool is_last = (number + 1 < probed_.size() ? probed_[number + 1] : next).event != probe.event;
      if (!hits.empty()) exactness = std::max(exactness, probe.exactness);
      if (!is_last || distinct_count_ > 0 || (hits.size() > 1 && has_several_boxes)) {
        gather(hits);
        if (!is_last) continue;
        hits = take_gathered();
      }
      if (!hits.empty()) take_hits(hits, std::exchange(exactness, Exactness::kSingleValues), probe.event);
    }
  }
  if (shape_matcher_.deferred() > 0) shape_matcher_.test_deferred(filters_->shapes());
}

// Where an event's text turns out to have the key of another, the batch is searched again without trusting keys.
BatchMatcher::Probed BatchMatcher::search_batch(TreeKind kind, Probed first, bool warns) {
  auto& [batch, searcher] = searches_.at(static_cast<std::size_t>(kind));
  const bool has_elements = kind == TreeKind::kElements;
  std::size_t most_probes = kMostProbes;
  for (bool trusts_keys = true;; trusts_keys = false, most_probes = probed_.size()) {
    batch.clear();
    probed_.clear();
    probe_maker_.aim(filters_->catalog(), filters_->dictionary(), relation_of(kind), batch, trusts_keys, now_us_);
    Probed next = first;
    while (next.event < events_.size() && probed_.size() < most_probes &&
           (!trusts_keys || (batch.cells() < kMostCells && !probe_maker_.is_full()))) {
      const Event& event = events_[next.event];
      std::vector<Warning>* warnings =
          trusts_keys && (warns || next.scope != kEventScope) ? &results_[next.event].warnings : nullptr;
      next.exactness = has_elements ? probe_maker_.add_element_probe(event, next.scope, warnings)
                                    : probe_maker_.add_probe(event, warnings);
      probed_.push_back(next);
      next = has_elements && next.scope + 1 < event.scope_count() ? Probed{next.event, next.scope + 1}
                                                                  : Probed{next.event + 1, kEventScope};
    }
    batch.seal();
    filters_->tree(kind)->search(batch, relation_of(kind), searcher);
    if (probed_.size() == 1 && searcher.hits(0).size() <= kFewHits) table_->prefetch_labels(searcher.hits(0));
    if (probe_maker_.keys_were_trustworthy()) return next;
  }
}

void BatchMatcher::take_hits(std::span<const Handle> hits, Exactness exactness, std::size_t event) {
  sort_out(hits, exactness, results_[event]);
  if (candidates_.empty() && shape_candidates_.empty()) return;
  if (event + kEventsAhead < events_.size()) events_[event + kEventsAhead].prefetch_shapes();
  check_candidates(events_[event], results_[event]);
  if (shape_matcher_.deferred() >= kShapesTestedTogether) shape_matcher_.test_deferred(filters_->shapes());
}

void BatchMatcher::sort_out(std::span<const Handle> hits, Exactness exactness, Matches& matches) {
  candidates_.clear();
  shape_candidates_.clear();
  const FilterIndex::Flags in_use = filters_->flags_in_use();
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

void BatchMatcher::gather(std::span<const Handle> hits) {
  seen_.resize(std::max<std::size_t>(seen_.size(), (table_->handle_count() / 64) + 1));
  distinct_hits_.resize(std::max(distinct_hits_.size(), distinct_count_ + hits.size()));
  std::size_t count = distinct_count_;
  for (const Handle hit : hits) {
    distinct_hits_[count] = hit;
    count += 1 - ((seen_[hit / 64] >> (hit % 64)) % 2);
    seen_[hit / 64] |= std::uint64_t{1} << (hit % 64);
  }
  distinct_count_ = count;
}

std::span<const Handle> BatchMatcher::take_gathered() {
  const std::span<const Handle> hits = std::span(distinct_hits_).first(std::exchange(distinct_count_, 0));
  for (const Handle hit : hits) seen_[hit / 64] = 0;
  return hits;
}

void BatchMatcher::check_candidates(const Event& event, Matches& matches) {
  if (!shape_candidates_.empty() &&
      !shape_matcher_.defer(filters_->shapes(), event, shape_candidates_, matches.handles)) {
    candidates_.insert(candidates_.end(), shape_candidates_.begin(), shape_candidates_.end());
  }
  if (candidates_.empty()) return;

  std::ranges::sort(candidates_);  // Records with neighbouring handles tend to share a page.
  evaluator_.aim(event, now_us_);
  table_->read_together(candidates_, [&](Handle handle, const Subscription& subscription) {
    filter_.decode(subscription.filter);
    if (!evaluator_.matches(filter_, subscription.relation)) return;
    matches.handles.push_back(handle);
    if (!evaluator_.gave_up()) return;
    matches.warnings.push_back(
        {"", fmt::format("subscription {} ties too many lists or ranges together to try them all, "
                         "and counts as matching",
                         in_quotes(subscription.id))});
  });
}

}  // namespace rangecast::matcher
