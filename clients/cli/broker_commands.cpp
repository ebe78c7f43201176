#include <charconv>
#include <chrono>
#include <functional>

#include <fmt/core.h>

#include <rangecast/client.h>

#include "clients/cli/commands.h"
#include "clients/cli/reading.h"
#include "config/settings.h"
#include "matcher/json/json_writer.h"
#include "matcher/wording.h"

namespace rangecast::cli {
namespace {

using matcher::InputError;
using matcher::Json;
using matcher::JsonWriter;

constexpr std::size_t kMostBatchItems = 1000;
constexpr std::size_t kMostBatchBytes = std::size_t{4} << 20;
constexpr std::uint64_t kMostUnacknowledged = 256;

std::string set_of(const Arguments& arguments) { return arguments.set.value_or(std::string(matcher::kDefaultName)); }

std::string subscriber_of(const Arguments& arguments) {
  return arguments.subscriber.value_or(std::string(matcher::kDefaultName));
}

Output subscription_output(const Arguments& arguments) {
  return {arguments.format, {"id", "subscriber", "where", "relation", "ttl", "meta"}};
}

void print_row(const Arguments& arguments, const std::string& column, std::string_view json) {
  Output output(arguments.format, {column});
  output.row(JsonWriter().begin_object().key(column).raw(json).end_object().text());
  output.flush();
}

// Records on their way to the broker, with where each came from.
struct Batch {
  std::vector<std::string> items;
  std::vector<std::size_t> numbers;
  std::vector<std::string> places;
  std::size_t bytes = 0;

