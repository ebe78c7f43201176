#include "index/cluster_tree/cluster_tree.h"

#include <algorithm>
#include <utility>

namespace rangecast::index {
namespace {

// A tree that is behind spends one nanosecond on reorganizing for this many spent on searching.
constexpr int kSearchToReorganizeRatio = 5;
// A step starts only once this much is saved up, so that a new tree's first searches do not pay for one.
constexpr std::chrono::nanoseconds kUsualStep = std::chrono::milliseconds(3);
constexpr std::chrono::nanoseconds kLargestAllowance = std::chrono::milliseconds(10);

}  // namespace

TreeStats& TreeStats::operator+=(const TreeStats& other) {
  if (other.members >= members) costs = other.costs;
  members += other.members;
  clusters += other.clusters;
  units += other.units;
  bytes += other.bytes;
  filled_bytes += other.filled_bytes;
  splits += other.splits;
  merges += other.merges;
  predicted_probe_ns += other.predicted_probe_ns;
  searches += other.searches;
  return *this;
}

ClusterTree::ClusterTree(storage::BufferManager& buffers, Relation usual_relation, const TreeOptions& options)
    : units_(buffers, options.largest_unit_bytes),
      reorganizer_(root_, units_, usual_relation, options.fewest_members_to_split),
      fixed_costs_(options.fixed_costs) {}

void ClusterTree::insert(MemberId id, BoxView box) {
  units_.insert(reorganizer_.home_for(box, members_), id, box);
  ++members_;
  reorganizer_.note_changed_members(1);
}

void ClusterTree::erase(MemberId id) {
  const std::size_t erased = units_.erase(id);
  members_ -= erased;
  reorganizer_.note_changed_members(erased);
}

void ClusterTree::learn(const ProbeBatch& batch, Searcher& searcher) {
  const Searcher::Report& report = searcher.report_;
  searches_ += report.counts;
  searches_.members_searched += report.counts.probes * members_;
  if (report.times.visits + report.times.signatures > 0) meter_.record(report.times);
  // A search that took long may be followed by as long a pause, or a tree that does not suit it would stay so for long.
  const std::chrono::nanoseconds earned(report.counts.elapsed_ns / kSearchToReorganizeRatio);
  allowance_ = std::min(allowance_ + earned, std::max(earned, kLargestAllowance));
  searcher.report_ = {};
  reorganizer_.observe(batch);
}

void ClusterTree::reorganize_in_passing() {
  while (allowance_ >= kUsualStep && reorganizer_.has_work(members_)) {
    const auto start = std::chrono::steady_clock::now();
    if (!reorganize_step()) return;
    allowance_ -= std::chrono::steady_clock::now() - start;
  }
}

bool ClusterTree::reorganize_step() {
  // What it changed could not be evicted while the disk refuses writes.
  if (!reorganizer_.has_work(members_) || units_.buffers().write_failure() || stuck_) return false;
  if (units_.buffers().is_snapshotting()) return false;  // Each unit that it changed would have to be written first.
  stuck_ = true;                                         // Unless the step comes to its end.
  reorganizer_.step(costs());
  prepare();
  stuck_ = false;
  return true;
}

void ClusterTree::set_fixed_costs(const std::optional<Costs>& costs) {
  fixed_costs_ = costs;
  reorganizer_.request_round();
}

TreeStats ClusterTree::stats() const {
  TreeStats stats{.members = members_,
                  .bytes = units_.bytes() + reorganizer_.memory_bytes(),
                  .filled_bytes = units_.filled_bytes(),
                  .splits = reorganizer_.splits(),
                  .merges = reorganizer_.merges(),
                  .costs = costs(),
                  .searches = searches_};
  for_each_cluster(root_, [&](const Cluster& cluster) {
    ++stats.clusters;
    stats.units += cluster.units.size();
    stats.bytes += sizeof(Cluster) + cluster.candidates.all().size_bytes();
    stats.predicted_probe_ns += cluster_cost_ns(cluster.usage(), stats.costs);
  });
  return stats;
}

}  // namespace rangecast::index
