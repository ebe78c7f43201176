#include "broker/operations.h"

#include <algorithm>
#include <limits>
#include <set>

#include <fmt/core.h>

#include "broker/stats_report.h"
#include "matcher/explain.h"

namespace rangecast::broker {
namespace {

using matcher::InputError;
using matcher::Json;

constexpr std::uint64_t kAnyCount = std::numeric_limits<std::uint64_t>::max();
constexpr std::uint64_t kDefaultPageSize = 1000;
constexpr std::uint64_t kLargestPageSize = 100'000;
constexpr std::size_t kLargestPageBytes = std::size_t{16} << 20;
constexpr std::uint64_t kDefaultWindow = 1000;
constexpr std::uint64_t kLargestWindow = 10'000'000;
constexpr std::size_t kMostWarnings = 100;
// Working memory for more events than this is given back after the request.
constexpr std::size_t kMostEventsKept = 16384;

// A cursor is text, so that programs pass it back as it is and do not count on what it means.
matcher::Sequence cursor_in(const Request& request) {
  if (!request.find("after")) return 0;
  const std::string cursor = request.name("after");
  if (cursor.size() > 18 || cursor.find_first_not_of("0123456789") != std::string::npos) {
    throw InputError("after", "is not the \"next\" of an earlier reply");
  }
  return std::stoull(cursor);
}

}  // namespace

std::string Operations::execute(std::string_view request, Listener& connection) {
  std::string ref;
  try {
    if (request.size() > message_bytes_) {
      throw RequestError(
          ErrorCode::kTooLarge, "",
          fmt::format("the request has {} bytes, and limits.message allows {}", request.size(), message_bytes_));
    }
    const Json json = parser_.parse(request);
    if (!json.is(matcher::JsonKind::kObject)) json.fail_expecting("a request, which is an object");
    if (const std::optional<Json> given = json.find("ref")) ref = given->text();
    return run(json, ref, connection);
  } catch (const InputError& error) {
    return error_reply(ref, {ErrorCode::kInvalid, error.field(), error.cause()});
  } catch (const RequestError& error) {
    return error_reply(ref, error);
  }
}

const Operations::Operation& Operations::operation_for(const Request& request) {
  static const std::vector<Operation> operations{
      {"subscribe", {"op", "ref", "set", "subscriptions"}, &Operations::subscribe},
      {"unsubscribe", {"op", "ref", "set", "ids"}, &Operations::unsubscribe},
      {"get", {"op", "ref", "set", "id"}, &Operations::get},
      {"list", {"op", "ref", "set", "subscriber", "limit", "after"}, &Operations::list},
      {"publish", {"op", "ref", "set", "events"}, &Operations::publish},
      {"match", {"op", "ref", "set", "events"}, &Operations::match},
      {"explain", {"op", "ref", "set", "id", "event"}, &Operations::explain},
      {"listen", {"op", "ref", "subscriber", "after", "window"}, &Operations::listen},
      {"ack", {"op", "ref", "subscriber", "seq"}, &Operations::ack},
      {"ping", {"op", "ref"}, &Operations::ping},
      {"stats", {"op", "ref"}, &Operations::stats},
  };
  const std::string name = request.name("op");
  const auto found = std::ranges::find(operations, name, &Operation::name);
  if (found != operations.end()) return *found;
  std::vector<std::string_view> names(operations.size());
  std::ranges::transform(operations, names.begin(), &Operation::name);
  throw RequestError(ErrorCode::kUnknownOp, "op", matcher::unknown_name("op", name, names));
}

std::string Operations::run(const Json& json, std::string_view ref, Listener& connection) {
  Call call{Request(json), connection, begin_reply(ref)};
  const Operation& operation = operation_for(call.request);
  json.allow_only(operation.keys);
  (this->*operation.run)(call);

  if (const std::size_t count = call.warnings.size(); count > kMostWarnings) {
    call.warnings.resize(kMostWarnings);
    call.warnings.push_back(fmt::format("and {} more", count - kMostWarnings));
  }
  if (!call.warnings.empty()) call.reply.key("warnings").strings(call.warnings);
  return call.reply.end_object().take();
}

void Operations::subscribe(Call& call) {
  const std::string set = call.request.name_or_default("set");
  const matcher::SubscriptionDefaults defaults{.now_ms = matcher::wall_clock_ms()};
  std::vector<std::string> records;
  call.reply.key("ids").begin_array();
  call.request.for_each("subscriptions", [&](const Json& json) {
    matcher::ParsedSubscription parsed = matcher::parse_subscription(json, defaults);
    for (const std::string& warning : parsed.warnings) {
      call.warnings.push_back(fmt::format("subscriptions[{}].{}", records.size(), warning));
    }
    call.reply.string(matcher::Subscription::decode(parsed.record).id);
    records.push_back(std::move(parsed.record));
  });
  call.reply.end_array();
  broker_->subscribe(set, records);
}

void Operations::unsubscribe(Call& call) {
  const std::string set = call.request.name_or_default("set");
  std::vector<std::string> ids;
  call.request.for_each("ids", [&](const Json& id) { ids.push_back(matcher::parse_name(id)); });
  call.reply.key("removed").number(broker_->unsubscribe(set, ids));
}

matcher::Subscription Operations::named_subscription(const Request& request) {
  const std::string set = request.name_or_default("set");
  const std::string id = request.name("id");
  if (const auto subscription = broker_->set(set).table().read(id, record_)) return *subscription;
  throw RequestError(ErrorCode::kNotFound, "id",
                     fmt::format("the set {} has no subscription {}", matcher::in_quotes(set), matcher::in_quotes(id)));
}

void Operations::get(Call& call) { call.reply.key("subscription").raw(named_subscription(call.request).to_json()); }

void Operations::list(Call& call) {
  const Request& request = call.request;
  const std::optional<std::string> subscriber =
      request.find("subscriber") ? std::optional(request.name("subscriber")) : std::nullopt;
  std::uint64_t room = std::min(request.count("limit", 1, kAnyCount).value_or(kDefaultPageSize), kLargestPageSize);
  const matcher::SubscriptionTable& table = broker_->set(request.name_or_default("set")).table();

  matcher::Sequence last = cursor_in(request);
  bool more = false;
  call.reply.key("subscriptions").begin_array();
  table.for_each(last, subscriber, [&](matcher::Handle handle, const matcher::Subscription& subscription) {
    more = room-- == 0 || call.reply.text().size() > kLargestPageBytes;
    if (more) return false;
    call.reply.raw(subscription.to_json());
    last = table.sequence(handle);
    return true;
  });
  call.reply.end_array().key("next").raw(more ? matcher::json_string(std::to_string(last)) : "null");
}

void Operations::match_events(Call& call, const std::string& set,
                              const std::function<void(const Json&, matcher::Matches&)>& on_matches) {
  std::vector<Json> sources;
  call.request.for_each("events", [&](const Json& json) {
    if (events_.size() == sources.size()) events_.emplace_back();
    events_[sources.size()].read_json(json);
    sources.push_back(json);
  });

  std::set<std::string> warned;  // A feed with one wrong column would otherwise warn for every event.
  broker_->match(set, std::span(events_).first(sources.size()), [&](std::size_t event, matcher::Matches& matches) {
    for (const matcher::Warning& warning : matches.warnings) {
      if (!warned.insert(warning.field.empty() ? warning.cause : warning.field).second) continue;
      call.warnings.emplace_back(
          InputError(warning.field, warning.cause).inside(fmt::format("events[{}]", event)).what());
    }
    on_matches(sources[event], matches);
  });
  if (events_.size() > kMostEventsKept) events_ = std::vector<matcher::Event>(1);
}

void Operations::publish(Call& call) {
  const std::string set = call.request.name_or_default("set");
  call.reply.key("matched").begin_array();
  match_events(call, set, [&](const Json& event, matcher::Matches& matches) {
    call.reply.number(matches.handles.size());
    if (!matches.handles.empty()) broker_->notify(set, event.text(), matches);
  });
  call.reply.end_array();
}

void Operations::match(Call& call) {
  const std::string set = call.request.name_or_default("set");
  const matcher::SubscriptionSet& subscriptions = broker_->set(set);
  call.reply.key("matches").begin_array();
  match_events(call, set, [&](const Json& /*event*/, matcher::Matches& matches) {
    call.reply.strings(subscriptions.ids_of(matches));
  });
  call.reply.end_array();
}

void Operations::explain(Call& call) {
  const Json event = call.request.required("event");
  matcher::in_field("event", [&] { events_.front().read_json(event); });
  matcher::explain(named_subscription(call.request), events_.front(), call.reply);
}

void Operations::listen(Call& call) {
  const std::string subscriber = call.request.name_or_default("subscriber");
  const std::uint64_t window = call.request.count("window", 1, kLargestWindow).value_or(kDefaultWindow);
  const Seq after = call.request.count("after", 0, kAnyCount).value_or(0);
  Inboxes& inboxes = broker_->inboxes();
  if (after <= inboxes.last_seq()) {
    inboxes.acknowledge(subscriber, after);
  } else {
    call.warnings.push_back(fmt::format("after: this broker has not yet sent seq {}, so nothing is skipped", after));
  }
  inboxes.listen(subscriber, call.connection, window);
}

void Operations::ack(Call& call) {
  const std::string subscriber = call.request.name_or_default("subscriber");
  call.request.required("seq");
  const Seq seq = call.request.count("seq", 0, kAnyCount).value_or(0);
  if (seq > broker_->inboxes().last_seq()) throw InputError("seq", fmt::format("{} has not been sent yet", seq));
  broker_->inboxes().acknowledge(subscriber, seq);
}

void Operations::ping(Call& call) {
  call.reply.key("listening").strings(broker_->inboxes().subscribers_of(call.connection));
}

void Operations::stats(Call& call) { write_stats(*broker_, call.reply); }

}  // namespace rangecast::broker
