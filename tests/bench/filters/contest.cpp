#include "tests/bench/filters/contest.h"

#include <rangecast/matcher.h>

#include "tests/bench/filters/postings.h"
#include "tests/bench/forked.h"
#include "tests/bench/settling.h"

namespace rangecast::bench {
namespace {

// Returns the seconds spent in the matcher, which leaves out making the subscriptions.
double load_filters(const FilterWorkload& workload, matcher::Matcher& matcher) {
  constexpr std::size_t kSubscriptionsPerTiming = 100;
  double seconds = 0;
  std::vector<std::string> waiting;
  workload.for_each_filter([&](std::size_t number, const Conditions& filter) {
    waiting.push_back(subscription_json(number, filter));
    if (waiting.size() < kSubscriptionsPerTiming && number + 1 < workload.subscriptions) return;
    seconds += processor_seconds_for([&] {
      for (const std::string& json : waiting) matcher.subscribe(json);
    });
    waiting.clear();
  });
  return seconds;
}

// Compares single events and batches for `seconds`, and for longer if no event has matched by then.
void compare_ids(const std::string& name, double seconds, matcher::Matcher& matcher, Postings& postings,
                 EventPool& events) {
  const double deadline = processor_seconds() + seconds;
  bool has_matched = false;
  for (std::size_t done = 0; done < events.size() && (!has_matched || processor_seconds() < deadline);) {
    const std::span<const std::string> batch = events.next(EventPool::kBatchSize);
    const std::vector<matcher::Match> batched = matcher.match_batch(batch);
    for (std::size_t index = 0; index < batch.size(); ++index, ++done) {
      const std::vector<std::string> expected = postings.match(batch[index]);
      require_same_answers(matcher.match(batch[index]).ids == expected, name + ", on " + batch[index]);
      require_same_answers(batched.at(index).ids == expected, name + ", in a batch, on " + batch[index]);
      has_matched = has_matched || !expected.empty();
    }
  }
  require_same_answers(has_matched, name + ", where no event matches");
}

ContestFigures contest_here(const std::string& name, const FilterWorkload& workload, const ContestLimits& limits) {
  constexpr std::size_t kFirstEvents = 200;
  constexpr int kContestTurns = 5;
  const auto subscriptions = static_cast<double>(workload.subscriptions);
  EventPool events = event_pool_of(workload, limits.distinct_events);
  ContestFigures figures{};

  const double bytes_before = resident_bytes();
  matcher::Matcher matcher({.threads = 1});
  figures.load_us = 1e6 * load_filters(workload, matcher) / subscriptions;
  figures.first_event_ms = 1e3 * processor_seconds_for([&] { matcher.match(events.next(1)[0]); });
  figures.first_events_us = 1e6 / kFirstEvents * processor_seconds_for([&] {
                              for (std::size_t done = 0; done < kFirstEvents; ++done) matcher.match(events.next(1)[0]);
                            });
  settle_for(limits.settling_seconds, matcher, events);
  figures.bytes_per_subscription = (resident_bytes() - bytes_before) / subscriptions;

  Postings postings(workload);
  std::vector<double> single;
  std::vector<double> baseline;
  std::vector<double> batched;
  std::size_t counted_events = 0;
  std::size_t counted_matches = 0;
  const auto count = [&](const std::vector<std::string>& ids) {
    ++counted_events;
    counted_matches += ids.size();
  };
  for (int turn = 0; turn < kContestTurns; ++turn) {
    single.push_back(events.time_turn(limits.turn_seconds, 1, [&](auto event) { count(matcher.match(event[0]).ids); }));
    baseline.push_back(events.time_turn(limits.turn_seconds, 1, [&](auto event) { count(postings.match(event[0])); }));
    batched.push_back(events.time_turn(limits.turn_seconds, EventPool::kBatchSize, [&](auto batch) {
      for (const matcher::Match& match : matcher.match_batch(batch)) count(match.ids);
    }));
  }
  compare_ids(name, 2 * limits.turn_seconds, matcher, postings, events);
  figures.matches_per_event = static_cast<double>(counted_matches) / static_cast<double>(counted_events);
  figures.single_us = median(single);
  figures.postings_us = median(baseline);
  figures.batched_us = median(batched);
  return figures;
}

}  // namespace

EventPool event_pool_of(const FilterWorkload& workload, std::size_t most_events) {
  Draws draws(2);
  return {most_events, [&](std::size_t number) { return workload.event(draws, number); }};
}

ContestFigures run_contest(const std::string& name, const FilterWorkload& workload, const ContestLimits& limits) {
  return forked([&] { return contest_here(name, workload, limits); });
}

}  // namespace rangecast::bench
