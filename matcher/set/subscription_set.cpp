#include "matcher/set/subscription_set.h"

#include <algorithm>
#include <chrono>

namespace rangecast::matcher {
namespace {

// A thread's batch doubles up to this size, as long as its results stay within the second limit.
constexpr std::size_t kMostEventsPerBatch = 4096;
constexpr std::size_t kMostMatchesPerBatch = std::size_t{1} << 21;
// Waking another thread only pays if it gets this much to do.
constexpr double kLeastWorkPerThreadNs = 100'000;

}  // namespace

template <typename Visit>
void SubscriptionSet::for_each_tree(const Visit& visit) const {
  for (const Relation relation : kRelations) {
    if (index::ClusterTree* tree = filters_.tree(relation)) visit(*tree);
  }
}

void SubscriptionSet::put(std::string_view record) {
  const Subscription subscription = Subscription::decode(record);
  std::optional<Handle> handle = table_.find(subscription.id);
  if (handle) {
    std::string buffer;
    filters_.remove(*handle, table_.read(*handle, buffer));
    table_.replace(*handle, record);
  } else {
    handle = table_.add(record);
  }
  filters_.add(*handle, subscription);
  if (subscription.ttl_s > 0) note_expiry({subscription.expires_at_ms, *handle});
}

bool SubscriptionSet::remove(std::string_view id) {
  const std::optional<Handle> handle = table_.find(id);
  std::string buffer;
  if (handle) remove(*handle, table_.read(*handle, buffer));
  return handle.has_value();
}

void SubscriptionSet::remove(Handle handle, const Subscription& subscription) {
  filters_.remove(handle, subscription);
  table_.remove(handle, subscription.id);
}

void SubscriptionSet::note_expiry(Expiry expiry) {
  expiries_.push_back(expiry);
  if (expiries_.size() <= 2 * table_.size()) {
    std::ranges::push_heap(expiries_, std::greater<>());
    return;
  }
  std::erase_if(expiries_, [&](Expiry old) { return !is_current(old); });
  std::ranges::sort(expiries_);  // A sorted list is a heap too.
  expiries_.erase(std::unique(expiries_.begin(), expiries_.end()), expiries_.end());
}

bool SubscriptionSet::is_current(Expiry expiry) const {
  if (!table_.is_live(expiry.second)) return false;
  std::string buffer;
  const Subscription subscription = table_.read(expiry.second, buffer);
  return subscription.ttl_s > 0 && subscription.expires_at_ms == expiry.first;
}

std::size_t SubscriptionSet::expire(std::int64_t now_ms) {
  const std::size_t before = table_.size();
  std::string buffer;
  while (!expiries_.empty() && expiries_.front().first <= now_ms) {
    const Expiry expiry = expiries_.front();
    if (is_current(expiry)) remove(expiry.second, table_.read(expiry.second, buffer));
    std::ranges::pop_heap(expiries_, std::greater<>());
    expiries_.pop_back();
  }
  return before - table_.size();
}

void SubscriptionSet::match(std::span<const Event> events, Workers& workers, const OnMatches& on_matches) {
  for_each_tree([](index::ClusterTree& tree) { tree.prepare(); });
  for (std::size_t done = 0; done < events.size();) {
    const std::size_t threads = match_round(events.subspan(done), workers);
    for (BatchMatcher& matcher : workers.matchers().first(threads)) {
      matcher.teach(filters_);
      std::size_t found = 0;
      for (Matches& matches : matcher.results()) {
        found += matches.handles.size();
        on_matches(done++, matches);
      }
      const std::size_t affordable = kMostMatchesPerBatch * matcher.results().size() / (found + 1);
      batch_events_ = std::clamp<std::size_t>(std::min(2 * batch_events_, affordable), 1, kMostEventsPerBatch);
      events_ += matcher.results().size();
      matches_ += found;
    }
    for_each_tree([](index::ClusterTree& tree) { tree.reorganize_in_passing(); });
  }
}

// Matches the first of `events`, one batch for each thread, and returns how many threads took part.
std::size_t SubscriptionSet::match_round(std::span<const Event> events, Workers& workers) {
  const std::size_t count = std::min(events.size(), batch_events_ * workers.matchers().size());
  const auto worthwhile = static_cast<std::size_t>(static_cast<double>(count) * event_ns_ / kLeastWorkPerThreadNs);
  const std::size_t threads = std::clamp<std::size_t>(worthwhile, 1, std::min(count, workers.matchers().size()));
  events = events.first(std::min(count, batch_events_ * threads));

  const auto start = std::chrono::steady_clock::now();
  workers.run(threads, [&](std::size_t thread) {
    const std::size_t first = events.size() * thread / threads;
    const std::size_t end = events.size() * (thread + 1) / threads;
    workers.matchers()[thread].match(filters_, table_, events.subspan(first, end - first));
  });
  const std::chrono::duration<double, std::nano> elapsed = std::chrono::steady_clock::now() - start;
  event_ns_ = elapsed.count() * static_cast<double>(threads) / static_cast<double>(events.size());
  return threads;
}

std::vector<std::string> SubscriptionSet::ids_of(Matches& matches) const {
  table_.sort_by_age(matches.handles);
  std::vector<std::string> ids;
  ids.reserve(matches.handles.size());
  std::string buffer;
  for (const Handle handle : matches.handles) ids.emplace_back(table_.read(handle, buffer).id);
  return ids;
}

bool SubscriptionSet::reorganize_step() {
  bool worked = false;
  for_each_tree([&](index::ClusterTree& tree) { worked = tree.reorganize_step() || worked; });
  return worked;
}

SetStats SubscriptionSet::stats() const {
  SetStats stats{
      .subscriptions = table_.size(), .attributes = filters_.catalog().size(), .events = events_, .matches = matches_};
  for_each_tree([&](const index::ClusterTree& tree) { stats.index += tree.stats(); });
  return stats;
}

}  // namespace rangecast::matcher
