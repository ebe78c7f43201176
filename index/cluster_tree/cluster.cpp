#include "index/cluster_tree/cluster.h"

#include <algorithm>

#include "storage/invariant.h"

namespace rangecast::index {
namespace {

void find_quieter_home(const Cluster& cluster, BoxView box, Cluster*& home) {
  for (const std::unique_ptr<Cluster>& child : cluster.children) {
    if (!child->entry.admits(box)) continue;
    // On a tie the child beats its parent, or a split that was decided would not move its members.
    const bool quieter =
        child->visit_rate < home->visit_rate || (home == &cluster && child->visit_rate == home->visit_rate);
    if (quieter && !child->merging && !child->is_porch) home = child.get();
    find_quieter_home(*child, box, home);
  }
}

Cluster& adopt(Cluster& parent, std::unique_ptr<Cluster> child) {
  child->parent = &parent;
  child->entry = child->signature.beyond(parent.signature);
  return *parent.children.emplace_back(std::move(child));
}

}  // namespace

Cluster& least_visited_home(Cluster& root, BoxView box) {
  Cluster* home = &root;
  find_quieter_home(root, box, home);
  return *home;
}

Cluster& add_child(Cluster& parent, Signature signature) {
  auto child = std::make_unique<Cluster>();
  child->signature = std::move(signature);
  return adopt(parent, std::move(child));
}

Cluster& add_child(Cluster& parent, const Candidate& candidate) {
  Cluster& child = add_child(parent, parent.signature.with(candidate.variation));
  child.visit_rate = candidate.usage.visit_rate;
  child.expected_members = static_cast<std::size_t>(candidate.usage.members);
  return child;
}

void remove_cluster(Cluster& cluster) {
  storage::invariant(cluster.parent != nullptr && cluster.units.empty(), "only an empty cluster below the root goes");
  Cluster& parent = *cluster.parent;
  for (std::unique_ptr<Cluster>& child : cluster.children) adopt(parent, std::move(child));
  parent.children.erase(std::ranges::find(parent.children, &cluster, &std::unique_ptr<Cluster>::get));
}

}  // namespace rangecast::index
