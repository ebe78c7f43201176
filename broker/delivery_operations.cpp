// The operations on subscribers and their inboxes.

#include <limits>

#include <fmt/core.h>

#include "broker/monitoring/stats_report.h"
#include "broker/operations.h"

namespace rangecast::broker {
namespace {

constexpr std::uint64_t kAnySeq = std::numeric_limits<std::uint64_t>::max();
constexpr std::uint64_t kDefaultWindow = 1000;
constexpr std::uint64_t kLargestWindow = 10'000'000;

std::string subscriber_in(const Request& request, const Access& access) {
  std::string subscriber = request.name_or_default("subscriber");
  access.require_subscriber(subscriber);
  return subscriber;
}

}  // namespace

void Operations::listen(const Request& request, Call& call) {
  const std::string subscriber = subscriber_in(request, call.connection.access);
  const std::uint64_t window = request.count("window", 1, kLargestWindow).value_or(kDefaultWindow);
  const Seq after = request.count("after", 0, kAnySeq).value_or(0);
  Inboxes& inboxes = broker_->inboxes();
  if (inboxes.is_foreign(subscriber, after)) {
    call.warnings.push_back(fmt::format("after: this broker has not yet sent seq {}, so nothing is skipped", after));
  } else if (after > 0) {
    inboxes.acknowledge(subscriber, after);
  }
  inboxes.listen(subscriber, call.connection, window);
  call.reply.key("timeout_s").number(settings_->listener_timeout_s);
  if (broker_->database().store() != nullptr) call.reply.key("durable").boolean(true);
}

void Operations::ack(const Request& request, Call& call) {
  const std::string subscriber = subscriber_in(request, call.connection.access);
  request.required("seq");
  const Seq seq = request.count("seq", 0, kAnySeq).value_or(0);
  if (seq > broker_->inboxes().last_seq())
    throw matcher::InputError("seq", fmt::format("{} has not been sent yet", seq));
  broker_->inboxes().acknowledge(subscriber, seq);
}

void Operations::ping(const Request& /*request*/, Call& call) {
  call.reply.key("listening").strings(broker_->inboxes().subscribers_of(call.connection));
}

void Operations::subscribers(const Request& request, Call& call) {
  const Access& access = call.connection.access;
  std::uint64_t room = request.page_size();
  std::string_view last;
  bool more = false;
  call.reply.key("subscribers").begin_array();
  if (request.find("subscriber")) {
    write_lag(broker_->inboxes().lag_of(subscriber_in(request, access)), call.reply);
  } else {
    broker_->inboxes().for_each_lag(request.optional_name("after").value_or(""), [&](const SubscriberLag& lag) {
      if (!access.allows_subscriber(lag.subscriber)) return true;
      more = room-- == 0;
      if (more) return false;
      write_lag(lag, call.reply);
      last = lag.subscriber;
      return true;
    });
  }
  call.reply.end_array().key("next").raw(more ? matcher::json_string(last) : "null");
}

void Operations::delete_subscriber(const Request& request, Call& call) {
  const std::string subscriber = request.name("subscriber");
  call.connection.access.require_subscriber(subscriber);
  commit();
  matcher::Database& database = broker_->database();
  database.expire(matcher::wall_clock_ms());
  std::map<std::string_view, std::vector<std::string>> ids;
  for (const auto& named : database.sets()) {
    if (!call.connection.access.allows_set(named.first)) continue;
    named.second.table().for_each(0, subscriber,
                                  [&](matcher::Handle /*handle*/, const matcher::Subscription& subscription) {
                                    ids[named.first].emplace_back(subscription.id);
                                    return true;
                                  });
  }
  call.reply.key("dropped").number(broker_->inboxes().lag_of(subscriber).backlog);
  for (const auto& [set, own] : ids) add_command(call, matcher::Command::Kind::kUnsubscribe, set, own);
  add_command(call, matcher::Command::Kind::kAcknowledge, "",
              std::array{matcher::encode_acknowledgement(subscriber, broker_->inboxes().last_seq())});
  call.count_key = "removed";
  call.commits_at_once = true;  // Before another event can match.
  broker_->inboxes().stop_listening(subscriber);
}

}  // namespace rangecast::broker
