#include "index/cluster_tree/reorganizer.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace rangecast::index {
namespace {

constexpr std::size_t kFewestProbesForRound = 128;
constexpr std::size_t kFewestChangesForRound = 256;
// Rounds that change nothing make the next wait longer, up to this many times.
constexpr std::size_t kLongestBackOff = 4;

constexpr std::size_t kMemberSampleSize = 2048;
constexpr std::size_t kFewestVisitorsToSplit = 8;
constexpr std::size_t kMostVisitorsCounted = 512;
constexpr std::size_t kMembersMovedPerStep = 2048;
constexpr std::size_t kFragmentationFactor = 2;
constexpr std::size_t kHomeSampleSize = 256;
constexpr std::size_t kMembersPerPorchMember = 48;
// One that is being filled, and one that is being emptied. Beyond that, newcomers are no trickle.
constexpr std::ptrdiff_t kMostPorches = 2;

// Measured costs wander. Overheads count this much more for a split and less for a merge, so that neither undoes the
// other for no reason but noise.
constexpr double kHysteresis = 1.25;
// A range reads several rows where it would read two. From this share of ranges on, that outweighs what points save.
constexpr double kWideShareForEdges = 0.1;

Costs costs_in(const Cluster& cluster, Costs costs, double overhead_weight) {
  // Each unit is a visit of its own, so where there are several, more members also mean more visits.
  if (cluster.units.size() > 1) {
    costs.member_ns += costs.visit_ns * static_cast<double>(cluster.units.size() - 1) / cluster.usage().members;
  }
  costs.signature_ns *= overhead_weight;
  costs.visit_ns *= overhead_weight;
  return costs;
}

}  // namespace

Cluster& Reorganizer::home_for(BoxView box, std::size_t members) {
  Cluster& home = least_visited_home(root_, box);
  if (!units_.is_costly_to_change(home)) return home;
  if (porch_ == nullptr && std::ranges::count_if(root_.children, &Cluster::is_porch) < kMostPorches) {
    porch_ = &add_child(root_, Signature());
    porch_->is_porch = true;
  }
  if (porch_ == nullptr) return home;
  if (porch_->members < members / kMembersPerPorchMember) return *porch_;
  round_requested_ = true;
  return *std::exchange(porch_, nullptr);
}

bool Reorganizer::round_is_due(std::size_t members) const {
  if (round_requested_) return sample_.size() > 0;
  if (sample_.size() < kFewestProbesForRound) return false;
  const std::size_t probes_needed = snapshot_.size() / 2 * std::min(1 + quiet_rounds_, kLongestBackOff);
  return fresh_probes_ >= std::max(probes_needed, kFewestProbesForRound) ||
         changed_members_ >= std::max(members / 8, kFewestChangesForRound);
}

void Reorganizer::step(const Costs& costs) {
  if (moving_ != nullptr) {
    continue_moving();
  } else if (reviews_.empty()) {
    start_round();
  } else {
    Cluster& cluster = *reviews_.front();
    reviews_.pop_front();
    review(cluster, costs);
  }
}

void Reorganizer::start_round() {
  round_requested_ = false;
  fresh_probes_ = changed_members_ = 0;
  ++quiet_rounds_;
  sample_.copy_to(snapshot_);
  measure_visit_rates(root_, visitors_of(root_));
  choose_row_layouts();
  for_each_cluster(root_, [&](Cluster& cluster) { reviews_.push_back(&cluster); });
}

void Reorganizer::choose_row_layouts() {
  boost::unordered_flat_set<Dimension> edge_dimensions;
  for (const Dimension dimension : snapshot_.dimensions()) {
    const double needed =
        units_.layout_of(dimension) == RowLayout::kEdges ? kWideShareForEdges / kHysteresis : kWideShareForEdges;
    if (snapshot_.wide_share(dimension) >= needed) edge_dimensions.insert(dimension);
  }
  units_.set_edge_dimensions(std::move(edge_dimensions));
}

std::vector<ProbeNumber> Reorganizer::visitors_of(const Cluster& cluster) const {
  std::vector<ProbeNumber> all(snapshot_.size());
  std::iota(all.begin(), all.end(), 0);
  std::vector<ProbeNumber> visitors(all.size());
  visitors.resize(cluster.signature.select_visitors(snapshot_, relation_, all, visitors.data()));
  return visitors;
}

