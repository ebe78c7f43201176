#include "broker/inboxes.h"

#include <algorithm>
#include <queue>
#include <utility>
#include <vector>

#include "matcher/json/json_writer.h"

namespace rangecast::broker {
namespace {

// What a notification takes beyond its text.
constexpr std::uint64_t kNotificationBytes = 96;

matcher::JsonWriter begin_message(std::string_view op, std::string_view subscriber, Seq seq) {
  matcher::JsonWriter json;
  json.begin_object().key("op").string(op).key("subscriber").string(subscriber).key("seq").number(seq);
  return json;
}

}  // namespace

void Inboxes::post(std::string_view set, std::string_view event, Recipients recipients) {
  const auto shared = std::make_shared<const std::pair<std::string, std::string>>(set, event);
  ++last_seq_;
  stats_.backlog += recipients.size();
  stats_.backlog_bytes += set.size() + event.size();
  for (auto& [subscriber, ids] : recipients) {
    Inbox& inbox = inboxes_[subscriber];
    stats_.backlog_bytes += kNotificationBytes + ids.size();
    inbox.backlog.push_back({last_seq_, std::move(ids), shared});
    if (inbox.listener != nullptr) ready_.insert(subscriber);
  }
}

void Inboxes::listen(const std::string& subscriber, Listener& listener, std::size_t window) {
  Inbox& inbox = inboxes_[subscriber];
  if (inbox.listener != nullptr) listening_[inbox.listener].erase(subscriber);
  listening_[&listener].insert(subscriber);
  inbox.listener = &listener;
  inbox.window = window;
  inbox.in_flight.clear();
  inbox.sent_up_to = 0;
  ready_.insert(subscriber);
}

void Inboxes::detach(const Listener& listener) {
  for (const std::string& subscriber : subscribers_of(listener)) {
    inboxes_[subscriber].listener = nullptr;
    forget_if_idle(subscriber);
  }
  listening_.erase(&listener);
}

void Inboxes::wake(const Listener& listener) {
  for (const std::string& subscriber : subscribers_of(listener)) ready_.insert(subscriber);
}

const std::set<std::string>& Inboxes::subscribers_of(const Listener& listener) const {
  static const std::set<std::string> none;
  const auto found = listening_.find(&listener);
  return found != listening_.end() ? found->second : none;
}

void Inboxes::acknowledge(const std::string& subscriber, Seq seq) {
  Inbox& inbox = inboxes_[subscriber];
  for (; !inbox.backlog.empty() && inbox.backlog.front().seq <= seq; ++stats_.acknowledged) drop_oldest(inbox);
  while (!inbox.in_flight.empty() && inbox.in_flight.front() <= seq) inbox.in_flight.pop_front();
  if (inbox.lost_up_to <= seq) inbox.lost_up_to = 0;
  if (inbox.listener != nullptr) ready_.insert(subscriber);
  forget_if_idle(subscriber);
}

void Inboxes::deliver() {
  send_to_ready();
  if (stats_.backlog_bytes <= retention_bytes_) return;
  apply_retention();
  send_to_ready();
}

void Inboxes::send_to_ready() {
  for (const std::string& subscriber : std::exchange(ready_, {})) {
    const auto found = inboxes_.find(subscriber);
    if (found != inboxes_.end() && found->second.listener != nullptr) send(subscriber, found->second);
  }
}

void Inboxes::send(const std::string& subscriber, Inbox& inbox) {
  if (inbox.lost_up_to > inbox.sent_up_to) {
    if (!inbox.listener->offer(begin_message("gap", subscriber, inbox.lost_up_to).end_object().text())) return;
    inbox.sent_up_to = inbox.lost_up_to;
  }
  auto next = std::ranges::upper_bound(inbox.backlog, inbox.sent_up_to, {}, &Notification::seq);
  for (; next != inbox.backlog.end() && inbox.in_flight.size() < inbox.window; ++next) {
    matcher::JsonWriter json = begin_message("notify", subscriber, next->seq);
    json.key("set").string(next->set_and_event->first).key("subscriptions").raw(next->ids);
    if (!inbox.listener->offer(json.key("event").raw(next->set_and_event->second).end_object().text())) return;
    inbox.in_flight.push_back(inbox.sent_up_to = next->seq);
    ++stats_.sent;
  }
}

void Inboxes::drop_oldest(Inbox& inbox) {
  const Notification& oldest = inbox.backlog.front();
  const auto& [set, event] = *oldest.set_and_event;
  stats_.backlog_bytes -= kNotificationBytes + oldest.ids.size();
  if (oldest.set_and_event.use_count() == 1) stats_.backlog_bytes -= set.size() + event.size();
  --stats_.backlog;
  inbox.backlog.pop_front();
}

// Frees a tenth at a time, since finding the oldest takes a look at every inbox.
void Inboxes::apply_retention() {
  std::priority_queue<std::pair<Seq, Inbox*>, std::vector<std::pair<Seq, Inbox*>>, std::greater<>> oldest;
  for (auto& [subscriber, inbox] : inboxes_) {
    if (!inbox.backlog.empty()) oldest.emplace(inbox.backlog.front().seq, &inbox);
  }
  while (stats_.backlog_bytes > retention_bytes_ / 10 * 9) {
    const auto [seq, inbox] = oldest.top();
    oldest.pop();
    drop_oldest(*inbox);
    inbox->lost_up_to = seq;
    ++stats_.lost;
    if (!inbox->backlog.empty()) oldest.emplace(inbox->backlog.front().seq, inbox);
  }
  for (const auto& [listener, subscribers] : listening_) wake(*listener);
}

void Inboxes::forget_if_idle(const std::string& subscriber) {
  const Inbox& inbox = inboxes_[subscriber];
  if (inbox.listener == nullptr && inbox.backlog.empty() && inbox.lost_up_to == 0) inboxes_.erase(subscriber);
}

DeliveryStats Inboxes::stats() const {
  DeliveryStats stats = stats_;
  stats.subscribers = inboxes_.size();
  return stats;
}

}  // namespace rangecast::broker