  void add(std::string item, std::size_t number, std::string place) {
    bytes += items.emplace_back(std::move(item)).size();
    numbers.push_back(number);
    places.push_back(std::move(place));
  }
};

void send_file(const Arguments& arguments, const std::function<std::string(matcher::RecordFile&)>& read,
               const std::function<void(const Batch&)>& send, const WantedAttributes* wanted = nullptr) {
  Batch batch;
  const auto flush = [&] {
    if (!batch.items.empty()) send(std::exchange(batch, {}));
  };
  const auto add = [&](matcher::RecordFile& file) {
    if (std::string item = read(file); !item.empty()) batch.add(std::move(item), file.number(), file.place());
    if (batch.items.size() == kMostBatchItems || batch.bytes >= kMostBatchBytes) flush();
  };
  read_records(arguments.files.empty() ? "-" : arguments.files.front(), arguments, add, flush, wanted);
}

// `send` returns the broker's warnings, which name an event as "events[3].price: ...".
void send_events(const Arguments& arguments, client::Client& broker,
                 const std::function<std::vector<std::string>(const Batch&)>& send) {
  Warnings warnings;
  const auto send_and_warn = [&](const Batch& batch) {
    for (const std::string_view warning : send(batch)) {
      std::size_t index = 0;
      const auto* end = std::from_chars(warning.data() + warning.find('[') + 1, warning.end(), index).ptr;
      const bool names_event = warning.starts_with("events[") && index < batch.places.size();
      const std::string_view message = names_event ? std::string_view(end + 2, warning.end()) : warning;
      warnings.add(std::string(message.substr(0, message.find(':'))), names_event ? batch.places[index] : "", message);
    }
  };
  if (arguments.event) return send_and_warn({{*arguments.event}, {1}, {"--event"}});

  matcher::Event event;
  WantedAttributes wanted(broker, set_of(arguments));
  const auto read = [&](matcher::RecordFile& file) {
    file.read_event(event);
    wanted.note(event, file);
    return file.event_json();
  };
  send_file(arguments, read, send_and_warn, &wanted);
}

std::string subscription_from_flags(const Arguments& arguments, const std::string& where) {
  matcher::JsonParser parser;

  JsonWriter json;
  json.begin_object().key("subscriber").string(subscriber_of(arguments)).key("where");
  json.raw(filter_json("--where", where));
  if (arguments.antimeridian) json.key("antimeridian").string(*arguments.antimeridian);
  if (!arguments.ids.empty()) json.key("id").string(arguments.ids.front());
  if (arguments.relation) json.key("relation").string(*arguments.relation);
  if (arguments.ttl_s) json.key("ttl").number(*arguments.ttl_s);
  if (arguments.meta)
    json.key("meta").raw(matcher::in_field("--meta", [&] { return parser.parse(*arguments.meta).text(); }));
  matcher::parse_subscription(parser.parse(json.end_object().text()), {});  // For errors that speak of no batch.
  return json.take();
}

std::optional<client::Notification> await(client::Client& broker, const std::string& subscriber,
                                          std::chrono::milliseconds patience) {
  for (constexpr std::chrono::milliseconds kStep{500}; patience.count() > 0; patience -= kStep) {
    if (std::optional<client::Notification> notification = broker.receive(std::min(patience, kStep)))
      return notification;
    if (!broker.is_listening(subscriber))
      throw std::runtime_error(
          fmt::format("another listener has taken {} over, or it was deleted", matcher::in_quotes(subscriber)));
  }
  return std::nullopt;
}

}  // namespace

client::Client connect(const Arguments& arguments) {
  client::Options options{.broker_key = arguments.broker_key};
  try {
    const config::KeyFile keys = arguments.key.empty() ? config::KeyFile() : config::KeyFile::read(arguments.key);
    options.public_key = keys.public_key;
    options.secret_key = keys.secret_key;
  } catch (const config::SettingsError& error) {
    throw InputError("--key", error.what());
  }
  if (!arguments.key.empty() && arguments.broker_key.empty())
    throw InputError("--key", "needs --broker-key, the broker's public key");
  return client::Client(arguments.broker, options);
}

void run_subscribe(const Arguments& arguments) {
  client::Client broker = connect(arguments);
  Output output(arguments.format, {"id"});
  Warnings warnings;
  const auto send = [&](const std::vector<std::string>& subscriptions) {
    client::Subscribed subscribed = broker.subscribe(set_of(arguments), subscriptions);
    for (const std::string& id : subscribed.ids) {
      output.row(JsonWriter().begin_object().key("id").string(id).end_object().text());
    }
    output.flush();
    return std::move(subscribed.warnings);
  };
  if (arguments.where) {
    for (const std::string& warning : send({subscription_from_flags(arguments, *arguments.where)})) {
      warnings.add(warning, "", warning.substr(warning.find('.') + 1));
    }
    return;
  }
  if (arguments.files.empty()) throw InputError("", "subscribe takes a file, - for standard input, or --where FILTER");
  const std::string subscriber = subscriber_of(arguments);
  const auto read = [&](matcher::RecordFile& file) {
    const std::string record = read_subscription(file, subscriber, warnings);
    return record.empty() ? record : matcher::Subscription::decode(record).to_json();
  };
  send_file(arguments, read, [&](const Batch& batch) { send(batch.items); });
}

void run_unsubscribe(const Arguments& arguments) {
  const std::uint64_t removed = connect(arguments).unsubscribe(set_of(arguments), arguments.ids);
  print_row(arguments, "removed", std::to_string(removed));
}

void run_get(const Arguments& arguments) {
  const std::string& id = arguments.ids.front();
  const std::optional<std::string> subscription = connect(arguments).get(set_of(arguments), id);
  if (!subscription) {
    throw InputError("", fmt::format("the set {} has no subscription {}", matcher::in_quotes(set_of(arguments)),
                                     matcher::in_quotes(id)));
  }
  Output output = subscription_output(arguments);
  output.row(*subscription);
  output.flush();
}

void run_list(const Arguments& arguments) {
  client::Client broker = connect(arguments);
  Output output = subscription_output(arguments);
  client::ListOptions options{.subscriber = arguments.subscriber, .limit = arguments.limit};
  do {
    client::Page page = broker.list(set_of(arguments), options);
    for (const std::string& subscription : page.subscriptions) output.row(subscription);
    if (options.limit) *options.limit -= page.subscriptions.size();
    options.after = std::move(page.next);
  } while (options.after && options.limit != 0U);
  output.flush();
}

void run_publish(const Arguments& arguments) {
  client::Client broker = connect(arguments);
  Output output(arguments.format, {"event", "matched"});
  send_events(arguments, broker, [&](const Batch& batch) {
    client::Published published = broker.publish(set_of(arguments), batch.items, {arguments.antimeridian});
    for (std::size_t index = 0; index < batch.items.size(); ++index) {
      JsonWriter json;
      json.begin_object().key("event").number(batch.numbers[index]).key("matched").number(published.matched.at(index));
      output.row(json.end_object().text());
    }
    output.flush();
    return std::move(published.warnings);
  });
}

void run_match_on_broker(const Arguments& arguments) {
  if (arguments.files.size() != 1) throw InputError("", "with --set, match takes one file, of events");
  client::Client broker = connect(arguments);
  Output output(arguments.format, {"event", arguments.count_only ? "count" : "matches"});
  send_events(arguments, broker, [&](const Batch& batch) {
    client::Matched matched = broker.match(set_of(arguments), batch.items, {arguments.antimeridian});
    for (std::size_t index = 0; index < batch.items.size(); ++index) {
      const std::vector<std::string>& ids = matched.matches.at(index);
      JsonWriter json;
      json.begin_object().key("event").number(batch.numbers[index]);
      output.row((arguments.count_only ? json.key("count").number(ids.size()) : json.key("matches").strings(ids))
                     .end_object()
                     .text());
    }
    output.flush();
    return std::move(matched.warnings);
  });
}

void run_explain(const Arguments& arguments) {
  const std::string explanation =
      connect(arguments).explain(set_of(arguments), arguments.ids.front(), arguments.event.value_or(""));
  Output output(arguments.format, {"condition", "value", "verdict", "reason"});
  if (output.is_json()) {
    output.row(explanation);
  } else {
    matcher::JsonParser parser;
    for (const auto [key, value] : parser.parse(explanation).members()) {
      if (key != "conditions") continue;
      for (const Json condition : value.elements()) output.row(condition.text());
    }
    const std::optional<Json> matches = parser.parse(explanation).find("matches");
    output.row(
        fmt::format(R"json({{"condition":"(the whole filter)","verdict":{}}})json", matches && matches->boolean()));
  }
  output.flush();
}

void run_listen(const Arguments& arguments) {
  using std::chrono::milliseconds;
  const std::string subscriber = subscriber_of(arguments);
  const milliseconds patience =
      arguments.timeout_s ? std::chrono::ceil<milliseconds>(std::chrono::duration<double>(*arguments.timeout_s))
                          : milliseconds::max();
  client::Client broker = connect(arguments);
  for (const std::string& warning : broker.listen(subscriber, {arguments.seq, arguments.window}))
    report("warning: " + warning);

  Output output(arguments.format, {"seq", "set", "subscriptions", "event"});
  std::uint64_t printed = 0;
  while (printed != arguments.limit) {
    std::optional<std::uint64_t> last;
    for (std::uint64_t held = 0; held < kMostUnacknowledged && printed != arguments.limit; ++held) {
      const std::optional<client::Notification> notification =
          last ? broker.receive(milliseconds(0)) : await(broker, subscriber, patience);
      if (!notification) break;
      last = notification->seq;
      if (notification->is_gap) report(fmt::format("warning: retention removed notifications up to seq {}", *last));
      if (!notification->is_gap) ++printed;
      if (!notification->is_gap || output.is_json()) output.row(notification->json);
    }
    if (!last) return;
    output.flush();  // Only what has left this process is acknowledged.
    broker.ack(subscriber, *last);
  }
}

void run_ack(const Arguments& arguments) {
  connect(arguments).ack(subscriber_of(arguments), arguments.seq.value_or(0));
}

void run_subscribers(const Arguments& arguments) {
  client::Client broker = connect(arguments);
  Output output(arguments.format, {"subscriber", "listening", "backlog", "in_flight", "lag_s", "gap"});
  client::ListOptions options{.subscriber = arguments.subscriber};
  do {
    const client::SubscriberPage page = broker.subscribers(options);
    for (const std::string& subscriber : page.subscribers) output.row(subscriber);
    options.after = page.next;
  } while (options.after);
  output.flush();
}

void run_delete_subscriber(const Arguments& arguments) {
  const client::Deleted deleted = connect(arguments).delete_subscriber(subscriber_of(arguments));
  Output output(arguments.format, {"removed", "dropped"});
  output.row(fmt::format(R"({{"removed":{},"dropped":{}}})", deleted.subscriptions, deleted.notifications));
  output.flush();
}

void run_sets(const Arguments& arguments) {
  Output output(arguments.format, {"name", "subscriptions"});
  for (const auto& [name, size] : connect(arguments).sets())
    output.row(
        JsonWriter().begin_object().key("name").string(name).key("subscriptions").number(size).end_object().text());
  output.flush();
}

void run_ping(const Arguments& arguments) {
  connect(arguments).ping();
  print_row(arguments, "ok", "true");
}

}  // namespace rangecast::cli
