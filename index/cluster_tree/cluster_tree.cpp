#include "index/cluster_tree/cluster_tree.h"

#include <algorithm>
#include <utility>

#include "storage/invariant.h"

namespace rangecast::index {
namespace {

// A tree that is behind spends one nanosecond on reorganizing for this many spent on searching.
constexpr int kSearchToReorganizeRatio = 5;
constexpr std::chrono::nanoseconds kLargestAllowance = std::chrono::milliseconds(10);

}  // namespace

TreeStats& TreeStats::operator+=(const TreeStats& other) {
  if (other.members >= members) costs = other.costs;
  members += other.members;
  clusters += other.clusters;
  units += other.units;
  bytes += other.bytes;
  splits += other.splits;
  merges += other.merges;
  predicted_probe_ns += other.predicted_probe_ns;
  searches += other.searches;
  return *this;
}

ClusterTree::ClusterTree(Relation usual_relation, const TreeOptions& options)
    : units_(options.largest_unit_bytes),
      reorganizer_(root_, units_, usual_relation, options.fewest_members_to_split),
      fixed_costs_(options.fixed_costs) {}

void ClusterTree::insert(MemberId id, BoxView box) {
  units_.insert(least_visited_home(root_, box), id, box);
  ++members_;
  reorganizer_.note_changed_members(1);
}

void ClusterTree::erase(MemberId id) {
  const std::size_t erased = units_.erase(id);
  members_ -= erased;
  reorganizer_.note_changed_members(erased);
}

void ClusterTree::learn(const ProbeBatch& batch, Searcher& searcher) {
  const Searcher::Report report = std::exchange(searcher.report_, {});
  searches_ += report.counts;
  meter_.record(report.times);
  allowance_ = std::min(allowance_ + (report.elapsed / kSearchToReorganizeRatio), kLargestAllowance);
  reorganizer_.observe(batch);
}

void ClusterTree::reorganize_in_passing() {
  while (allowance_.count() > 0 && reorganizer_.has_work(members_)) {
    const auto start = std::chrono::steady_clock::now();
    reorganize_step();
    allowance_ -= std::chrono::steady_clock::now() - start;
  }
}

bool ClusterTree::reorganize_step() {
  if (!reorganizer_.has_work(members_)) return false;
  reorganizer_.step(costs());
  prepare();
  return true;
}

void ClusterTree::set_fixed_costs(const std::optional<Costs>& costs) {
  fixed_costs_ = costs;
  reorganizer_.request_round();
}

TreeStats ClusterTree::stats() const {
  TreeStats stats{.members = members_,
                  .bytes = units_.unit_bytes() + units_.memory_bytes() + reorganizer_.memory_bytes(),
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

void ClusterTree::check_invariants() const {
  std::size_t members = 0;
  for_each_cluster(root_, [&](const Cluster& cluster) {
    units_.check_invariants(cluster);
    members += cluster.members;
    for (const std::unique_ptr<Cluster>& child : cluster.children) {
      storage::invariant(child->parent == &cluster, "a child knows its parent");
      storage::invariant(child->entry == child->signature.beyond(cluster.signature), "a child tests what is its own");
    }
  });
  storage::invariant(members == members_, "the tree's count is right");
}

}  // namespace rangecast::index
