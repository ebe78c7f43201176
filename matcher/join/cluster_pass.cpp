#include "matcher/join/cluster_pass.h"

#include <algorithm>

namespace rangecast::matcher {
namespace {

// A step takes only as many left members as could not have more hits than this, were each to overlap everything.
constexpr std::size_t kMostHitsPerShortStep = 1'000'000;
constexpr std::size_t kMostHitsPerStep = 4'000'000;
constexpr std::size_t kMostMembersPerStep = 256;

// Arranging the trees pays only for large sets. It needs probes that bound every dimension.
constexpr std::size_t kFewestMembersToAdapt = 20'000;
constexpr std::size_t kMostDimensionsToAdapt = 256;
constexpr std::size_t kProbesToAdaptTo = 2048;

bool share_their_only_shape_attribute(const FilterIndex& one, const FilterIndex& other) {
  const ShapeIndex::Attributes& ones = one.shapes().attributes();
  const ShapeIndex::Attributes& others = other.shapes().attributes();
  return ones.size() == 1 && others.size() == 1 && ones.begin()->first == others.begin()->first;
}

}  // namespace

void ClusterPass::adapt_trees(const JoinState& state) {
  adapt_to(state.right(), state.left());
  if (!state.is_with_itself()) adapt_to(state.left(), state.right());
}

void ClusterPass::adapt_to(SubscriptionSet& set, const SubscriptionSet& other) {
  index::ClusterTree* tree = set.filters().tree(TreeKind::kIntersects);
  const index::ClusterTree* theirs = other.filters().tree(TreeKind::kIntersects);
  const AttributeCatalog& catalog = set.filters().catalog();
  if (tree == nullptr || theirs == nullptr || std::min(tree->size(), theirs->size()) < kFewestMembersToAdapt ||
      catalog.dimension_count() > kMostDimensionsToAdapt)
    return;

  BoxTranslator translator(other.filters(), set.filters());
  const std::size_t per_batch = std::clamp<std::size_t>(kMostHitsPerStep / tree->size(), 1, kMostMembersPerStep);
  index::MemberCursor cursor;
  for (std::size_t probes = 0; probes < kProbesToAdaptTo; probes += batch_.size()) {
    batch_.clear();
    const index::Signature* source = theirs->read_members(cursor, per_batch, [&](Handle handle, index::BoxView box) {
      translator.translate(handle, box, probe_);
      for (index::Dimension dimension = 0; dimension < catalog.dimension_count(); ++dimension)
        probe_.narrow(dimension, index::kAnyValue);
      batch_.add(probe_.view());
    });
    if (source == nullptr) break;
    batch_.seal();
    tree->search(batch_, Relation::kIntersects, searcher_);
    tree->learn(batch_, searcher_);
  }
  while (tree->reorganize_step()) {
  }
}

bool ClusterPass::step(JoinState& state) {
  const FilterIndex& left = state.left().filters();
  const FilterIndex& right = state.right().filters();
  const index::ClusterTree* ones = left.tree(TreeKind::kIntersects);
  const index::ClusterTree* others = right.tree(TreeKind::kIntersects);
  if (ones == nullptr || others == nullptr) return false;
  if (!translator_ || !translator_->is_current()) translator_.emplace(left, right);

  batch_.clear();
  members_.clear();
  const std::size_t most_hits = state.takes_short_steps ? kMostHitsPerShortStep : kMostHitsPerStep;
  const std::size_t count = std::clamp<std::size_t>(most_hits / (others->size() + 1), 1, kMostMembersPerStep);
  const index::Signature* signature = ones->read_members(cursor_, count, [&](Handle handle, index::BoxView box) {
    if (!state.watches[0]->is_unchanged(handle) || is_done_[handle] ||
        left.has_any(handle, FilterIndex::kSeveralBoxes | FilterIndex::kLoose))
      return;
    members_.push_back({handle, translator_->translate(handle, box, probe_)});
    batch_.add(probe_.view());
  });
  if (members_.empty()) return signature != nullptr;
  batch_.seal(index::kAnyValue);
  batch_.set_cover(translator_->cover_of(*signature));
  others->search(batch_, Relation::kIntersects, searcher_);

  for (index::ProbeNumber probe = 0; probe < members_.size(); ++probe) {
    take_hits(state, members_[probe], searcher_.hits(probe));
    is_done_[members_[probe].handle] = true;
  }
  done_ += members_.size();
  state.counts.candidates += state.found.size();
  return true;
}

void ClusterPass::take_hits(JoinState& state, Member member, std::span<const Handle> hits) {
  using Doubt = JoinCandidate::Doubt;
  const FilterIndex& left = state.left().filters();
  const FilterIndex& right = state.right().filters();
  const Doubt if_mixed = !left.has_any(member.handle, FilterIndex::kMixed) ? Doubt::kNone
                         : share_their_only_shape_attribute(left, right)   ? Doubt::kMainShapes
                                                                           : Doubt::kRecords;
  const auto take = [&](Handle hit) {
    const bool is_exact = member.is_exact && !right.has_any(hit, kInexactInJoins);
    state.found.push_back({member.handle, hit,
                           !is_exact                                 ? Doubt::kRecords
                           : right.has_any(hit, FilterIndex::kMixed) ? if_mixed
                                                                     : Doubt::kNone});
  };
  repeated_.clear();
  for (const Handle hit : hits) {
    if (!state.wants(member.handle, hit) || right.has_any(hit, FilterIndex::kLoose)) continue;
    if (right.has_any(hit, FilterIndex::kSeveralBoxes)) {
      repeated_.push_back(hit);
    } else {
      take(hit);
    }
  }
  std::ranges::sort(repeated_);
  std::for_each(repeated_.begin(), std::unique(repeated_.begin(), repeated_.end()), take);
}

}  // namespace rangecast::matcher
