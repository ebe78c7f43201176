// Candidate subclusters, their statistics, and the greedy choice among them (Saita and Llirbat, 3.4 and 4.2).
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "index/cluster_tree/cost_model.h"
#include "index/cluster_tree/member_profile.h"
#include "index/cluster_tree/probe_batch.h"
#include "index/cluster_tree/signature.h"

namespace rangecast::index {

// The paper's f: into how many parts an interval of variation is divided.
inline constexpr std::size_t kDivisionFactor = 4;

// A subcluster that exists only as statistics. Its signature is its cluster's, with this one variation narrowed.
struct Candidate {
  Variation variation;
  Usage usage;
};

// The clustering function for one dimension: every possible pair of a part of `whole.starts` and a part of
// `whole.ends`. A cut is the first key of a part.
std::vector<Variation> divide_variation(const Variation& whole, std::span<const Key> start_cuts,
                                        std::span<const Key> end_cuts);

// The candidates of one cluster.
class Candidates {
 public:
  Candidates() = default;
  // Divides `signature` at the quantiles of a sample of the cluster's `members`, and counts each candidate's share.
  Candidates(const Signature& signature, std::span<const DimensionProfile> sample, double members);

  // Estimates each visit rate from `visitors`, a sample of the probes that visit the cluster.
  void count_visits(const ProbeBatch& batch, Relation relation, std::span<const ProbeNumber> visitors,
                    double cluster_visit_rate);

  std::span<const Candidate> all() const { return candidates_; }
  bool any_pays(const Usage& cluster, const Costs& costs) const;

  // Picks the best candidate, takes its members from all the others, and repeats while one pays (figure 3). Best
  // is the greatest benefit for each member: a member fits many candidates, and a large mediocre one would take those
  // that smaller ones serve better. `sample` must be the one that these candidates were made from.
  std::vector<Candidate> choose(std::span<const DimensionProfile> sample, const Usage& cluster,
                                const Costs& costs) const;

 private:
  // For each sampled member, the candidate of the profile's dimension that admits it, or candidates_.size().
  std::vector<std::uint32_t> classify(const DimensionProfile& profile) const;

  std::vector<Candidate> candidates_;  // In rising order of dimension.
};

}  // namespace rangecast::index
