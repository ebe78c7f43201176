#include "index/cluster_tree/candidates.h"

#include <numeric>

#include <catch2/catch.hpp>

#include "tests/index/box_model.h"

namespace rangecast::index {
namespace {

// From `low` up to but not including `high`.
Interval from_to(double low, double high) { return {key_of(low), key_of(high) - 1}; }

// Members whose intervals are spread evenly over [0, 0.25) on dimension 0 and over [0, 1) on dimension 1.
std::vector<DimensionProfile> even_sample() {
  std::vector<DimensionProfile> sample{{.dimension = 0}, {.dimension = 1}};
  for (int start = 0; start < 16; ++start) {
    for (int end = start; end < 16; ++end) {
      sample[0].intervals.push_back({key_of(start / 64.0), key_of(end / 64.0)});
      sample[1].intervals.push_back({key_of(start / 16.0), key_of(end / 16.0)});
    }
  }
  return sample;
}

TEST_CASE("Example 3 of the paper: ten candidates a dimension") {
  const Signature first({{0, from_to(0, 0.25), from_to(0, 0.25)}});
  const Candidates candidates(first, even_sample(), 136);

  const std::array parts{from_to(0, 0.0625), from_to(0.0625, 0.125), from_to(0.125, 0.1875), from_to(0.1875, 0.25)};
  const std::vector<std::pair<int, int>> in_paper{{0, 0}, {0, 1}, {0, 2}, {0, 3}, {1, 1},
                                                  {1, 2}, {1, 3}, {2, 2}, {2, 3}, {3, 3}};
  REQUIRE(candidates.all().size() == 20);
  for (std::size_t number = 0; number < 10; ++number) {
    const auto [starts, ends] = in_paper[number];
    CHECK(candidates.all()[number].variation == Variation{0, parts.at(starts), parts.at(ends)});
    CHECK(candidates.all()[number].usage.members == (starts == ends ? 10 : 16));
    CHECK(candidates.all()[10 + number].variation.dimension == 1);
  }
  CHECK(candidates.all()[15].variation == Variation{1, from_to(0.25, 0.5), from_to(0.5, 0.75)});
}

TEST_CASE("intervals of variation that do not overlap give sixteen candidates") {
  const std::array start_cuts{key_of(1), key_of(2), key_of(3)};
  const std::array end_cuts{key_of(5), key_of(6), key_of(7)};
  CHECK(divide_variation({0, from_to(0, 4), from_to(4, 8)}, start_cuts, end_cuts).size() == 16);
}

TEST_CASE("quantiles give a repeated key a part of its own") {
  std::vector<Key> keys(100, 7);
  keys.insert(keys.end(), {1, 2, 8, 9});
  CHECK(quantile_cuts(keys, 4) == std::vector<Key>{7, 8, 9});
  keys.assign(10, 5);
  CHECK(quantile_cuts(keys, 4).empty());
}

TEST_CASE("the greedy choice counts a member once, and stops when nothing pays") {
  const std::vector<DimensionProfile> sample = even_sample();  // Both dimensions sort the members alike.
  Candidates candidates(Signature(), sample, 136'000);
  std::vector<PlainBox> probes;
  for (int step = 0; step < 400; ++step) {
    const Key first = key_of(step / 1600.0);
    const Key second = key_of(step / 400.0);
    probes.push_back({{0, {first, first}}, {1, {second, second}}});
  }
  ProbeBatch batch;
  fill_batch(batch, probes);
  std::vector<ProbeNumber> visitors(probes.size());
  std::iota(visitors.begin(), visitors.end(), 0);
  candidates.count_visits(batch, Relation::kIntersects, visitors, 1);
  CHECK(candidates.all()[0].usage.visit_rate == Approx(0.27).margin(0.01));

  const Usage cluster{1, 136'000};
  const std::vector<Candidate> chosen = candidates.choose(sample, cluster, Costs());
  REQUIRE(chosen.size() == 7);  // Those that span one part or two, and none twice.
  CHECK(std::ranges::is_sorted(chosen, {}, [](const Candidate& one) { return std::round(one.usage.visit_rate * 4); }));
  double members = 0;
  for (const Candidate& candidate : chosen) members += candidate.usage.members;
  CHECK(members == 88'000);

  CHECK_FALSE(candidates.any_pays(cluster, kMergeEverything));
  CHECK(candidates.choose(sample, cluster, kMergeEverything).empty());
}

}  // namespace
}  // namespace rangecast::index
