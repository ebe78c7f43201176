// How the time for an event grows with one property of a workload. A cliff is a step far larger than its neighbours.
#include <cmath>

#include "tests/bench/filters/contest.h"
#include "tests/bench/filters/vocabulary.h"

namespace rangecast::bench {
namespace {

Condition in_numbers(std::string attribute, std::span<const std::size_t> numbers) {
  return {Condition::Kind::kIn, std::move(attribute), {}, {numbers.begin(), numbers.end()}};
}

// Half of all events pass this condition, so that a look-up alone cannot give the right answers.
Condition least_score(Draws& draws) { return is_at_least("score", static_cast<double>(draws.below(100))); }
std::string score_member(Draws& draws) { return fmt::format(R"("score":{})", draws.below(100)); }

// Each filter lists 3 of ten times as many items as there are filters, so an event has 0.15 matches for each item.
template <bool AreTexts>
FilterWorkload long_event_list(std::size_t subscriptions, std::size_t length) {
  const Vocabulary items{"items", "item-", Zipf(std::max(10 * subscriptions, 2 * length), 0)};
  return {subscriptions,
          [=](Draws& draws, std::size_t) {
            return Conditions{AreTexts ? items.in(draws, 3) : in_numbers("items", items.ranks.draw_distinct(draws, 3)),
                              least_score(draws)};
          },
          [=](Draws& draws, std::size_t) {
            return object_of(
                {AreTexts ? items.list(draws, length)
                          : fmt::format(R"("items":[{}])", fmt::join(items.ranks.draw_distinct(draws, length), ",")),
                 score_member(draws)});
          }};
}

std::vector<Vocabulary> uniform_attributes(std::size_t count, std::size_t values) {
  std::vector<Vocabulary> attributes;
  while (attributes.size() < count) attributes.push_back({fmt::format("a{}", attributes.size()), "v", Zipf(values, 0)});
  return attributes;
}

// Each filter lists 4 of 100 values on 3 of 8 attributes. In an event, `lists` of the attributes hold 8 values.
FilterWorkload several_event_lists(std::size_t subscriptions, std::size_t lists) {
  const std::vector<Vocabulary> attributes = uniform_attributes(8, 100);
  return {subscriptions,
          [=](Draws& draws, std::size_t) {
            Conditions filter;
            for (const std::size_t index : Zipf(attributes.size(), 0).draw_distinct(draws, 3)) {
              filter.push_back(attributes[index].in(draws, 4));
            }
            return filter;
          },
          [=](Draws& draws, std::size_t) {
            std::vector<std::string> members;
            for (const Vocabulary& attribute : attributes) {
              members.push_back(members.size() < lists ? attribute.list(draws, 8) : attribute.one_value(draws));
            }
            return object_of(members);
          }};
}

// The number of values grows with the lists, so that one list in 250 holds an event's value at every length.
FilterWorkload long_filter_list(std::size_t subscriptions, std::size_t length) {
  const Vocabulary items{"item", "item-", Zipf(250 * length, 0)};
  return {subscriptions,
          [=](Draws& draws, std::size_t) { return Conditions{items.in(draws, length), least_score(draws)}; },
          [=](Draws& draws, std::size_t) { return object_of({items.one_value(draws), score_member(draws)}); }};
}

// Each list has 4 values, out of so many that an event passes all lists of about one filter in 1,000.
FilterWorkload several_filter_lists(std::size_t subscriptions, std::size_t lists) {
  const auto values = static_cast<std::size_t>(std::round(4 * std::pow(1000, 1 / static_cast<double>(lists))));
  const std::vector<Vocabulary> attributes = uniform_attributes(lists, values);
  return {subscriptions,
          [=](Draws& draws, std::size_t) {
            Conditions filter;
            for (const Vocabulary& attribute : attributes) filter.push_back(attribute.in(draws, 4));
            return filter;
          },
          [=](Draws& draws, std::size_t) {
            std::vector<std::string> members;
            for (const Vocabulary& attribute : attributes) members.push_back(attribute.one_value(draws));
            return object_of(members);
          }};
}

// Each filter's prefix or suffix has `length` bytes that all share, and 12 bytes that two filters share on average.
template <Condition::Kind Affix>
FilterWorkload shared_affix(std::size_t subscriptions, std::size_t length) {
  constexpr bool kIsPrefix = Affix == Condition::Kind::kPrefix;
  const auto affix = [=, shared = Draws(4).hex(length)](Draws& draws) {
    const std::string own = hex_name(draws.below(subscriptions / 2), 12);
    return kIsPrefix ? shared + own : own + shared;
  };
  return {subscriptions, [=](Draws& draws, std::size_t) { return Conditions{{Affix, "path", {affix(draws)}}}; },
          [=](Draws& draws, std::size_t) {
            const std::string rest = draws.hex(16);
            return fmt::format(R"({{"path":"{}"}})", kIsPrefix ? affix(draws) + rest : rest + affix(draws));
          }};
}

struct Sweep {
  const char* name;
  const char* what_grows;
  FilterWorkload (*make)(std::size_t subscriptions, std::size_t step);
  std::size_t subscriptions;
  std::vector<std::size_t> steps;
};

void run_sweep(const Sweep& sweep, const BenchOptions& options) {
  const std::size_t subscriptions = scaled_subscriptions(sweep.subscriptions, options);
  const ContestLimits limits{.distinct_events = options.scaled(200'000),
                             .settling_seconds = options.scaled_seconds(0.5),
                             .turn_seconds = options.scaled_seconds(0.05)};
  fmt::print(
      "{}, {} subscriptions:\n\n| {} | matches an event | µs an event | over the row above | postings, µs | over "
      "postings | µs in the 200 events after the first | µs to load one | bytes each "
      "|\n|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n",
      sweep.name, subscriptions, sweep.what_grows);
  double previous_us = 0;
  for (const std::size_t step : sweep.steps) {
    // A smoke test leaves out the steps that are slow however few subscriptions there are.
    if (step > std::max<std::size_t>(300, options.scaled(100'000))) continue;
    const ContestFigures figures =
        run_contest(fmt::format("{} at {}", sweep.name, step), sweep.make(subscriptions, step), limits);
    fmt::print("| {} | {} | {} | {} | {} | **{}x** | {} | {} | {:.0f} |\n", step, figure(figures.matches_per_event),
               figure(figures.single_us), previous_us > 0 ? figure(figures.single_us / previous_us) + 'x' : "",
               figure(figures.postings_us), figure(figures.postings_us / figures.single_us),
               figure(figures.first_events_us), figure(figures.load_us), figures.bytes_per_subscription);
    previous_us = figures.single_us;
  }
  fmt::print("\n");
}

}  // namespace

void bench_cliffs(const BenchOptions& options) {
  const std::vector<std::size_t> event_lists{1, 4, 16, 64, 256, 257, 1024, 4096};
  const std::vector<std::size_t> filter_lists{1, 4, 16, 64, 256, 1024, 4096};
  const std::vector<std::size_t> shared_bytes{0, 4, 8, 16, 64, 256, 1024};
  const std::array sweeps{
      Sweep{"event-list-text", "items in an event's list", long_event_list<true>, 100'000, event_lists},
      Sweep{"event-list-numbers", "items in an event's list", long_event_list<false>, 100'000, event_lists},
      Sweep{"lists-in-event", "lists in an event", several_event_lists, 100'000, {0, 1, 2, 3, 4, 6, 8}},
      Sweep{"filter-list", "values in a filter's list", long_filter_list, 2500, filter_lists},
      Sweep{"lists-in-filter", "lists in a filter", several_filter_lists, 100'000, {1, 2, 3, 4, 6, 8, 12, 16}},
      Sweep{"prefix", "bytes that all prefixes share", shared_affix<Condition::Kind::kPrefix>, 100'000, shared_bytes},
      Sweep{"suffix", "bytes that all suffixes share", shared_affix<Condition::Kind::kSuffix>, 100'000, shared_bytes},
  };
  for (const Sweep& sweep : sweeps) {
    if (options.includes(sweep.name)) run_sweep(sweep, options);
  }
}

}  // namespace rangecast::bench
