#include "broker/operations.h"

#include <algorithm>
#include <limits>
#include <set>

#include <fmt/core.h>

#include "broker/stats_report.h"
#include "matcher/explain.h"
#include "matcher/query/query.h"

namespace rangecast::broker {
namespace {

using matcher::InputError;
using matcher::Json;

constexpr std::uint64_t kAnyCount = std::numeric_limits<std::uint64_t>::max();
constexpr std::uint64_t kDefaultPageSize = 1000;
constexpr std::uint64_t kLargestPageSize = 100'000;
constexpr std::size_t kLargestPageBytes = std::size_t{16} << 20;
// A page of a query ends after reading this many records that were no answers, so that it holds nobody up for long.
constexpr std::size_t kMostRecordsPassedOver = 20'000;
constexpr std::uint64_t kDefaultWindow = 1000;
constexpr std::uint64_t kLargestWindow = 10'000'000;
constexpr std::size_t kMostWarnings = 100;
constexpr std::size_t kMostResultBytes = std::size_t{512} << 20;
constexpr std::size_t kBytesPerRecipient = 128;
constexpr std::size_t kMostUncommittedBytes = std::size_t{4} << 20;
constexpr std::size_t kFewestSubscriptionsPerThread = 64;
// Working memory for more events than this is given back after the request.
constexpr std::size_t kMostEventsKept = 16384;

// A cursor is text, so that programs pass it back as it is and do not count on what it means.
matcher::Sequence cursor_in(const Request& request) {
  const std::string cursor = request.optional_name("after").value_or("0");
  if (cursor.size() > 18 || cursor.find_first_not_of("0123456789") != std::string::npos) {
    throw InputError("after", "is not the \"next\" of an earlier reply");
  }
  return std::stoull(cursor);
}

std::uint64_t page_size_in(const Request& request) {
  return std::min(request.count("limit", 1, kAnyCount).value_or(kDefaultPageSize), kLargestPageSize);
}

matcher::LongEdges long_edges_in(const Request& request) {
  const std::optional<Json> reading = request.find("antimeridian");
  return reading ? matcher::in_field("antimeridian", [&] { return matcher::parse_long_edges(*reading); })
                 : matcher::LongEdges::kAsWritten;
}

// A few events can match a great many subscriptions each. Nothing has been posted when this throws.
void limit_results(std::size_t bytes) {
  if (bytes <= kMostResultBytes) return;
  throw RequestError(ErrorCode::kTooLarge, "events",
                     fmt::format("their matches take more than {} MiB; send fewer at a time", kMostResultBytes >> 20));
}

Inboxes::Recipients recipients_of(const matcher::SubscriptionSet& set, matcher::Matches& matches) {
  Inboxes::Recipients recipients;
  set.read(matches, [&](matcher::Handle /*handle*/, const matcher::Subscription& subscription) {
    std::string& ids = recipients[std::string(subscription.subscriber)];
    ids.append(ids.empty() ? "[" : ",").append(matcher::json_string(subscription.id));
  });
  for (auto& [subscriber, ids] : recipients) ids += ']';
  return recipients;
}

}  // namespace

void Operations::execute(std::string_view request, Listener& connection, Reply reply) {
  Call call{connection, std::move(reply)};
  const auto refuse = [&](const RequestError& error) {
    commit_for(connection);
    call.send(error_reply(call.ref, error));
  };
  try {
    if (!run(request, call)) return succeed(call);
  } catch (const InputError& error) {
    return refuse({ErrorCode::kInvalid, error.field(), error.cause()});
  } catch (const RequestError& error) {
    return refuse(error);
  } catch (const storage::StorageError& error) {
    return refuse(refusal_for(error));
  }
  waiting_.push_back(std::move(call));
  if (changes_.bytes().size() >= kMostUncommittedBytes) commit();
}

bool Operations::run(std::string_view text, Call& call) {
  if (text.size() > message_bytes_) {
    throw RequestError(
        ErrorCode::kTooLarge, "",
        fmt::format("the request has {} bytes, and limits.message allows {}", text.size(), message_bytes_));
  }
  const Json json = parser_.parse(text);
  if (!json.is(matcher::JsonKind::kObject)) json.fail_expecting("a request, which is an object");
  if (const std::optional<Json> ref = json.find("ref")) call.ref = ref->text();
  const Request request(json);
  const Operation& operation = operation_for(request);
  json.allow_only(operation.keys);

  if (!operation.is_change) commit_for(call.connection);
  call.reply = begin_reply(call.ref);
  (this->*operation.run)(request, call);
  return operation.is_change;
}

void Operations::commit_for(const Listener& connection) {
  if (std::ranges::any_of(waiting_, [&](const Call& call) { return &call.connection == &connection; })) commit();
}

void Operations::commit() {
  if (waiting_.empty()) return;
  std::vector<Call> calls = std::exchange(waiting_, {});
  try {
    const std::vector<std::size_t> counts = broker_->database().commit(changes_);
    for (std::size_t index = 0; index < calls.size(); ++index) {
      Call& call = calls[index];
      if (!call.count_key.empty()) call.reply.key(call.count_key).number(counts[index]);
      succeed(call);
    }
  } catch (const storage::StorageError& error) {
    for (const Call& call : calls) call.send(error_reply(call.ref, refusal_for(error)));
  }
  changes_.clear();
}

void Operations::succeed(Call& call) {
  if (const std::size_t count = call.warnings.size(); count > kMostWarnings) {
    call.warnings.resize(kMostWarnings);
    call.warnings.push_back(fmt::format("and {} more", count - kMostWarnings));
  }
  if (!call.warnings.empty()) call.reply.key("warnings").strings(call.warnings);
  call.send(call.reply.end_object().take());
}

RequestError Operations::refusal_for(const storage::StorageError& error) {
  broker_->report(error);
  const bool is_damage = error.kind() == storage::StorageError::Kind::kDamaged;
  return {is_damage ? ErrorCode::kDamaged : ErrorCode::kDiskFailed, "", error.what()};
}

const Operations::Operation& Operations::operation_for(const Request& request) {
  static const std::vector<Operation> operations{
      {"subscribe", {"op", "ref", "set", "subscriptions"}, &Operations::subscribe, true},
      {"unsubscribe", {"op", "ref", "set", "ids"}, &Operations::unsubscribe, true},
      {"get", {"op", "ref", "set", "id"}, &Operations::get},
      {"list", {"op", "ref", "set", "subscriber", "limit", "after"}, &Operations::list},
      {"publish", {"op", "ref", "set", "events", "antimeridian"}, &Operations::publish},
      {"match", {"op", "ref", "set", "events", "antimeridian"}, &Operations::match},
      {"explain", {"op", "ref", "set", "id", "event", "antimeridian"}, &Operations::explain},
      {"query",
       {"op", "ref", "set", "where", "relation", "meta", "antimeridian", "limit", "after"},
       &Operations::query},
      {"join", {"op", "ref", "left", "right", "plan", "overlay", "limit", "after", "abandon"}, &Operations::join},
      {"listen", {"op", "ref", "subscriber", "after", "window"}, &Operations::listen},
      {"ack", {"op", "ref", "subscriber", "seq"}, &Operations::ack},
      {"ping", {"op", "ref"}, &Operations::ping},
      {"stats", {"op", "ref"}, &Operations::stats},
      {"backup", {"op", "ref", "after"}, &Operations::backup},
  };
  const std::string name = request.name("op");
  const auto found = std::ranges::find(operations, name, &Operation::name);
  if (found != operations.end()) return *found;
  std::vector<std::string_view> names(operations.size());
  std::ranges::transform(operations, names.begin(), &Operation::name);
  throw RequestError(ErrorCode::kUnknownOp, "op", matcher::unknown_name("op", name, names));
}

void Operations::subscribe(const Request& request, Call& call) {
  const std::string set = request.name_or_default("set");
  const matcher::SubscriptionDefaults defaults{.now_ms = matcher::wall_clock_ms()};
  const Items items = request.items("subscriptions");
  std::vector<std::string> records(items.size());
  std::vector<std::vector<std::string>> warnings(items.size());
  const std::size_t threads =
      std::clamp<std::size_t>(items.size() / kFewestSubscriptionsPerThread, 1, broker_->workers().matchers().size());
  broker_->workers().run(threads, [&](std::size_t thread) {
    for (std::size_t index = items.size() * thread / threads; index < items.size() * (thread + 1) / threads; ++index) {
      matcher::ParsedSubscription parsed =
          items.read(index, [&](const Json& json) { return matcher::parse_subscription(json, defaults); });
      records[index] = std::move(parsed.record);
      warnings[index] = std::move(parsed.warnings);
    }
  });

  call.reply.key("ids").begin_array();
  for (std::size_t index = 0; index < items.size(); ++index) {
    call.reply.string(matcher::Subscription::decode(records[index]).id);
    for (const std::string& warning : warnings[index])
      call.warnings.push_back(fmt::format("subscriptions[{}].{}", index, warning));
  }
  call.reply.end_array();
  changes_.add(matcher::Command::Kind::kSubscribe, defaults.now_ms, set, records);
}

void Operations::unsubscribe(const Request& request, Call& call) {
  const std::string set = request.name_or_default("set");
  const Items items = request.items("ids");
  std::vector<std::string> ids(items.size());
  for (std::size_t index = 0; index < items.size(); ++index) ids[index] = items.read(index, matcher::parse_name);
  changes_.add(matcher::Command::Kind::kUnsubscribe, matcher::wall_clock_ms(), set, ids);
  call.count_key = "removed";
}

matcher::Subscription Operations::named_subscription(const Request& request) {
  const std::string set = request.name_or_default("set");
  const std::string id = request.name("id");
  if (const auto subscription = broker_->set(set).table().read(id, record_)) return *subscription;
  throw RequestError(ErrorCode::kNotFound, "id",
                     fmt::format("the set {} has no subscription {}", matcher::in_quotes(set), matcher::in_quotes(id)));
}

void Operations::get(const Request& request, Call& call) {
  call.reply.key("subscription").raw(named_subscription(request).to_json());
}

void Operations::list(const Request& request, Call& call) {
  const std::optional<std::string> subscriber = request.optional_name("subscriber");
  std::uint64_t room = page_size_in(request);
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

void Operations::match_events(const Request& request, Call& call, matcher::SubscriptionSet& set,
                              const std::function<void(const Json&, matcher::Matches&)>& on_matches) {
  const Items items = request.items("events");
  const matcher::LongEdges long_edges = long_edges_in(request);
  for (std::size_t index = 0; index < items.size(); ++index) {
    if (events_.size() == index) events_.emplace_back();
    items.read(index, [&](const Json& json) { events_[index].read_json(json, long_edges); });
  }

  std::set<std::string> warned;  // A feed with one wrong column would otherwise warn for every event.
  set.match(std::span(events_).first(items.size()), broker_->workers(),
            [&](std::size_t event, matcher::Matches& matches) {
              for (const matcher::Warning& warning : matches.warnings) {
                if (!warned.insert(warning.field.empty() ? warning.cause : warning.field).second) continue;
                call.warnings.emplace_back(
                    InputError(warning.field, warning.cause).inside(fmt::format("events[{}]", event)).what());
              }
              on_matches(items[event], matches);
            });
  if (events_.size() > kMostEventsKept) events_ = std::vector<matcher::Event>(1);
}

void Operations::publish(const Request& request, Call& call) {
  const std::string name = request.name_or_default("set");
  matcher::SubscriptionSet& set = broker_->set(name);
  // Nothing is posted until all has been read, since a read can fail.
  std::vector<std::pair<Json, Inboxes::Recipients>> posts;
  std::size_t bytes = 0;
  call.reply.key("matched").begin_array();
  match_events(request, call, set, [&](const Json& event, matcher::Matches& matches) {
    call.reply.number(matches.handles.size());
    if (matches.handles.empty()) return;
    for (const auto& [subscriber, ids] : posts.emplace_back(event, recipients_of(set, matches)).second) {
      limit_results(bytes += kBytesPerRecipient + ids.size());
    }
  });
  call.reply.end_array();
  for (auto& [event, recipients] : posts) broker_->inboxes().post(name, event.text(), std::move(recipients));
}

void Operations::match(const Request& request, Call& call) {
  matcher::SubscriptionSet& set = broker_->set(request.name_or_default("set"));
  call.reply.key("matches").begin_array();
  match_events(request, call, set, [&](const Json& /*event*/, matcher::Matches& matches) {
    limit_results(call.reply.strings(set.ids_of(matches)).text().size());
  });
  call.reply.end_array();
}

void Operations::explain(const Request& request, Call& call) {
  const Json event = request.required("event");
  const matcher::LongEdges long_edges = long_edges_in(request);
  matcher::in_field("event", [&] { events_.front().read_json(event, long_edges); });
  matcher::explain(named_subscription(request), events_.front(), call.reply);
}

void Operations::query(const Request& request, Call& call) {
  const matcher::Query query(request.json());
  const std::size_t size = page_size_in(request);
  matcher::QueryPage page = query.run(broker_->set(request.name_or_default("set")), cursor_in(request),
                                      {size, size + kMostRecordsPassedOver});
  call.reply.key("ids").strings(page.ids).key("next").raw(page.next ? matcher::json_string(std::to_string(*page.next))
                                                                    : "null");
  call.warnings = std::move(page.warnings);
}

void Operations::join(const Request& request, Call& call) {
  const std::size_t size = page_size_in(request);
  std::optional<std::string> cursor = request.optional_name("after");
  if (request.flag("abandon")) return broker_->joins().abandon(request.name("after"));
  broker_->database().expire(matcher::wall_clock_ms());
  if (!cursor) {
    matcher::JoinOptions options;
    if (const std::optional<std::string> plan = request.optional_name("plan"))
      matcher::in_field("plan", [&] { options.read_plan(*plan); });
    const std::string left = request.name("left");
    cursor = broker_->joins().start(broker_->set(left), broker_->set(request.optional_name("right").value_or(left)),
                                    options, request.flag("overlay"));
  }
  broker_->joins().write_page(*cursor, size, call.reply, call.warnings);
}

void Operations::listen(const Request& request, Call& call) {
  const std::string subscriber = request.name_or_default("subscriber");
  const std::uint64_t window = request.count("window", 1, kLargestWindow).value_or(kDefaultWindow);
  const Seq after = request.count("after", 0, kAnyCount).value_or(0);
  Inboxes& inboxes = broker_->inboxes();
  if (after <= inboxes.last_seq()) {
    inboxes.acknowledge(subscriber, after);
  } else {
    call.warnings.push_back(fmt::format("after: this broker has not yet sent seq {}, so nothing is skipped", after));
  }
  inboxes.listen(subscriber, call.connection, window);
}

void Operations::ack(const Request& request, Call& /*call*/) {
  const std::string subscriber = request.name_or_default("subscriber");
  request.required("seq");
  const Seq seq = request.count("seq", 0, kAnyCount).value_or(0);
  if (seq > broker_->inboxes().last_seq()) throw InputError("seq", fmt::format("{} has not been sent yet", seq));
  broker_->inboxes().acknowledge(subscriber, seq);
}

void Operations::ping(const Request& /*request*/, Call& call) {
  call.reply.key("listening").strings(broker_->inboxes().subscribers_of(call.connection));
}

void Operations::stats(const Request& /*request*/, Call& call) { write_stats(*broker_, call.reply); }

void Operations::backup(const Request& request, Call& call) {
  storage::Store* store = broker_->database().store();
  if (store == nullptr) throw InputError("op", "this broker has no data directory to back up; start it with --data");
  broker_->backups().write_piece(*store, request.optional_name("after"), call.reply);
}

}  // namespace rangecast::broker
