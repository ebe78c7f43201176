#include "broker/operations.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "broker/monitoring/metrics.h"
#include "broker/monitoring/set_picture.h"
#include "broker/monitoring/stats_report.h"

namespace rangecast::broker {
namespace {

constexpr std::size_t kMostWarnings = 100;
constexpr std::size_t kMostUncommittedBytes = std::size_t{4} << 20;
// The request, its list and one item lie round what the limit is about.
constexpr std::size_t kRequestDepth = 3;

}  // namespace

Operations::Operations(Broker& broker, const config::Settings& settings)
    : broker_(&broker),
      settings_(&settings),
      limits_{settings.most_nesting, settings.most_conditions, settings.most_vertices},
      parser_(settings.most_nesting + kRequestDepth) {}

const std::vector<Operations::Operation>& Operations::all() {
  using enum Role;
  static const std::vector<Operation> operations = [] {
    std::vector<Operation> table{
        {"subscribe", {"set", "subscriptions"}, &Operations::subscribe, kSubscribe, Order::kChanges},
        {"unsubscribe", {"set", "ids"}, &Operations::unsubscribe, kSubscribe, Order::kChanges},
        {"get", {"set", "id"}, &Operations::get, kSubscribe},
        {"list", {"set", "subscriber", "limit", "after"}, &Operations::list, kSubscribe},
        {"publish", {"set", "events", "antimeridian"}, &Operations::publish, kPublish, Order::kAfterChanges},
        {"match", {"set", "events", "antimeridian"}, &Operations::match, kPublishOrSubscribe},
        {"explain", {"set", "id", "event", "antimeridian"}, &Operations::explain, kSubscribe},
        {"query",
         {"set", "where", "relation", "meta", "antimeridian", "limit", "after"},
         &Operations::query,
         kSubscribe},
        {"join", {"left", "right", "plan", "overlay", "limit", "after", "abandon"}, &Operations::join, kSubscribe},
        {"attributes", {"set"}, &Operations::attributes, kPublish},
        {"listen", {"subscriber", "after", "window"}, &Operations::listen, kSubscribe},
        {"ack", {"subscriber", "seq"}, &Operations::ack, kSubscribe, Order::kWaits},
        {"subscribers", {"subscriber", "limit", "after"}, &Operations::subscribers, kSubscribe},
        {"delete_subscriber", {"subscriber"}, &Operations::delete_subscriber, kSubscribe, Order::kChanges},
        {"ping", {}, &Operations::ping, kAny},
        {"sets", {}, &Operations::sets, kAny},
        {"stats", {}, &Operations::stats, kAdmin},
        {"metrics", {}, &Operations::metrics, kAdmin},
        {"inspect", {"set", "shapes"}, &Operations::inspect, kAdmin},
        {"backup", {"after"}, &Operations::backup, kAdmin},
    };
    for (Operation& operation : table) operation.keys.insert(operation.keys.begin(), {"op", "ref"});
    return table;
  }();
  return operations;
}

std::vector<std::string_view> Operations::names() {
  std::vector<std::string_view> names(all().size());
  std::ranges::transform(all(), names.begin(), &Operation::name);
  return names;
}

void Operations::execute(std::string_view request, Connection& connection, Reply reply) {
  Call call{connection, std::move(reply)};
  std::optional<RequestError> refusal;
  try {
    run(request, call);
  } catch (const matcher::InputError& error) {
    refusal.emplace(ErrorCode::kInvalid, error.field(), error.cause());
  } catch (const RequestError& error) {
    refusal = error;
  } catch (const storage::StorageError& error) {
    refusal = refusal_for(error);
  }
  if (refusal) {
    commit_if_any([&](const Call& earlier) { return &earlier.connection == &connection; });
    return refuse(call, *refusal);
  }
  if (call.order == Order::kAfterAll) return succeed(call);
  if (waiting_.emplace_back(std::move(call)).commits_at_once || changes_.bytes().size() >= kMostUncommittedBytes)
    commit();
}

void Operations::run(std::string_view text, Call& call) {
  const matcher::Json json = parser_.parse(text);
  if (!json.is(matcher::JsonKind::kObject)) json.fail_expecting("a request, which is an object");
  if (const std::optional<matcher::Json> ref = json.find("ref")) call.ref = ref->text();
  const Request request(json);
  const std::string name = request.name("op");
  const auto operation = std::ranges::find(all(), name, &Operation::name);
  if (operation == all().end())
    throw RequestError(ErrorCode::kUnknownOp, "op", matcher::unknown_name("op", name, names()));
  call.connection.access.require(operation->role, name);
  json.allow_only(operation->keys);

  call.order = operation->order;
  if (call.order == Order::kAfterAll || call.order == Order::kAfterChanges) {
    commit_if_any([&](const Call& earlier) {
      return &earlier.connection == &call.connection &&
             (call.order == Order::kAfterAll || earlier.order == Order::kChanges);
    });
  }
  call.reply = begin_reply(call.ref);
  (this->*operation->run)(request, call);
}

void Operations::commit_if_any(const std::function<bool(const Call&)>& waits) {
  if (std::ranges::any_of(waiting_, waits)) commit();
}

void Operations::commit() {
  broker_->inboxes().log_acknowledgements(changes_);
  std::vector<std::size_t> counts;
  std::optional<RequestError> refusal;
  try {
    if (!changes_.empty()) counts = broker_->database().commit(changes_);
  } catch (const storage::StorageError& error) {
    refusal = refusal_for(error);
  }
  changes_.clear();
  waiting_attributes_ = 0;
  auto count = counts.begin();
  for (Call& call : std::exchange(waiting_, {})) {
    if (refusal && call.commands > 0) {
      refuse(call, *refusal);
      continue;
    }
    std::size_t touched = 0;
    for (; call.commands > 0; --call.commands) touched += *count++;
    if (!call.count_key.empty()) call.reply.key(call.count_key).number(touched);
    succeed(call);
  }
}

bool Operations::finish_turn() {
  commit();
  try {
    return broker_->inboxes().deliver();
  } catch (const storage::StorageError& error) {
    broker_->report(error);
    return false;
  }
}

void Operations::succeed(Call& call) {
  broker_->meters().events += call.events;
  broker_->meters().matches += call.matches;
  if (const std::size_t count = call.warnings.size(); count > kMostWarnings) {
    call.warnings.resize(kMostWarnings);
    call.warnings.push_back(fmt::format("and {} more", count - kMostWarnings));
  }
  if (!call.warnings.empty()) call.reply.key("warnings").strings(call.warnings);
  call.send(call.reply.end_object().take(), std::nullopt);
}

void Operations::refuse(const Call& call, const RequestError& error) {
  call.send(refusal_reply(error, call.ref), error.code());
}

std::string Operations::refusal_reply(const RequestError& error, std::string_view ref) {
  ++broker_->meters().refusals.at(static_cast<std::size_t>(error.code()));
  return error_reply(ref, error);
}

RequestError Operations::refusal_for(const storage::StorageError& error) {
  broker_->report(error);
  const bool is_damage = error.kind() == storage::StorageError::Kind::kDamaged;
  return {is_damage ? ErrorCode::kDamaged : ErrorCode::kDiskFailed, "", error.what()};
}

std::string Operations::set_in(const Request& request, const Call& call) {
  std::string set = request.name_or_default("set");
  call.connection.access.require_set(set);
  return set;
}

Items Operations::items_in(const Request& request, std::string_view key) const {
  Items items = request.items(key);
  if (items.size() <= settings_->most_batch_items) return items;
  throw RequestError(
      ErrorCode::kTooLarge, std::string(key),
      fmt::format("there are {}, and limits.batch allows {}", items.size(), settings_->most_batch_items));
}

void Operations::sets(const Request& /*request*/, Call& call) {
  const Access& access = call.connection.access;
  broker_->database().expire(matcher::wall_clock_ms());
  call.reply.key("sets").begin_array();
  for (const auto& [name, set] : broker_->database().sets()) {
    if (access.allows_set(name))
      call.reply.begin_object().key("name").string(name).key("subscriptions").number(set.table().size()).end_object();
  }
  call.reply.end_array();
}

void Operations::stats(const Request& /*request*/, Call& call) { write_stats(*broker_, call.reply); }

void Operations::metrics(const Request& /*request*/, Call& call) {
  call.reply.key("text").string(metrics_text(*broker_, *settings_));
}

void Operations::inspect(const Request& request, Call& call) {
  const std::string name = set_in(request, call);
  const matcher::SubscriptionSet& set = broker_->set(name);
  write_clusters(set, call.reply.key("clusters"));
  broker_->recent_events().write(name, call.reply.key("events"));
  if (request.flag("shapes")) write_outlines(set, call.reply.key("shapes"));
}

void Operations::backup(const Request& request, Call& call) {
  storage::Store* store = broker_->database().store();
  if (store == nullptr)
    throw matcher::InputError("op", "this broker has no data directory to back up; start it with --data");
  broker_->backups().write_piece(*store, request.optional_name("after"), call.reply);
}

}  // namespace rangecast::broker
