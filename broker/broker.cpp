#include "broker/broker.h"

#include <algorithm>

#include "matcher/json/json_writer.h"

namespace rangecast::broker {

matcher::SubscriptionSet& Broker::current(std::string_view name) {
  const auto found = sets_.find(name);
  if (found == sets_.end()) return empty_set_;
  found->second.expire(matcher::wall_clock_ms());
  return found->second;
}

void Broker::subscribe(const std::string& set, std::span<const std::string> records) {
  if (records.empty()) return;
  sets_.try_emplace(set);
  matcher::SubscriptionSet& target = current(set);
  for (const std::string& record : records) target.put(record);
}

std::size_t Broker::unsubscribe(std::string_view set, std::span<const std::string> ids) {
  matcher::SubscriptionSet& target = current(set);
  return static_cast<std::size_t>(std::ranges::count_if(ids, [&](const std::string& id) { return target.remove(id); }));
}

void Broker::match(std::string_view set, std::span<const matcher::Event> events,
                   const matcher::SubscriptionSet::OnMatches& on_matches) {
  current(set).match(events, workers_, on_matches);
}

void Broker::notify(std::string_view set, std::string_view event, matcher::Matches& matches) {
  const matcher::SubscriptionTable& table = sets_.find(set)->second.table();
  table.sort_by_age(matches.handles);
  Inboxes::Recipients recipients;
  std::string buffer;
  for (const matcher::Handle handle : matches.handles) {
    const matcher::Subscription subscription = table.read(handle, buffer);
    std::string& ids = recipients[std::string(subscription.subscriber)];
    ids.append(ids.empty() ? "[" : ",").append(matcher::json_string(subscription.id));
  }
  for (auto& [subscriber, ids] : recipients) ids += ']';
  inboxes_.post(set, event, std::move(recipients));
}

void Broker::expire() {
  const std::int64_t now_ms = matcher::wall_clock_ms();
  for (auto& [name, set] : sets_) set.expire(now_ms);
  std::erase_if(sets_, [](const auto& named) { return named.second.table().size() == 0; });
}

bool Broker::reorganize_step() {
  return std::ranges::any_of(sets_, [](auto& named) { return named.second.reorganize_step(); });
}

}  // namespace rangecast::broker
