#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "index/cluster_tree/candidates.h"
#include "index/cluster_tree/member_locator.h"
#include "index/cluster_tree/signature.h"

namespace rangecast::index {

// A node of the cluster tree. Its signature admits whatever its children's do.
struct Cluster {
  Signature entry;  // The part of `signature` that the parent's does not already test.
  double visit_rate = 1;
  bool merging = false;   // It takes no more members, and goes when it has none left.
  bool is_porch = false;  // See Reorganizer::home_for().
  std::vector<std::unique_ptr<Cluster>> children;
  // One unit as a rule. A cluster that outgrows the largest unit has several, so that no change has to rewrite it all.
  std::vector<UnitNumber> units;

  Cluster* parent = nullptr;
  Signature signature;
  std::size_t members = 0;
  std::size_t expected_members = 0;       // While a split fills it.
  std::uint64_t splits_at_last_look = 0;  // The tree's, when other homes for its members were last looked for.
  std::size_t units_after_move = 0;       // When its members were last placed anew.

  Candidates candidates;
  std::size_t changes_since_candidates = 0;

  Usage usage() const { return {visit_rate, static_cast<double>(members)}; }
};

// Calls `visit` for `cluster` and everything below it, parents first. `Node` is Cluster or const Cluster.
template <typename Node, typename Visit>
void for_each_cluster(Node& cluster, const Visit& visit) {
  visit(cluster);
  for (const auto& child : cluster.children) for_each_cluster<Node>(*child, visit);
}

// Of the clusters that admit `box`, the one that probes visit least (Saita and Llirbat, figure 4).
Cluster& least_visited_home(Cluster& root, BoxView box);

Cluster& add_child(Cluster& parent, Signature signature);
Cluster& add_child(Cluster& parent, const Candidate& candidate);
// Removes a cluster that has no members. Its children become its parent's.
void remove_cluster(Cluster& cluster);

}  // namespace rangecast::index
