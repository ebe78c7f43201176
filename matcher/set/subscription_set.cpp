#include "matcher/set/subscription_set.h"

#include <algorithm>
#include <chrono>

#include "matcher/set/version_1_index.h"

namespace rangecast::matcher {
namespace {

// A thread's batch doubles up to this size, as long as its results stay within the second limit.
constexpr std::size_t kMostEventsPerBatch = 4096;
constexpr std::size_t kMostMatchesPerBatch = std::size_t{1} << 21;
constexpr std::size_t kRebuiltTogether = 1024;
// Waking another thread only pays if it gets this much to do.
constexpr double kLeastWorkPerThreadNs = 100'000;

}  // namespace

template <typename Visit>
void SubscriptionSet::for_each_tree(const Visit& visit) const {
  for (const TreeKind kind : kTreeKinds) {
    if (index::ClusterTree* tree = filters_.tree(kind)) visit(*tree);
  }
}

bool SubscriptionSet::put(std::string_view record) {
  const Subscription subscription = Subscription::decode(record);
  const std::optional<Handle> old = table_.find(subscription.id);
  if (old) {
    unindex(*old);
    table_.replace(*old, record);
  }
  const Handle handle = old ? *old : table_.add(record);
  watches_.note_change(handle);
  filters_.add(handle, subscription);
  meta_.add(handle, subscription.meta);
  expiries_.set(handle, subscription.ttl_s > 0 ? subscription.expires_at_ms : 0);
  return old.has_value();
}

bool SubscriptionSet::remove(std::string_view id) {
  const std::optional<Handle> handle = table_.find(id);
  if (handle) remove(*handle);
  return handle.has_value();
}

void SubscriptionSet::unindex(Handle handle) {
  const Subscription subscription = table_.read(handle, record_);
  filters_.remove(handle, subscription);
  meta_.remove(handle, subscription.meta);
}

void SubscriptionSet::remove(Handle handle) {
  unindex(handle);
  watches_.note_change(handle);
  table_.remove(handle);
  expiries_.set(handle, 0);
}

std::size_t SubscriptionSet::expire(std::int64_t now_ms) {
  const std::vector<Handle> due = expiries_.take_due(now_ms);
  for (const Handle handle : due) remove(handle);
  return due.size();
}

void SubscriptionSet::prepare() {
  for_each_tree([](index::ClusterTree& tree) { tree.prepare(); });
  prepare_shapes();
}

void SubscriptionSet::match(std::span<const Event> events, Workers& workers, const OnMatches& on_matches,
                            std::optional<std::int64_t> now_us) {
  prepare();
  if (!now_us) now_us = filters_.catalog().has_formulas() ? wall_clock_us() : 0;
  for (std::size_t done = 0; done < events.size();) {
    const std::size_t threads = match_round(events.subspan(done), workers, *now_us);
    for (BatchMatcher& matcher : workers.matchers().first(threads)) {
      matcher.teach(filters_);
      refinements_ += matcher.take_refinements();
      std::size_t found = 0;
      for (Matches& matches : matcher.results()) {
        found += matches.handles.size();
        on_matches(done++, matches);
      }
      batch_events_ = std::min(2 * batch_events_, kMostEventsPerBatch);
      const std::size_t affordable = kMostMatchesPerBatch * matcher.results().size();
      if (found * batch_events_ > affordable) batch_events_ = std::max<std::size_t>(affordable / found, 1);
      events_ += matcher.results().size();
      matches_ += found;
    }
    for_each_tree([](index::ClusterTree& tree) { tree.reorganize_in_passing(); });
  }
}

// Matches the first of `events`, one batch for each thread, and returns how many threads took part.
std::size_t SubscriptionSet::match_round(std::span<const Event> events, Workers& workers, std::int64_t now_us) {
  if (events.size() == 1 || workers.matchers().size() == 1) {
    workers.matchers().front().match(filters_, table_, events.first(std::min(events.size(), batch_events_)), now_us);
    return 1;
  }
  const std::size_t count = std::min(events.size(), batch_events_ * workers.matchers().size());
  const auto worthwhile = static_cast<std::size_t>(static_cast<double>(count) * event_ns_ / kLeastWorkPerThreadNs);
  const std::size_t threads = std::clamp<std::size_t>(worthwhile, 1, std::min(count, workers.matchers().size()));
  events = events.first(std::min(count, batch_events_ * threads));

  const auto start = std::chrono::steady_clock::now();
  workers.run(threads, [&](std::size_t thread) {
    const std::size_t first = events.size() * thread / threads;
    const std::size_t end = events.size() * (thread + 1) / threads;
    workers.matchers()[thread].match(filters_, table_, events.subspan(first, end - first), now_us);
  });
  const std::chrono::duration<double, std::nano> elapsed = std::chrono::steady_clock::now() - start;
  event_ns_ = elapsed.count() * static_cast<double>(threads) / static_cast<double>(events.size());
  return threads;
}

void SubscriptionSet::read(Matches& matches, const SubscriptionTable::Visit& visit) const {
  table_.sort_by_age(matches.handles);
  table_.read_together(matches.handles, visit);
}

std::vector<std::string> SubscriptionSet::ids_of(Matches& matches) const {
  return table_.ids_by_age(matches.handles, labels_);
}

bool SubscriptionSet::reorganize_step() {
  bool worked = false;
  for_each_tree([&](index::ClusterTree& tree) { worked = tree.reorganize_step() || worked; });
  return worked || filters_.shapes().gather_step();
}

SetStats SubscriptionSet::stats() const {
  SetStats stats{.subscriptions = table_.size(),
                 .attributes = filters_.catalog().size(),
                 .events = events_,
                 .matches = matches_,
                 .records = table_.record_stats(),
                 .shapes = filters_.shapes().stats(),
                 .refinements = refinements_,
                 .meta_entries = meta_.size()};
  for_each_tree([&](const index::ClusterTree& tree) { stats.index += tree.stats(); });
  stats.index.bytes += filters_.dictionary().bytes();
  stats.index.filled_bytes += filters_.dictionary().bytes();
  return stats;
}

std::uint64_t SubscriptionSet::reorganizations() const {
  std::uint64_t count = filters_.shapes().gatherings();
  for_each_tree([&](const index::ClusterTree& tree) { count += tree.reorganizations(); });
  return count;
}

void SubscriptionSet::discard() {
  table_.discard();
  filters_.discard();
  expiries_.clear();
}

void SubscriptionSet::save(storage::ByteWriter& out) const {
  table_.save(out);
  expiries_.save(out);
  filters_.save(out);
  filters_.save_shapes(out);
  meta_.save(out);
}

void SubscriptionSet::restore(storage::ByteReader& in, StoredFormat format) {
  table_.restore(in, format);
  expiries_.restore(in);
  if (format == StoredFormat::kVersion1) {
    discard_version_1_index(in, *buffers_);
    in.varint();  // A count that belongs to that index.
  } else {
    filters_.restore(in);
  }
  filters_.restore_shapes(in);
  meta_.restore(in);
  if (format != StoredFormat::kVersion1) return;
  meta_.clear();  // Values spell more types than they did, and texts are composed.
  rebuild_index();
}

void SubscriptionSet::restore_and_upgrade(storage::ByteReader& in) {
  table_.restore(in, StoredFormat::kVersion1);
  expiries_.restore(in);
  discard_version_1_index(in, *buffers_);
  rebuild_index();
}

void SubscriptionSet::recompile(const std::function<void(std::string_view, std::string_view)>& warn) {
  std::string old;
  for (Handle handle = 0; handle < table_.handle_count(); ++handle) {
    if (!table_.contains(handle)) continue;
    const Subscription subscription = table_.read(handle, old);
    const ParsedSubscription parsed = recompiled(subscription);
    for (const std::string& warning : parsed.warnings) warn(subscription.id, warning);
    if (Subscription::decode(parsed.record).filter != subscription.filter) put(parsed.record);
    if (handle % kRebuiltTogether == 0 && buffers_->is_tight()) prepare();
  }
  prepare();
}

void SubscriptionSet::rebuild_index() {
  std::size_t count = 0;
  table_.for_each(0, std::nullopt, [&](Handle handle, const Subscription& subscription) {
    filters_.add_boxes(handle, subscription);
    meta_.add(handle, subscription.meta);
    // A unit that was evicted without its bits would have to be read and written once more.
    if (++count % kRebuiltTogether == 0 && buffers_->is_tight()) prepare();
    return true;
  });
  prepare();
}

}  // namespace rangecast::matcher
