// The operations that match events.

#include <algorithm>
#include <set>

#include <fmt/core.h>

#include "broker/operations.h"
#include "matcher/explain.h"

namespace rangecast::broker {
namespace {

using matcher::Json;

constexpr std::size_t kBytesPerRecipient = 128;
// Working memory for more events than this is given back after the request.
constexpr std::size_t kMostEventsKept = 16384;
constexpr std::size_t kFewestEventsPerThread = 256;

matcher::LongEdges long_edges_in(const Request& request) {
  const std::optional<Json> reading = request.find("antimeridian");
  return reading ? matcher::in_field("antimeridian", [&] { return matcher::parse_long_edges(*reading); })
                 : matcher::LongEdges::kAsWritten;
}

// A few events can match a great many subscriptions each. Nothing has been posted when this throws.
void limit_results(std::size_t bytes, const config::Settings& settings) {
  if (bytes <= settings.result_bytes) return;
  throw RequestError(
      ErrorCode::kTooLarge, "events",
      fmt::format("their matches take more than the {} bytes that limits.results allows; send fewer at a time",
                  settings.result_bytes));
}

}  // namespace

void Operations::match_events(
    const Request& request, Call& call, matcher::SubscriptionSet& set,
    const std::function<void(const Json&, const matcher::Event&, matcher::Matches&)>& on_matches) {
  const auto start = std::chrono::steady_clock::now();
  const Items items = items_in(request, "events");
  const matcher::LongEdges long_edges = long_edges_in(request);
  events_.resize(std::max(events_.size(), items.size()));
  const std::size_t threads =
      std::clamp<std::size_t>(items.size() / kFewestEventsPerThread, 1, broker_->workers().matchers().size());
  broker_->workers().run(threads, [&](std::size_t thread) {
    for (std::size_t index = items.size() * thread / threads; index < items.size() * (thread + 1) / threads; ++index) {
      items.read(index, [&](const Json& json) { events_[index].read_json(json, set.names(), long_edges, limits_); });
    }
  });
  std::set<std::string> warned;  // A feed with one wrong column would otherwise warn for every event.
  set.match(std::span(events_).first(items.size()), broker_->workers(),
            [&](std::size_t event, matcher::Matches& matches) {
              for (const matcher::Warning& warning : matches.warnings) {
                broker_->meters().type_mismatches += warning.is_of_type ? 1 : 0;
                // One without a field names a subscription, which may be anyone's.
                if (warning.field.empty() && !call.connection.access.allows_all_subscribers()) continue;
                if (!warned.insert(warning.field.empty() ? warning.cause : warning.field).second) continue;
                call.warnings.emplace_back(
                    matcher::InputError(warning.field, warning.cause).inside(fmt::format("events[{}]", event)).what());
              }
              on_matches(items[event], events_[event], matches);
            });
  if (items.size() > 0)
    broker_->meters().matching.add((std::chrono::steady_clock::now() - start) / items.size(), items.size());
  if (events_.size() > kMostEventsKept) events_ = std::vector<matcher::Event>(1);
}

void Operations::publish(const Request& request, Call& call) {
  const std::string name = set_in(request, call);
  matcher::SubscriptionSet& set = broker_->set(name);
  posts_.clear();  // A request that was refused may have left some.
  std::size_t bytes = 0;
  call.reply.key("matched").begin_array();
  const auto now = std::chrono::steady_clock::now();
  match_events(request, call, set, [&](const Json& json, const matcher::Event& event, matcher::Matches& matches) {
    call.reply.number(matches.handles.size());
    ++call.events;
    call.matches += matches.handles.size();
    if (broker_->recent_events().take_turn(now))
      broker_->recent_events().add(name, json, event, matches.handles.size());
    if (matches.handles.empty()) return;
    const matcher::PostWriter::PostSize post =
        posts_.add(broker_->inboxes().take_seq(now), json.text(), set.table().labels_by_age(matches.handles, labels_));
    if (const std::uint64_t room = broker_->inboxes().retention_bytes(); post.bytes > room) {
      throw RequestError(
          ErrorCode::kTooLarge, fmt::format("events[{}]", call.events - 1),
          fmt::format("with its matches, it takes more than the {} bytes that delivery.retention allows", room));
    }
    limit_results(bytes += post.bytes + (post.recipients * kBytesPerRecipient), *settings_);
  });
  call.reply.end_array();
  if (const std::vector<std::string_view> posts = posts_.posts(); !posts.empty())
    add_command(call, matcher::Command::Kind::kPost, name, posts,
                settings_->syncs_events ? matcher::Sync::kFirst : matcher::Sync::kLater);
  posts_.clear();
}

void Operations::match(const Request& request, Call& call) {
  matcher::SubscriptionSet& set = broker_->set(set_in(request, call));
  call.reply.key("matches").begin_array();
  match_events(request, call, set,
               [&](const Json& /*json*/, const matcher::Event& /*event*/, matcher::Matches& matches) {
                 ++broker_->meters().trial_events;
                 std::span<matcher::Label> labels = set.table().labels_by_age(matches.handles, labels_);
                 if (const Access& access = call.connection.access; !access.allows_all_subscribers()) {
                   const auto is_foreign = [&](const matcher::Label& label) {
                     return !access.allows_subscriber(label.subscriber());
                   };
                   labels = {labels.begin(), std::remove_if(labels.begin(), labels.end(), is_foreign)};
                 }
                 matcher::append_json_ids(labels, call.reply.begin_raw());
                 limit_results(call.reply.text().size(), *settings_);
               });
  call.reply.end_array();
}

void Operations::explain(const Request& request, Call& call) {
  const Json event = request.required("event");
  const matcher::LongEdges long_edges = long_edges_in(request);
  const matcher::Subscription subscription = named_subscription(request, call);
  matcher::Explainer explainer(subscription);
  matcher::in_field("event", [&] { events_.front().read_json(event, explainer.names(), long_edges, limits_); });
  explainer.explain(events_.front(), matcher::wall_clock_us(), call.reply);
  call.warnings.assign(explainer.warnings().begin(), explainer.warnings().end());
}

}  // namespace rangecast::broker
