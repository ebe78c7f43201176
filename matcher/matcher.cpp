#include <rangecast/matcher.h>

#include "matcher/explain.h"
#include "matcher/join/join.h"
#include "matcher/query/query.h"
#include "matcher/set/subscription_set.h"
#include "matcher/wording.h"

namespace rangecast::matcher {

struct Matcher::State {
  explicit State(const Options& options) : workers(options.threads) {}

  // The set, less what has expired by now.
  SubscriptionSet& current() {
    if (set.may_expire()) set.expire(wall_clock_ms());
    return set;
  }

  // Matches the first of `events`, one for each result. The set must not have changed since they were read.
  void match(std::span<Match> results) {
    // Two words of captures fit into a std::function without an allocation.
    set.match(std::span(events).first(results.size()), workers,
              [this, first = results.data()](std::size_t event, Matches& matches) {
                first[event].ids = set.ids_of(matches);
                for (const Warning& warning : matches.warnings) first[event].warnings.push_back(warning.text());
              });
  }

  storage::BufferManager buffers;
  SubscriptionSet set{buffers};
  Workers workers;
  JsonParser parser;
  std::vector<Event> events{1};
  std::string record;
};

Matcher::Matcher(const Options& options) : state_(std::make_unique<State>(options)) {}
Matcher::Matcher(Matcher&& other) noexcept = default;
Matcher& Matcher::operator=(Matcher&& other) noexcept = default;
Matcher::~Matcher() = default;

Subscribed Matcher::subscribe(std::string_view subscription) {
  ParsedSubscription parsed = parse_subscription(state_->parser.parse(subscription), {.now_ms = wall_clock_ms()});
  state_->current().put(parsed.record);
  return {std::string(Subscription::decode(parsed.record).id), std::move(parsed.warnings)};
}

bool Matcher::unsubscribe(std::string_view id) { return state_->current().remove(id); }

std::optional<std::string> Matcher::get(std::string_view id) {
  const std::optional<Subscription> subscription = state_->current().table().read(id, state_->record);
  return subscription ? std::optional(subscription->to_json()) : std::nullopt;
}

std::size_t Matcher::size() { return state_->current().table().size(); }

Match Matcher::match(std::string_view event) {
  state_->events.front().read_json(state_->parser.parse(event), state_->current().names());
  Match result;
  state_->match({&result, 1});
  return result;
}

std::vector<Match> Matcher::match_batch(std::span<const std::string> events) {
  if (state_->events.size() < events.size()) state_->events.resize(events.size());
  const WantedNames& names = state_->current().names();
  for (std::size_t index = 0; index < events.size(); ++index) {
    Event& event = state_->events[index];
    in_element("events", index, [&] { event.read_json(state_->parser.parse(events[index]), names); });
    event.keep_texts();
  }
  std::vector<Match> results(events.size());
  state_->match(results);
  return results;
}

std::string Matcher::explain(std::string_view id, std::string_view event) {
  const std::optional<Subscription> subscription = state_->current().table().read(id, state_->record);
  if (!subscription) throw InputError("id", "there is no subscription " + in_quotes(id));
  Explainer explainer(*subscription);
  in_field("event", [&] { state_->events.front().read_json(state_->parser.parse(event), explainer.names()); });
  JsonWriter json;
  explainer.explain(state_->events.front(), wall_clock_us(), json.begin_object());
  if (!explainer.warnings().empty()) json.key("warnings").strings(explainer.warnings());
  return json.end_object().take();
}

Found Matcher::query(std::string_view query) {
  const Json json = state_->parser.parse(query);
  json.allow_only(Query::kKeys);
  QueryPage page = Query(json).run(state_->current());
  return {std::move(page.ids), std::move(page.warnings)};
}

std::vector<std::string> Matcher::join(Matcher& right,
                                       const std::function<bool(std::string_view, std::string_view)>& on_pair) {
  Join join(state_->current(), right.state_->current(), {.shares_sets = true});
  join.run([&](Handle one, Handle other) {
    return on_pair(join.id_of(index::JoinSide::kLeft, one), join.id_of(index::JoinSide::kRight, other));
  });
  return join.has_guessed() ? std::vector<std::string>{std::string(kGuessedOverlap)} : std::vector<std::string>();
}

bool Matcher::reorganize() { return state_->set.reorganize_step(); }

}  // namespace rangecast::matcher
