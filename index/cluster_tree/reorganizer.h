#pragma once

#include <cstdint>
#include <deque>
#include <vector>

#include "index/cluster_tree/cluster.h"
#include "index/cluster_tree/cluster_units.h"
#include "index/cluster_tree/probe_sample.h"

namespace rangecast::index {

// Splits and merges clusters (Saita and Llirbat, section 3.4), in steps of a few milliseconds between which the tree
// answers as usual. A round reviews every cluster against one snapshot of the probe sample; one starts when the probes
// or the members have changed enough.
class Reorganizer {
 public:
  // Keeps the references. Visit rates are those of searches for `relation`.
  Reorganizer(Cluster& root, ClusterUnits& units, Relation relation, std::size_t fewest_members_to_split)
      : root_(root), units_(units), relation_(relation), fewest_members_to_split_(fewest_members_to_split) {}

  void observe(const ProbeBatch& batch) { fresh_probes_ += sample_.offer(batch); }
  void note_changed_members(std::size_t count) { changed_members_ += count; }
  void request_round() { round_requested_ = true; }

  // The least visited cluster that admits the newcomer, as a rule. But a trickle of newcomers would have each
  // checkpoint write every large unit again, so they wait together in a porch, which all probes visit, until it is
  // worth emptying.
  Cluster& home_for(BoxView box, std::size_t members);

  bool has_work(std::size_t members) const { return !reviews_.empty() || moving_ != nullptr || round_is_due(members); }
  // Call only if has_work().
  void step(const Costs& costs);

  std::uint64_t splits() const { return splits_; }
  std::uint64_t merges() const { return merges_; }
  std::uint64_t changes() const { return changes_; }
  std::size_t memory_bytes() const { return sample_.memory_bytes() + (snapshot_.cells() * 2 * sizeof(Interval)); }

 private:
  bool round_is_due(std::size_t members) const;
  void start_round();
  void choose_row_layouts();
  std::vector<ProbeNumber> visitors_of(const Cluster& cluster) const;
  void measure_visit_rates(Cluster& cluster, std::span<const ProbeNumber> visitors);

  void review(Cluster& cluster, const Costs& costs);
  // The mean visit rate of the clusters that its members would go to if it were merged.
  double visit_rate_elsewhere(Cluster& cluster);
  bool try_split(Cluster& cluster, const Costs& costs);
  void start_moving(Cluster& cluster);
  void continue_moving();

  Cluster& root_;
  ClusterUnits& units_;
  Relation relation_;
  std::size_t fewest_members_to_split_;

  ProbeSample sample_;
  ProbeBatch snapshot_;
  std::size_t fresh_probes_ = 0;
  std::size_t changed_members_ = 0;
  std::size_t quiet_rounds_ = 0;
  bool round_requested_ = false;

  std::deque<Cluster*> reviews_;
  Cluster* moving_ = nullptr;  // The cluster whose members are being placed anew.
  Cluster* porch_ = nullptr;   // Null once it is full.
  std::uint64_t splits_ = 0;
  std::uint64_t merges_ = 0;
  std::uint64_t changes_ = 0;
};

}  // namespace rangecast::index
