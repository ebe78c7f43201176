#pragma once

#include <chrono>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <string_view>

#include "broker/inboxes.h"
#include "config/settings.h"
#include "matcher/set/subscription_set.h"

namespace rangecast::broker {

// The broker's state: named sets, and the subscribers' inboxes. Only one thread uses it.
class Broker {
 public:
  using Sets = std::map<std::string, matcher::SubscriptionSet, std::less<>>;

  explicit Broker(const config::Settings& settings) : workers_(settings.threads), inboxes_(settings.retention_bytes) {}

  // A set exists while it has subscriptions. Any other name gives an empty one.
  const matcher::SubscriptionSet& set(std::string_view name) { return current(name); }
  const Sets& sets() const { return sets_; }
  Inboxes& inboxes() { return inboxes_; }
  std::chrono::duration<double> uptime() const { return std::chrono::steady_clock::now() - started_; }

  void subscribe(const std::string& set, std::span<const std::string> records);
  std::size_t unsubscribe(std::string_view set, std::span<const std::string> ids);
  void match(std::string_view set, std::span<const matcher::Event> events,
             const matcher::SubscriptionSet::OnMatches& on_matches);
  // Posts one event, which is JSON, to the subscribers of `matches`. Call it from `on_matches`.
  void notify(std::string_view set, std::string_view event, matcher::Matches& matches);

  // Removes expired subscriptions and empty sets.
  void expire();
  // Reorganizes for a few milliseconds. Returns false if there is nothing to do.
  bool reorganize_step();

 private:
  matcher::SubscriptionSet& current(std::string_view name);

  std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
  matcher::Workers workers_;
  Sets sets_;
  matcher::SubscriptionSet empty_set_;
  Inboxes inboxes_;
};

}  // namespace rangecast::broker
