#include "matcher/join/place_pass.h"

namespace rangecast::matcher {
namespace {

// In memory, a run should stay in the processor's cache from filter to refinement. From disk, each end of a run costs
// reads.
constexpr std::size_t kLeavesPerShortRun = 8;
constexpr std::size_t kLeavesPerLongRun = 2048;
constexpr std::size_t kMostCandidatesPerShortStep = 4096;
constexpr std::size_t kMostCandidatesPerStep = 250'000;

const index::RStarTree* places_of(const SubscriptionSet& set, std::string_view attribute) {
  const ShapeIndex::Attributes& attributes = set.filters().shapes().attributes();
  const auto named = attributes.find(attribute);
  return named != attributes.end() && named->second.alone.size() > 0 ? &named->second.alone : nullptr;
}

}  // namespace

PlacePass::PlacePass(const JoinState& state)
    : is_done_(state.watches[0]->handles()),
      longest_run_(state.takes_short_steps || !state.left().buffers().is_tight() ? kLeavesPerShortRun
                                                                                 : kLeavesPerLongRun),
      run_(longest_run_) {}

bool PlacePass::start_next_attribute(const JoinState& state) {
  const ShapeIndex::Attributes& attributes = state.left().filters().shapes().attributes();
  const auto named = attribute_ ? attributes.upper_bound(*attribute_) : attributes.begin();
  if (named == attributes.end()) return false;
  attribute_ = named->first;
  leaves_ = leaves_along_curve(named->second.alone);
  next_ = 0;
  return true;
}

bool PlacePass::step(JoinState& state) {
  if (next_ == leaves_.size()) return start_next_attribute(state);
  const index::RStarTree* left = places_of(state.left(), *attribute_);
  const index::RStarTree* right = places_of(state.right(), *attribute_);
  if (left == nullptr || right == nullptr) {
    next_ = leaves_.size();
    return true;
  }
  const std::size_t count = std::min(run_, leaves_.size() - next_);
  std::vector<index::NumberedBox> run;
  for (const index::NumberedBox& leaf : std::span(leaves_).subspan(next_, count)) {
    if (const std::optional<index::FloatBox> region = left->region_of(leaf.number))
      run.push_back({*region, leaf.number});
  }
  // A leaf that has too many candidates even alone is left to the pass that takes one subscription at a time.
  const bool fits = join_run(state, *left, run, *right);
  if (fits || count == 1) next_ += count;
  run_ = fits ? std::min(count + 1 + (count / 4), longest_run_) : std::max<std::size_t>(count / 2, 1);
  return true;
}

bool PlacePass::join_run(JoinState& state, const index::RStarTree& left, std::span<const index::NumberedBox> run,
                         const index::RStarTree& right) {
  index::ShapeJoin join(left, right, state.plan);
  const auto accept = [&](const index::LeafEntry& one, const index::LeafEntry& other) {
    return is_place(one) && is_place(other) && state.wants(one.id, other.id) && !is_done_[one.id];
  };
  if (!join.filter(run, accept, state.takes_short_steps ? kMostCandidatesPerShortStep : kMostCandidatesPerStep))
    return false;

  const bool keeps_ids = left.units().buffers().is_tight();  // Or each would cost a read of its label.
  join.refine([&](Handle one, std::string_view one_id, Handle other, std::string_view other_id) {
    state.found.push_back({one, other, JoinCandidate::Doubt::kNone});
    if (!keeps_ids) return;
    state.ids[0].try_emplace(one, one_id);
    state.ids[1].try_emplace(other, other_id);
  });
  for (const Handle member : join.members) {
    if (!state.watches[0]->is_unchanged(member) || is_done_[member] ||
        state.left().filters().has_any(member, FilterIndex::kLoose))
      continue;
    is_done_[member] = true;
    ++done_;
  }
  state.counts.candidates += join.candidates;
  state.counts.false_drops += join.candidates - state.found.size();
  state.counts.objects_loaded += join.objects_loaded;
  state.counts.refinements += join.refiner.counts;
  return true;
}

}  // namespace rangecast::matcher
