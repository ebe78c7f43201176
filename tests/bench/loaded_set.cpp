#include "tests/bench/loaded_set.h"

#include "tests/bench/bench.h"

namespace rangecast::bench {

double LoadedSet::grow_to(std::size_t size) {
  constexpr std::size_t kBatchSize = 1000;
  double seconds = 0;
  std::vector<std::string> batch;
  matcher::Changes changes;
  while (set().table().size() < size) {
    batch.resize(std::min(kBatchSize, size - set().table().size()));
    for (std::size_t index = 0; index < batch.size(); ++index) {
      batch[index] = workload_->subscription_json(set().table().size() + index);
    }
    seconds += seconds_for([&] {
      for (std::string& item : batch) item = matcher::parse_subscription(parser_.parse(item), {}).record;
      changes.clear();
      changes.add(matcher::Command::Kind::kSubscribe, 0, "s", batch);
      database_.commit(changes);
      set().prepare();
    });
  }
  return seconds;
}

void LoadedSet::settle(const EventShape& shape, std::size_t events_per_round) {
  constexpr int kMostRounds = 24;
  constexpr int kQuietRoundsNeeded = 4;
  for (int round = 0, quiet = 0; round < kMostRounds && quiet < kQuietRoundsNeeded; ++round) {
    const index::TreeStats before = set().stats().index;
    microseconds_per_event(shape, events_per_round);
    while (set().reorganize_step()) {
    }
    const index::TreeStats after = set().stats().index;
    const std::uint64_t changes = after.splits + after.merges - before.splits - before.merges;
    quiet = changes * 25 <= after.clusters ? quiet + 1 : 0;
  }
}

double LoadedSet::microseconds_per_event(const EventShape& shape, std::size_t count, std::size_t batch_size) {
  double seconds = 0;
  events_.resize(std::min(count, batch_size));
  std::size_t done = 0;
  for (; done < count; done += events_.size()) {
    for (matcher::Event& event : events_)
      event.read_json(parser_.parse(workload_->event_json(workload_->event(shape))));
    seconds += seconds_for([&] { set().match(events_, *workers_, [](std::size_t, matcher::Matches&) {}); });
  }
  return seconds * 1e6 / static_cast<double>(done);
}

std::vector<std::vector<std::uint32_t>> LoadedSet::answers(std::span<const Sample> samples) {
  events_.resize(samples.size());
  for (std::size_t index = 0; index < samples.size(); ++index) {
    events_[index].read_json(parser_.parse(workload_->event_json(samples[index])));
  }
  std::vector<std::vector<std::uint32_t>> answers(samples.size());
  set().match(events_, *workers_, [&](std::size_t event, matcher::Matches& matches) {
    for (const std::string& id : set().ids_of(matches))
      answers[event].push_back(static_cast<std::uint32_t>(std::stoul(id)));
  });
  return answers;
}

}  // namespace rangecast::bench
