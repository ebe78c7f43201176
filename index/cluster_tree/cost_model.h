// The cost model and its benefit functions (Saita and Llirbat, section 5).
#pragma once

#include <cstdint>

namespace rangecast::index {

// The paper's A, B and C. The defaults only serve until a CostMeter has measured.
struct Costs {
  double signature_ns = 2;   // Testing one probe against a signature.
  double visit_ns = 100;     // Entering a cluster, whatever its size.
  double member_ns = 0.015;  // Ruling out one member.
};

// The performance indicators of a cluster or a candidate.
struct Usage {
  double visit_rate = 1;  // The share of all probes that visit it.
  double members = 0;
};

// Time that a cluster adds to the average probe (equation 1).
inline double cluster_cost_ns(const Usage& cluster, const Costs& costs) {
  return costs.signature_ns + (cluster.visit_rate * (costs.visit_ns + (cluster.members * costs.member_ns)));
}

// Time saved per probe by giving `candidate` a cluster of its own (equation 3).
inline double split_benefit_ns(const Usage& cluster, const Usage& candidate, const Costs& costs) {
  const double checks_avoided = (cluster.visit_rate - candidate.visit_rate) * candidate.members;
  return (checks_avoided * costs.member_ns) - (candidate.visit_rate * costs.visit_ns) - costs.signature_ns;
}

// Time saved per probe by giving the members of `cluster` back to `parent` (equation 5).
inline double merge_benefit_ns(const Usage& cluster, const Usage& parent, const Costs& costs) {
  const double checks_added = (parent.visit_rate - cluster.visit_rate) * cluster.members;
  return costs.signature_ns + (cluster.visit_rate * costs.visit_ns) - (checks_added * costs.member_ns);
}

// What some timed searches did, and how long each part took. Sums, so that they can be added and scaled.
struct SearchTimes {
  double signatures = 0;
  double signature_ns = 0;
  double visits = 0;
  double planning_ns = 0;  // Finding buckets and ordering rows, which does not depend on a unit's size.
  double members = 0;
  double scanning_ns = 0;  // Reading rows and rejecting survivors. True matches cost the same in any tree.

  void add(const SearchTimes& other, double weight);
};

// Turns the times of real searches into costs, with recent searches counting most.
class CostMeter {
 public:
  void record(const SearchTimes& times);
  Costs costs() const;

 private:
  SearchTimes recent_;
};

}  // namespace rangecast::index
