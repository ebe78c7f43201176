#include "index/cluster_tree/cost_model.h"

#include <catch2/catch.hpp>

namespace rangecast::index {
namespace {

constexpr Costs kCosts{.signature_ns = 2, .visit_ns = 100, .member_ns = 0.5};

TEST_CASE("equation 3 is the time before a split less the time after it") {
  const Usage cluster{.visit_rate = 0.8, .members = 10'000};
  const Usage candidate{.visit_rate = 0.2, .members = 1000};
  CHECK(split_benefit_ns(cluster, candidate, kCosts) == Approx(278));  // 0.6 * 1000 * 0.5 - 0.2 * 100 - 2
  CHECK(cluster_cost_ns(cluster, kCosts) - cluster_cost_ns({0.8, 9000}, kCosts) - cluster_cost_ns(candidate, kCosts) ==
        Approx(278));
  CHECK(split_benefit_ns(cluster, {.visit_rate = 0.8, .members = 9000}, kCosts) == Approx(-82));
}

TEST_CASE("equation 5 is the time before a merge less the time after it") {
  const Usage parent{.visit_rate = 0.8, .members = 9000};
  const Usage child{.visit_rate = 0.7, .members = 400};
  CHECK(merge_benefit_ns(child, parent, kCosts) == Approx(52));  // 2 + 0.7 * 100 - 0.1 * 400 * 0.5
  CHECK(cluster_cost_ns(parent, kCosts) + cluster_cost_ns(child, kCosts) - cluster_cost_ns({0.8, 9400}, kCosts) ==
        Approx(52));
  CHECK(merge_benefit_ns({.visit_rate = 0.2, .members = 1000}, parent, kCosts) == Approx(-278));
}

TEST_CASE("measured costs account for the time that was taken, and follow a change") {
  const SearchTimes slow{
      .signatures = 1e6, .signature_ns = 3e6, .visits = 1e5, .planning_ns = 2e7, .members = 1e9, .scanning_ns = 5e7};
  CostMeter meter;
  meter.record(slow);
  const Costs costs = meter.costs();
  CHECK(costs.signature_ns == Approx(3));
  CHECK((costs.visit_ns * slow.visits) + (costs.member_ns * slow.members) == Approx(7e7));

  SearchTimes fast = slow;
  fast.scanning_ns /= 10;
  for (int round = 0; round < 50; ++round) meter.record(fast);
  CHECK(meter.costs().member_ns == Approx(costs.member_ns / 10).epsilon(0.01));
}

}  // namespace
}  // namespace rangecast::index
