#include "broker/inboxes.h"

#include <chrono>
#include <utility>

#include <fmt/format.h>

#include "matcher/json/json_writer.h"

namespace rangecast::broker {
namespace {

constexpr std::size_t kMostSentInOneTurn = 128;
constexpr std::chrono::milliseconds kLongestDelivery{3};
constexpr std::chrono::milliseconds kAgeCheckInterval{100};

// A listener may come back with a seq that a power cut or a restored backup has taken from the store, and that must not
// acknowledge what was published since. No broker publishes more than an event a microsecond for long, so the clock is
// past every seq of an earlier run.
Seq last_seq_before(matcher::Database& database) {
  const bool is_first_run = database.store() == nullptr || database.store()->is_new();
  return is_first_run ? 0 : std::max(static_cast<Seq>(matcher::wall_clock_ms()) * 1000, database.inboxes().last_seq());
}

}  // namespace

Inboxes::Inboxes(matcher::Database& database, const config::Settings& settings)
    : database_(&database),
      retention_bytes_(database.store() != nullptr ? settings.retention_bytes
                                                   : std::min(settings.retention_bytes, settings.memory_bytes / 4)),
      retention_ms_(static_cast<std::int64_t>(settings.retention_s) * 1000),
      first_seq_(last_seq_before(database)),
      last_taken_(first_seq_) {
  database.inboxes().on_news = [this](std::string_view subscriber) { make_ready(subscriber); };
}

void Inboxes::make_ready(std::string_view subscriber) {
  const auto named = listening_.find(subscriber);
  if (named != listening_.end() && !std::exchange(named->second.is_ready, true)) ready_.push_back(named->first);
}

bool Inboxes::is_foreign(const std::string& subscriber, Seq seq) const {
  const matcher::InboxStore::Inboxes& stored = database_->inboxes().inboxes();
  const auto named = stored.find(subscriber);
  return seq > last_seq() || (first_seq_ == 0 && named != stored.end() &&
                              seq > std::max(named->second.sent_up_to, named->second.removed_up_to));
}

void Inboxes::listen(const std::string& subscriber, Connection& listener, std::size_t window) {
  if (!subscribers_of(listener).contains(subscriber)) stop_listening(subscriber);
  subscribers_[&listener].insert(subscriber);
  listening_[subscriber] = {&listener, window};
  make_ready(subscriber);
}

void Inboxes::stop_listening(const std::string& subscriber) {
  const auto named = listening_.extract(subscriber);
  if (named.empty()) return;
  subscribers_[named.mapped().listener].erase(subscriber);
  named.mapped().listener->displace();
}

void Inboxes::detach(const Connection& listener) {
  for (const std::string& subscriber : subscribers_of(listener)) listening_.erase(subscriber);
  subscribers_.erase(&listener);
}

void Inboxes::wake(const Connection& listener) {
  for (const std::string& subscriber : subscribers_of(listener)) make_ready(subscriber);
}

const std::set<std::string>& Inboxes::subscribers_of(const Connection& listener) const {
  static const std::set<std::string> none;
  const auto found = subscribers_.find(&listener);
  return found != subscribers_.end() ? found->second : none;
}

bool Inboxes::is_window_full(const std::string& subscriber) const {
  const auto named = listening_.find(subscriber);
  return named != listening_.end() && named->second.in_flight.size() >= named->second.window;
}

std::uint64_t Inboxes::acknowledge(const std::string& subscriber, Seq seq) {
  if (database_->inboxes().inboxes().contains(subscriber)) unlogged_[subscriber] = std::max(unlogged_[subscriber], seq);
  const std::uint64_t removed = database_->acknowledge(subscriber, seq);
  acknowledged_ += removed;
  if (const auto named = listening_.find(subscriber); named != listening_.end()) {
    std::deque<Seq>& in_flight = named->second.in_flight;
    while (!in_flight.empty() && in_flight.front() <= seq) in_flight.pop_front();
    make_ready(subscriber);
  }
  return removed;
}

void Inboxes::log_acknowledgements(matcher::Changes& changes) {
  if (unlogged_.empty()) return;
  std::vector<std::string> items;
  for (const auto& [subscriber, seq] : std::exchange(unlogged_, {}))
    items.push_back(matcher::encode_acknowledgement(subscriber, seq));
  if (database_->store() != nullptr)
    changes.add(matcher::Command::Kind::kAcknowledge, matcher::wall_clock_ms(), "", items, matcher::Sync::kLater);
}

bool Inboxes::deliver() {
  Clock::time_point deadline = Clock::now() + kLongestDelivery;
  while (!ready_.empty() && Clock::now() < deadline) {
    const auto named = listening_.find(ready_.front());
    ready_.pop_front();
    if (named == listening_.end()) continue;
    named->second.is_ready = false;
    if (send(named->first, named->second)) make_ready(named->first);
  }
  if (database_->inboxes().backlog_bytes() <= retention_bytes_ && Clock::now() < next_age_check_)
    return !ready_.empty();

  // Size is kept to whatever it takes, or publishers could outrun it.
  deadline = Clock::now() + kLongestDelivery;
  while (database_->drop_oldest(retention_bytes_, matcher::wall_clock_ms() - retention_ms_)) {
    if (database_->inboxes().backlog_bytes() <= retention_bytes_ && Clock::now() > deadline) return true;
  }
  next_age_check_ = Clock::now() + kAgeCheckInterval;
  return !ready_.empty();
}

bool Inboxes::send(const std::string& subscriber, Listening& listening) {
  matcher::InboxStore& store = database_->inboxes();
  const auto named = store.inboxes().find(subscriber);
  if (named == store.inboxes().end()) return false;
  const std::string name = matcher::json_string(subscriber);
  if (const Seq lost = named->second.lost_up_to; lost > listening.sent_up_to) {
    if (!listening.listener->offer(lost, fmt::format(R"({{"op":"gap","subscriber":{},"seq":{}}})", name, lost)))
      return false;
    listening.sent_up_to = lost;
  }
  if (listening.in_flight.size() >= listening.window) return false;
  std::size_t count = 0;
  const Clock::time_point now = Clock::now();
  store.read(named->second, listening.sent_up_to, [&](const matcher::StoredNotification& stored) {
    message_.assign(R"({"op":"notify","subscriber":)")
        .append(name)
        .append(R"(,"seq":)")
        .append(fmt::format_int(stored.seq).c_str());
    message_.append(R"(,"set":)")
        .append(matcher::json_string(stored.set))
        .append(R"(,"subscriptions":)")
        .append(stored.ids);
    message_.append(R"(,"event":)").append(stored.event) += '}';
    if (!listening.listener->offer(stored.seq, message_)) return false;
    listening.in_flight.push_back(listening.sent_up_to = stored.seq);
    named->second.sent_up_to = std::max(named->second.sent_up_to, stored.seq);
    ++sent_;
    delays_.add(age_of(stored, now));
    return ++count < kMostSentInOneTurn && listening.in_flight.size() < listening.window;
  });
  return count == kMostSentInOneTurn;
}

Inboxes::Clock::duration Inboxes::age_of(const matcher::StoredNotification& stored, Clock::time_point now) const {
  if (stored.seq > first_seq_ && last_taken_ - stored.seq < matched_at_.size())
    return now - matched_at_[stored.seq % matched_at_.size()];
  return std::chrono::milliseconds(std::max<std::int64_t>(matcher::wall_clock_ms() - stored.time_ms, 0));
}

std::vector<SubscriberLag> Inboxes::furthest_behind(std::size_t most) {
  matcher::InboxStore& store = database_->inboxes();
  std::set<std::pair<std::int64_t, std::string_view>> oldest;
  for (const auto& [subscriber, inbox] : store.inboxes()) {
    if (inbox.backlog == 0 || (oldest.size() == most && store.oldest_ms(inbox) >= oldest.rbegin()->first)) continue;
    oldest.emplace(store.oldest_ms(inbox), subscriber);
    if (oldest.size() > most) oldest.erase(std::prev(oldest.end()));
  }
  std::vector<SubscriberLag> lags(oldest.size());
  std::ranges::transform(oldest, lags.begin(), [&](const auto& entry) { return lag_of(entry.second); });
  return lags;
}

DeliveryStats Inboxes::stats() const {
  const matcher::InboxStore& store = database_->inboxes();
  const auto idle =
      std::ranges::count_if(listening_, [&](const auto& named) { return !store.inboxes().contains(named.first); });
  return {store.inboxes().size() + idle,
          listening_.size(),
          store.backlog(),
          store.backlog_bytes(),
          sent_,
          acknowledged_,
          store.lost()};
}

SubscriberLag Inboxes::lag_of(std::string_view subscriber) {
  SubscriberLag lag{subscriber};
  if (const auto named = listening_.find(subscriber); named != listening_.end()) {
    lag.is_listening = !named->second.listener->is_away();
    lag.in_flight = named->second.in_flight.size();
  }
  matcher::InboxStore& store = database_->inboxes();
  const auto named = store.inboxes().find(subscriber);
  if (named == store.inboxes().end()) return lag;
  lag.backlog = named->second.backlog;
  lag.has_gap = named->second.lost_up_to > 0;
  if (lag.backlog > 0)
    lag.lag_s = std::max(static_cast<double>(matcher::wall_clock_ms() - store.oldest_ms(named->second)) / 1000, 0.0);
  return lag;
}

void Inboxes::for_each_lag(std::string_view after, const std::function<bool(const SubscriberLag&)>& visit) {
  const matcher::InboxStore::Inboxes& stored = database_->inboxes().inboxes();
  auto inbox = stored.upper_bound(after);
  for (auto listened = listening_.upper_bound(after); inbox != stored.end() || listened != listening_.end();) {
    const std::string& name = listened == listening_.end() || (inbox != stored.end() && inbox->first < listened->first)
                                  ? inbox->first
                                  : listened->first;
    if (!visit(lag_of(name))) return;
    if (inbox != stored.end() && inbox->first == name) ++inbox;
    if (listened != listening_.end() && listened->first == name) ++listened;
  }
}

}  // namespace rangecast::broker
