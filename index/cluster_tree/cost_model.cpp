#include "index/cluster_tree/cost_model.h"

#include <algorithm>

namespace rangecast::index {
namespace {

constexpr double kLeastVisitsToMeasure = 64;
constexpr double kRememberedVisits = 500'000;
// However small a unit is, a visit waits for the first line of each row and mispredicts the end of each pass. That
// takes about as long as streaming through this many more members.
constexpr double kStartUpMembers = 2048;

}  // namespace

void SearchTimes::add(const SearchTimes& other, double weight) {
  signatures += weight * other.signatures;
  signature_ns += weight * other.signature_ns;
  visits += weight * other.visits;
  planning_ns += weight * other.planning_ns;
  members += weight * other.members;
  scanning_ns += weight * other.scanning_ns;
}

void CostMeter::record(const SearchTimes& times) {
  SearchTimes sum = times;
  sum.add(recent_, kRememberedVisits / (kRememberedVisits + times.visits));
  recent_ = sum;
}

Costs CostMeter::costs() const {
  Costs costs;
  if (recent_.visits < kLeastVisitsToMeasure) return costs;
  costs.member_ns = recent_.scanning_ns / (recent_.members + (recent_.visits * kStartUpMembers));
  costs.visit_ns = (recent_.planning_ns / recent_.visits) + (kStartUpMembers * costs.member_ns);
  if (recent_.signatures > 0) costs.signature_ns = std::max(recent_.signature_ns, 0.0) / recent_.signatures;
  return costs;
}

}  // namespace rangecast::index
