// The operations that change and find subscriptions.

#include <set>

#include <fmt/core.h>

#include "broker/operations.h"
#include "matcher/query/query.h"

namespace rangecast::broker {
namespace {

using matcher::Handle;
using matcher::Json;
using matcher::Subscription;

constexpr std::size_t kLargestPageBytes = std::size_t{16} << 20;
// A page ends after reading this many records that were no answers, so that it holds nobody up for long.
constexpr std::size_t kMostRecordsPassedOver = 20'000;
constexpr std::size_t kMostAttributesListed = 10'000;
constexpr std::size_t kFewestSubscriptionsPerThread = 64;

// A cursor is text, so that programs pass it back as it is and do not count on what it means.
matcher::Sequence cursor_in(const Request& request) {
  const std::string cursor = request.optional_name("after").value_or("0");
  if (cursor.size() > 18 || cursor.find_first_not_of("0123456789") != std::string::npos) {
    throw matcher::InputError("after", "is not the \"next\" of an earlier reply");
  }
  return std::stoull(cursor);
}

std::string cursor_json(std::optional<matcher::Sequence> next) {
  return next ? matcher::json_string(std::to_string(*next)) : "null";
}

std::uint64_t count_subscriptions(const matcher::Database& database, const Access& access) {
  const std::vector<std::string>& names = access.credential()->subscribers;
  const bool has_patterns = std::ranges::any_of(names, [](const std::string& name) { return name.ends_with('*'); });
  std::uint64_t count = 0;
  const auto count_own = [&](Handle /*handle*/, const Subscription& subscription) {
    count += access.allows_subscriber(subscription.subscriber) ? 1 : 0;
    return true;
  };
  for (const auto& [name, set] : database.sets()) {
    if (!access.allows_set(name)) continue;
    if (access.allows_all_subscribers()) {
      count += set.table().size();
    } else if (has_patterns) {
      set.table().for_each(0, std::nullopt, count_own);
    } else {
      for (const std::string& subscriber : std::set(names.begin(), names.end()))
        set.table().for_each(0, subscriber, count_own);
    }
  }
  return count;
}

std::size_t attributes_with(const matcher::AttributeCatalog& catalog,
                            std::span<const matcher::ParsedSubscription> added) {
  std::set<std::string_view> more;
  matcher::Filter filter;
  for (const matcher::ParsedSubscription& parsed : added) {
    filter.decode(Subscription::decode(parsed.record).filter);
    for (const std::string_view name : filter.attributes) {
      if (catalog.find(name) != nullptr || !more.insert(name).second) continue;
      std::ranges::copy_if(matcher::sources_of(name), std::inserter(more, more.end()),
                           [&](std::string_view source) { return catalog.find(source) == nullptr; });
    }
  }
  return more.empty() ? 0 : catalog.size() + more.size();
}

}  // namespace

void Operations::subscribe(const Request& request, Call& call) {
  const std::string set = set_in(request, call);
  const matcher::SubscriptionDefaults defaults{.now_ms = matcher::wall_clock_ms(), .limits = limits_};
  const Items items = items_in(request, "subscriptions");

  std::vector<matcher::ParsedSubscription> parsed(items.size());
  const std::size_t threads =
      std::clamp<std::size_t>(items.size() / kFewestSubscriptionsPerThread, 1, broker_->workers().matchers().size());
  broker_->workers().run(threads, [&](std::size_t thread) {
    for (std::size_t index = items.size() * thread / threads; index < items.size() * (thread + 1) / threads; ++index) {
      parsed[index] = items.read(index, [&](const Json& json) { return matcher::parse_subscription(json, defaults); });
    }
  });

  std::vector<std::string_view> ids;
  for (std::size_t index = 0; index < items.size(); ++index) {
    const Subscription subscription = Subscription::decode(parsed[index].record);
    if (!call.connection.access.allows_subscriber(subscription.subscriber))
      call.connection.access.require_subscriber(subscription.subscriber, items.field(index));
    ids.push_back(subscription.id);
    for (const std::string& warning : parsed[index].warnings)
      call.warnings.push_back(fmt::format("subscriptions[{}].{}", index, warning));
  }
  require_room(call, set, parsed, require_own(call, set, ids, items));
  call.reply.key("ids").strings(ids);
  std::vector<std::string> records;
  for (matcher::ParsedSubscription& one : parsed) records.push_back(std::move(one.record));
  add_command(call, matcher::Command::Kind::kSubscribe, set, records);
}

std::size_t Operations::require_own(const Call& call, const std::string& set, std::span<const std::string_view> ids,
                                    const Items& items) {
  const Access& access = call.connection.access;
  if (access.credential() == nullptr) return 0;
  // Another credential's change may be about to take one of the ids.
  commit_if_any(
      [&](const Call& earlier) { return earlier.order == Order::kChanges && earlier.connection.access != access; });
  std::set<std::string_view> in_use;
  const matcher::SubscriptionTable& table = broker_->set(set).table();
  for (std::size_t index = 0; index < ids.size(); ++index) {
    const std::optional<Subscription> old = table.read(ids[index], record_);
    if (!old) continue;
    in_use.insert(ids[index]);
    if (!access.allows_subscriber(old->subscriber)) access.require_subscriber(old->subscriber, items.field(index));
  }
  return ids.size() - std::set(ids.begin(), ids.end()).size() + in_use.size();
}

void Operations::require_room(const Call& call, const std::string& set,
                              std::span<const matcher::ParsedSubscription> added, std::size_t replaced) {
  const auto is_change = [](const Call& earlier) { return earlier.order == Order::kChanges; };
  const auto refuse_past = [](std::uint64_t count, std::uint64_t most, std::string_view what, std::string_view limit) {
    if (count > most)
      throw RequestError(ErrorCode::kTooMany, "subscriptions",
                         fmt::format("these would make {} {}, and {} allows {}", count, what, limit, most));
  };
  matcher::Database& database = broker_->database();
  if (!database.sets().contains(set) && database.sets().size() + waiting_.size() >= settings_->most_sets) {
    commit_if_any(is_change);
    database.expire(matcher::wall_clock_ms());
    if (!database.sets().contains(set))
      refuse_past(database.sets().size() + 1, settings_->most_sets, "sets", "limits.sets");
  }

  std::size_t named = 0;
  for (const matcher::ParsedSubscription& parsed : added) named += parsed.attributes;
  if (broker_->set(set).filters().catalog().size() + waiting_attributes_ + named > settings_->most_attributes) {
    commit_if_any(is_change);
    refuse_past(attributes_with(broker_->set(set).filters().catalog(), added), settings_->most_attributes,
                "attributes in the set", "limits.attributes");
  }

  if (const config::Credential* credential = call.connection.access.credential()) {
    const std::uint64_t most =
        credential->most_subscriptions > 0 ? credential->most_subscriptions : settings_->most_subscriptions;
    const std::uint64_t more = added.size() - replaced;
    const auto [counted, is_new] = subscription_counts_.try_emplace(credential);
    if (is_new || (more > 0 && counted->second + more > most)) {
      commit_if_any(is_change);
      database.expire(matcher::wall_clock_ms());
      counted->second = count_subscriptions(database, call.connection.access);
    }
    if (more > 0)
      refuse_past(counted->second + more, most, "subscriptions",
                  credential->most_subscriptions > 0 ? "the credential" : "limits.subscriptions");
    for (auto& [other, count] : subscription_counts_) count += other == credential ? more : added.size();
  }
  waiting_attributes_ += named;
}

void Operations::unsubscribe(const Request& request, Call& call) {
  const std::string set = set_in(request, call);
  const Items items = items_in(request, "ids");
  std::vector<std::string> ids(items.size());
  for (std::size_t index = 0; index < items.size(); ++index) ids[index] = items.read(index, matcher::parse_name);
  require_own(call, set, std::vector<std::string_view>(ids.begin(), ids.end()), items);
  add_command(call, matcher::Command::Kind::kUnsubscribe, set, ids);
  call.count_key = "removed";
}

Subscription Operations::named_subscription(const Request& request, const Call& call) {
  const std::string set = set_in(request, call);
  const std::string id = request.name("id");
  const std::optional<Subscription> subscription = broker_->set(set).table().read(id, record_);
  if (!subscription)
    throw RequestError(
        ErrorCode::kNotFound, "id",
        fmt::format("the set {} has no subscription {}", matcher::in_quotes(set), matcher::in_quotes(id)));
  call.connection.access.require_subscriber(subscription->subscriber, "id");
  return *subscription;
}

void Operations::get(const Request& request, Call& call) {
  call.reply.key("subscription").raw(named_subscription(request, call).to_json());
}

void Operations::list(const Request& request, Call& call) {
  const Access& access = call.connection.access;
  std::optional<std::string> subscriber = request.optional_name("subscriber");
  if (subscriber) access.require_subscriber(*subscriber);
  if (!subscriber) subscriber = access.only_subscriber();
  std::uint64_t room = request.page_size();
  const matcher::SubscriptionTable& table = broker_->set(set_in(request, call)).table();
  matcher::Sequence last = cursor_in(request);
  std::size_t passed_over = 0;
  bool more = false;
  call.reply.key("subscriptions").begin_array();
  table.for_each(last, subscriber, [&](Handle handle, const Subscription& subscription) {
    const bool is_own = access.allows_subscriber(subscription.subscriber);
    more =
        is_own ? room-- == 0 || call.reply.text().size() > kLargestPageBytes : passed_over++ == kMostRecordsPassedOver;
    if (more) return false;
    if (is_own) call.reply.raw(subscription.to_json());
    last = table.sequence(handle);
    return true;
  });
  call.reply.end_array().key("next").raw(cursor_json(more ? std::optional(last) : std::nullopt));
}

void Operations::query(const Request& request, Call& call) {
  matcher::Query query(request.json(), limits_);
  const Access& access = call.connection.access;
  if (!access.allows_all_subscribers())
    query.only_subscribers = [&](std::string_view name) { return access.allows_subscriber(name); };
  const std::size_t size = request.page_size();
  matcher::QueryPage page =
      query.run(broker_->set(set_in(request, call)), cursor_in(request), {size, size + kMostRecordsPassedOver});
  call.reply.key("ids").strings(page.ids).key("next").raw(cursor_json(page.next));
  call.warnings = std::move(page.warnings);
}

void Operations::attributes(const Request& request, Call& call) {
  constexpr std::array<std::string_view, 5> kTypeNames{"number", "text", "boolean", "time", "geometry"};  // By Type.
  const matcher::AttributeCatalog& catalog = broker_->set(set_in(request, call)).filters().catalog();
  if (catalog.size() > kMostAttributesListed)
    throw RequestError(ErrorCode::kTooLarge, "set",
                       fmt::format("has more than {} attributes, which are too many to list", kMostAttributesListed));
  std::map<std::string_view, std::set<std::string_view>> types;
  for (const auto& [name, scales] : catalog.event_attributes()) {
    std::set<std::string_view>& own = types[name];
    for (std::size_t type = 0; type < kTypeNames.size(); ++type) {
      if ((scales & matcher::scales_of(static_cast<matcher::Type>(type))) != 0) own.insert(kTypeNames.at(type));
    }
  }
  call.reply.key("attributes").begin_object();
  for (const auto& [name, own] : types) call.reply.key(name).strings(own);
  call.reply.end_object();
}

void Operations::join(const Request& request, Call& call) {
  const Access& access = call.connection.access;
  const std::size_t size = request.page_size();
  std::optional<std::string> cursor = request.optional_name("after");
  if (request.flag("abandon")) return broker_->joins().abandon(request.name("after"), access);
  broker_->database().expire(matcher::wall_clock_ms());
  if (!cursor) {
    matcher::JoinOptions options;
    if (const std::optional<std::string> plan = request.optional_name("plan"))
      matcher::in_field("plan", [&] { options.read_plan(*plan); });
    const std::string left = request.name("left");
    const std::string right = request.optional_name("right").value_or(left);
    access.require_set(left, "left");
    access.require_set(right, "right");
    for (const std::string& name : std::set{left, right}) {
      if (!broker_->database().sets().contains(name))
        call.warnings.push_back(fmt::format("the set {} has no subscriptions", matcher::in_quotes(name)));
    }
    cursor = broker_->joins().start(broker_->set(left), broker_->set(right), options, request.flag("overlay"), access);
  }
  broker_->joins().write_page(*cursor, access, size, call.reply, call.warnings);
}

}  // namespace rangecast::broker