void Reorganizer::measure_visit_rates(Cluster& cluster, std::span<const ProbeNumber> visitors) {
  cluster.visit_rate = static_cast<double>(visitors.size()) / static_cast<double>(snapshot_.size());
  std::vector<ProbeNumber> selected(visitors.size());
  for (const std::unique_ptr<Cluster>& child : cluster.children) {
    const std::size_t count = child->entry.select_visitors(snapshot_, relation_, visitors, selected.data());
    measure_visit_rates(*child, std::span(selected).first(count));
  }
}

// Figure 1 of the paper, and then the upkeep of a cluster that stays as it is.
void Reorganizer::review(Cluster& cluster, const Costs& costs) {
  cluster.expected_members = 0;
  if (&cluster == porch_) return;
  // When memory is short, moving members leaves fragments behind, so only a large gain is worth another move.
  const bool may_defragment =
      !units_.buffers().is_tight() || cluster.units.size() > kFragmentationFactor * cluster.units_after_move;
  if (cluster.is_porch ||
      (cluster.parent != nullptr && merge_benefit_ns(cluster.usage(), {.visit_rate = visit_rate_elsewhere(cluster)},
                                                     costs_in(*cluster.parent, costs, 1 / kHysteresis)) > 0)) {
    cluster.merging = true;
    start_moving(cluster);
  } else if (try_split(cluster, costs_in(cluster, costs, kHysteresis)) ||
             (may_defragment && units_.is_fragmented(cluster))) {
    start_moving(cluster);
  } else if (units_.refit_one(cluster)) {
    reviews_.push_front(&cluster);
    ++changes_;
  }
}

// After a shift of the probes, clusters that were split off elsewhere may suit these members as well or better.
// Compared with its parent alone, this one would stay, and give each of them a twin.
double Reorganizer::visit_rate_elsewhere(Cluster& cluster) {
  const double parents_rate = cluster.parent->visit_rate;
  if (cluster.members == 0 || units_.buffers().is_tight()) return parents_rate;
  if (std::exchange(cluster.splits_at_last_look, splits_) == splits_) return parents_rate;
  const std::vector<Box> sample = units_.sample(cluster, kHomeSampleSize);
  double rates = parents_rate;  // For the members that the sample has missed.
  cluster.merging = true;
  for (const Box& box : sample) rates += least_visited_home(root_, box.view()).visit_rate;
  cluster.merging = false;
  return rates / static_cast<double>(sample.size() + 1);
}

bool Reorganizer::try_split(Cluster& cluster, const Costs& costs) {
  // Not even a candidate that had every member and no visitor would pay.
  const bool hopeless = split_benefit_ns(cluster.usage(), {0, cluster.usage().members}, costs) <= 0;
  if (hopeless || cluster.members < fewest_members_to_split_) return false;
  std::vector<ProbeNumber> visitors = visitors_of(cluster);
  if (visitors.size() < kFewestVisitorsToSplit) return false;
  visitors.resize(std::min(visitors.size(), kMostVisitorsCounted));

  // Statistics that are still good settle most reviews without a look at the members.
  if (cluster.changes_since_candidates <= cluster.members / 8) {
    cluster.candidates.count_visits(snapshot_, relation_, visitors, cluster.visit_rate);
    if (!cluster.candidates.any_pays(cluster.usage(), costs)) return false;
  }
  const std::vector<DimensionProfile> sample = units_.profile(cluster, kMemberSampleSize);
  cluster.candidates = Candidates(cluster.signature, sample, cluster.usage().members);
  cluster.changes_since_candidates = 0;
  cluster.candidates.count_visits(snapshot_, relation_, visitors, cluster.visit_rate);

  const std::vector<Candidate> chosen = cluster.candidates.choose(sample, cluster.usage(), costs);
  for (const Candidate& candidate : chosen) {
    Cluster& child = add_child(cluster, candidate);
    measure_visit_rates(child, visitors_of(child));
    reviews_.push_back(&child);
    ++splits_;
  }
  return !chosen.empty();
}

void Reorganizer::start_moving(Cluster& cluster) {
  quiet_rounds_ = 0;
  units_.vacate(cluster);
  moving_ = &cluster;
}

// A member is found in its old place until the step that moves it, so searches never notice the move.
void Reorganizer::continue_moving() {
  ++changes_;
  const auto home_of = [&](BoxView box) -> Cluster& { return least_visited_home(root_, box); };
  if (units_.move_members(*moving_, kMembersMovedPerStep, home_of)) return;
  Cluster& moved = *std::exchange(moving_, nullptr);
  moved.units_after_move = moved.units.size();
  if (moved.merging) {
    merges_ += moved.is_porch ? 0 : 1;
    remove_cluster(moved);
  }
}

}  // namespace rangecast::index
