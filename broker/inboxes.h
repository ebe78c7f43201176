#pragma once

#include <chrono>
#include <cstdint>
#include <deque>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "broker/connection.h"
#include "broker/monitoring/meters.h"
#include "config/settings.h"
#include "matcher/database/database.h"

namespace rangecast::broker {

struct DeliveryStats {
  std::uint64_t subscribers = 0;  // With a listener or a backlog.
  std::uint64_t listeners = 0;
  std::uint64_t backlog = 0;
  std::uint64_t backlog_bytes = 0;
  std::uint64_t sent = 0;
  std::uint64_t acknowledged = 0;
  std::uint64_t lost = 0;
};

struct SubscriberLag {
  std::string_view subscriber;
  bool is_listening = false;
  std::uint64_t backlog = 0;
  std::uint64_t in_flight = 0;
  double lag_s = 0;  // The age of its oldest notification.
  bool has_gap = false;
};

// Sends each subscriber's stored notifications to its listener, in order and within its window, and applies retention.
// Any call may throw StorageError.
class Inboxes {
 public:
  using Clock = std::chrono::steady_clock;

  // Keeps the reference.
  Inboxes(matcher::Database& database, const config::Settings& settings);
  Inboxes(const Inboxes&) = delete;
  Inboxes& operator=(const Inboxes&) = delete;

  // For an event that is about to be logged.
  Seq take_seq(Clock::time_point matched_at) {
    matched_at_[++last_taken_ % matched_at_.size()] = matched_at;
    return last_taken_;
  }
  // No notification so far has a higher one.
  Seq last_seq() const { return std::max(first_seq_, database_->inboxes().last_seq()); }

  // Whether a listener cannot have had this seq from this broker's data, but from an earlier one's that is gone.
  bool is_foreign(const std::string& subscriber, Seq seq) const;

  // Takes over from any earlier listener, and starts again after the last acknowledged notification. The listener must
  // be detached before it is destroyed.
  void listen(const std::string& subscriber, Connection& listener, std::size_t window);
  void detach(const Connection& listener);
  void wake(const Connection& listener);
  // The subscribers that `listener` is listening for.
  const std::set<std::string>& subscribers_of(const Connection& listener) const;
  bool is_window_full(const std::string& subscriber) const;

  // Takes effect at once, even if the disk has failed. Returns how many notifications it removed.
  std::uint64_t acknowledge(const std::string& subscriber, Seq seq);
  void stop_listening(const std::string& subscriber);
  // Moves the acknowledgements since the previous call into `changes`.
  void log_acknowledgements(matcher::Changes& changes);

  // Sends what can be sent and applies retention, for a few milliseconds. Returns whether there is more to do.
  bool deliver();

  DeliveryStats stats() const;
  std::uint64_t retention_bytes() const { return retention_bytes_; }
  const Durations& delays() const { return delays_; }
  // Those whose oldest notifications are oldest.
  std::vector<SubscriberLag> furthest_behind(std::size_t most);
  // Calls `visit` in the order of names for those after `after` that have a listener or a backlog, until it returns
  // false.
  void for_each_lag(std::string_view after, const std::function<bool(const SubscriberLag&)>& visit);
  SubscriberLag lag_of(std::string_view subscriber);

 private:
  struct Listening {
    Connection* listener = nullptr;
    std::size_t window = 0;
    std::deque<Seq> in_flight;
    Seq sent_up_to = 0;
    bool is_ready = false;  // It is in ready_.
  };

  void make_ready(std::string_view subscriber);
  Clock::duration age_of(const matcher::StoredNotification& stored, Clock::time_point now) const;
  // Returns whether it stopped only to let others have their turn.
  bool send(const std::string& subscriber, Listening& listening);

  matcher::Database* database_;
  std::uint64_t retention_bytes_;
  std::int64_t retention_ms_;
  Seq first_seq_;
  Seq last_taken_;
  std::map<std::string, Listening, std::less<>> listening_;
  std::map<const Connection*, std::set<std::string>> subscribers_;
  std::deque<std::string> ready_;  // Subscribers that may have something to be sent.
  std::map<std::string, Seq> unlogged_;
  Clock::time_point next_age_check_;
  // By seq, for the latest events. The times that are stored have only milliseconds.
  std::vector<Clock::time_point> matched_at_{std::size_t{1} << 14};
  Durations delays_;
  std::string message_;  // Working memory.
  std::uint64_t sent_ = 0;
  std::uint64_t acknowledged_ = 0;
};

}  // namespace rangecast::broker
