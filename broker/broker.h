#pragma once

#include <chrono>
#include <span>
#include <string>
#include <string_view>

#include "broker/backups.h"
#include "broker/inboxes.h"
#include "broker/joins.h"
#include "broker/monitoring/meters.h"
#include "broker/monitoring/recent_events.h"
#include "config/settings.h"
#include "matcher/database/database.h"

namespace rangecast::broker {

enum class Health : std::uint8_t {
  kRecovering,
  kReady,
  kDiskFailing,  // Changes are refused until the disk takes writes again.
  kBroken,       // They are until a restart.
};
std::string_view health_name(Health health);

// The broker's state: the sets, and the subscribers' inboxes. Only one thread uses it.
class Broker {
 public:
  // Recovers what `directory` holds. If that is null, nothing is kept.
  Broker(std::unique_ptr<storage::Directory> directory, const config::Settings& settings);

  matcher::Database& database() { return database_; }
  matcher::SubscriptionSet& set(std::string_view name) { return database_.set(name, matcher::wall_clock_ms()); }
  matcher::Workers& workers() { return workers_; }
  Inboxes& inboxes() { return inboxes_; }
  Backups& backups() { return backups_; }
  Joins& joins() { return joins_; }
  Meters& meters() { return meters_; }
  RecentEvents& recent_events() { return recent_events_; }
  std::int64_t started_ms() const { return started_ms_; }
  std::chrono::duration<double> uptime() const { return Clock::now() - started_; }

  Health health();

  // Expires what is due, syncs what the log holds unsynced, and begins a checkpoint if it is time. For a timer, a few
  // times a second.
  void keep_up();
  // Works for a few milliseconds on a checkpoint or, if `is_idle`, on the trees. Returns false if there is nothing to
  // do.
  bool work_in_background(bool is_idle);
  // Logs a fault of the store, unless it is the same as the last.
  void report(const storage::StorageError& error);

 private:
  using Clock = std::chrono::steady_clock;

  Clock::time_point started_ = Clock::now();
  std::int64_t started_ms_ = matcher::wall_clock_ms();
  std::chrono::seconds checkpoint_interval_;
  matcher::Workers workers_;
  matcher::Database database_;
  Inboxes inboxes_;
  Backups backups_;
  Joins joins_;
  Meters meters_;
  RecentEvents recent_events_;
  Clock::time_point last_checkpoint_ = Clock::now();
  Clock::time_point last_sync_ = Clock::now();
  std::string last_fault_;
};

}  // namespace rangecast::broker
