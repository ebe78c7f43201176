// The workloads whose filters are mostly IN and NOT IN lists.
#include "tests/bench/filters/filter_workload.h"
#include "tests/bench/filters/vocabulary.h"

namespace rangecast::bench {
namespace {

FilterWorkload targeting_workload(std::size_t subscriptions, bool has_segments) {
  constexpr std::size_t kLongestList = 50;
  constexpr std::array<std::size_t, 10> kValueCounts{4, 200, 8, 30, 2000, 12, 100, 3, 5000, 500};
  std::vector<Vocabulary> traits;
  for (std::size_t number = 0; number < 50; ++number) {
    traits.push_back({fmt::format("a{}", number), "v", Zipf(kValueCounts.at(number % kValueCounts.size()))});
  }
  const Zipf popular_traits(traits.size(), 0.7);
  const Vocabulary segments{"segments", "s", Zipf(10'000, 0.8)};

  const auto filter = [=](Draws& draws, std::size_t) {
    const std::size_t lists = draws.between(5, 15);
    Conditions conditions;
    if (has_segments && draws.chance(0.6)) conditions.push_back(segments.in(draws, draws.log_between(1, kLongestList)));
    const std::size_t first_exclusion = conditions.size() + 2;  // A campaign names two traits that it wants.
    for (const std::size_t number : popular_traits.draw_distinct(draws, lists - conditions.size())) {
      const Vocabulary& trait = traits[number];
      const std::size_t length = draws.log_between(1, std::min(kLongestList, trait.ranks.size() / 2));
      const bool excludes = conditions.size() >= first_exclusion && draws.chance(0.25);
      conditions.push_back(excludes ? trait.not_in(draws, length) : trait.in(draws, length));
    }
    return conditions;
  };
  const auto event = [=](Draws& draws, std::size_t) {
    std::vector<std::string> members;
    for (const Vocabulary& trait : traits) members.push_back(trait.one_value(draws));
    if (has_segments) members.push_back(segments.list(draws, draws.between(20, 100)));
    return object_of(members);
  };
  return {subscriptions, filter, event};
}

FilterWorkload tags_and_segments_workload(std::size_t subscriptions, bool has_several_tags, std::size_t fewest_segments,
                                          std::size_t most_segments) {
  const Vocabulary tags{"tags", "t", Zipf(500, 0.7)};
  const Vocabulary segments{"segments", "s", Zipf(20'000, 0.7)};
  return {subscriptions,
          [=](Draws& draws, std::size_t) {
            return Conditions{tags.in(draws, draws.between(1, 3)), segments.in(draws, draws.between(1, 5))};
          },
          [=](Draws& draws, std::size_t) {
            return object_of({has_several_tags ? tags.list(draws, draws.between(3, 10)) : tags.one_value(draws),
                              segments.list(draws, draws.between(fewest_segments, most_segments))});
          }};
}

}  // namespace

FilterWorkload ads_workload(std::size_t subscriptions, const BenchOptions& /*options*/) {
  return targeting_workload(subscriptions, true);
}

FilterWorkload ads_scalar_workload(std::size_t subscriptions, const BenchOptions& /*options*/) {
  return targeting_workload(subscriptions, false);
}

FilterWorkload several_in_workload(std::size_t subscriptions, const BenchOptions& /*options*/) {
  const Vocabulary cities{"city", "c", Zipf(2000, 0.7)};
  const Vocabulary titles{"title", "t", Zipf(1000, 0.7)};
  const Vocabulary industries{"industry", "i", Zipf(100, 0.7)};
  return {subscriptions,
          [=](Draws& draws, std::size_t) {
            return Conditions{cities.in(draws, draws.between(3, 12)), titles.in(draws, draws.between(3, 12)),
                              industries.in(draws, draws.between(3, 12)),
                              is_at_least("salary", static_cast<double>(5000 * draws.between(6, 30)))};
          },
          [=](Draws& draws, std::size_t) {
            return object_of({cities.one_value(draws), titles.one_value(draws), industries.one_value(draws),
                              fmt::format(R"("salary":{})", 1000 * draws.between(30, 160))});
          }};
}

FilterWorkload not_in_workload(std::size_t subscriptions, const BenchOptions& /*options*/) {
  const Vocabulary categories{"category", "c", Zipf(1000, 0.7)};
  const Vocabulary brands{"brand", "b", Zipf(200)};
  const Vocabulary sellers{"seller", "s", Zipf(5000)};
  return {subscriptions,
          [=](Draws& draws, std::size_t) {
            return Conditions{categories.in(draws, 1), brands.not_in(draws, draws.log_between(1, 20)),
                              sellers.not_in(draws, 1)};
          },
          [=](Draws& draws, std::size_t) {
            return object_of({categories.one_value(draws), brands.one_value(draws), sellers.one_value(draws)});
          }};
}

FilterWorkload two_lists_workload(std::size_t subscriptions, const BenchOptions& /*options*/) {
  return tags_and_segments_workload(subscriptions, true, 20, 100);
}

FilterWorkload long_list_workload(std::size_t subscriptions, const BenchOptions& /*options*/) {
  return tags_and_segments_workload(subscriptions, false, 257, 400);
}

}  // namespace rangecast::bench
