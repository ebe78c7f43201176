#include <fmt/core.h>
#include <openssl/evp.h>

#include <rangecast/client.h>

#include "clients/cpp/connection.h"

namespace rangecast::client {
namespace {

using simdjson::dom::array;
using simdjson::dom::element;
using simdjson::dom::object;

std::string as_json(std::uint64_t number) { return std::to_string(number); }

using client::as_json;

template <typename T>
std::string member(std::string_view key, const T& value) {
  return fmt::format(",\"{}\":{}", key, as_json(value));
}

template <typename T>
std::string member(std::string_view key, const std::optional<T>& value) {
  return value ? member(key, *value) : "";
}

// `item_json` gives the JSON of an item and its index.
template <typename ItemJson>
std::string array_member(std::string_view key, const std::vector<std::string>& items, const ItemJson& item_json) {
  std::string json = fmt::format(",\"{}\":[", key);
  for (std::size_t index = 0; index < items.size(); ++index) {
    json.append(index > 0 ? "," : "").append(item_json(items[index], index));
  }
  return json += ']';
}

std::string documents(auto& connection, std::string_view key, const std::vector<std::string>& items) {
  return array_member(key, items, [&](std::string_view item, std::size_t index) {
    connection.require_json(item, fmt::format("{}[{}]", key, index));
    return item;
  });
}

std::string filter_member(auto& connection, const std::string& key, const std::optional<std::string>& filter) {
  if (!filter || !filter->starts_with('{')) return member(key, filter);
  connection.require_json(*filter, key);
  return fmt::format(",\"{}\":{}", key, *filter);
}

// The reply without the members that belong to the protocol.
std::string report_in(object reply) {
  std::string json;
  for (const auto& [key, value] : reply) {
    if (key != "ref" && key != "ok") json += fmt::format(",{}:{}", as_json(key), json_of(value));
  }
  return '{' + json.erase(0, 1) + '}';
}

std::string bytes_in_base64(std::string_view text) {
  std::string bytes(text.size(), '\0');
  const int size = EVP_DecodeBlock(reinterpret_cast<unsigned char*>(bytes.data()),
                                   reinterpret_cast<const unsigned char*>(text.data()), static_cast<int>(text.size()));
  const int padding = text.ends_with("==") ? 2 : text.ends_with('=') ? 1 : 0;
  if (size < padding) throw Error("protocol", "data", "the broker sent a piece that is not base64");
  bytes.resize(size - padding);
  return bytes;
}

std::optional<std::string> next_in(object reply) {
  return reply["next"].is_string() ? std::optional<std::string>(std::string_view(reply["next"])) : std::nullopt;
}

void ignore(object /*reply*/) {}

}  // namespace

Client::Client(const std::string& endpoint, const Options& options)
    : connection_(std::make_unique<Connection>(endpoint, options)) {}
Client::Client(Client&& other) noexcept = default;
Client& Client::operator=(Client&& other) noexcept = default;
Client::~Client() = default;

Subscribed Client::subscribe(std::string_view set, const std::vector<std::string>& subscriptions) {
  return connection_->call("subscribe", member("set", set) + documents(*connection_, "subscriptions", subscriptions),
                           [](object reply) { return Subscribed{strings_in(reply["ids"]), warnings_in(reply)}; });
}

std::uint64_t Client::unsubscribe(std::string_view set, const std::vector<std::string>& ids) {
  const std::string listed = array_member("ids", ids, [](std::string_view id, std::size_t) { return as_json(id); });
  return connection_->call("unsubscribe", member("set", set) + listed,
                           [](object reply) { return std::uint64_t(reply["removed"]); });
}

std::optional<std::string> Client::get(std::string_view set, std::string_view id) {
  try {
    return connection_->call("get", member("set", set) + member("id", id),
                             [](object reply) { return json_of(reply["subscription"]); });
  } catch (const Error& error) {
    if (error.code() == "not_found") return std::nullopt;
    throw;
  }
}

Page Client::list(std::string_view set, const ListOptions& options) {
  const std::string members = member("set", set) + member("subscriber", options.subscriber) +
                              member("limit", options.limit) + member("after", options.after);
  return connection_->call("list", members, [](object reply) {
    Page page;
    for (const element item : array(reply["subscriptions"])) page.subscriptions.push_back(json_of(item));
    page.next = next_in(reply);
    return page;
  });
}

QueryPage Client::query(std::string_view set, const Query& query) {
  const std::string members = member("set", set) + filter_member(*connection_, "where", query.where) +
                              member("relation", query.relation) + filter_member(*connection_, "meta", query.meta) +
                              member("antimeridian", query.antimeridian) + member("limit", query.limit) +
                              member("after", query.after);
  return connection_->call("query", members, [](object reply) {
    return QueryPage{strings_in(reply["ids"]), next_in(reply), warnings_in(reply)};
  });
}

JoinPage Client::join(std::string_view left, std::string_view right, const JoinOptions& options) {
  const std::string members = member("left", left) + member("right", right) + member("plan", options.plan) +
                              member("limit", options.limit) + member("after", options.after) +
                              (options.overlay ? ",\"overlay\":true" : "");
  return connection_->call("join", members, [](object reply) {
    JoinPage page{.next = next_in(reply), .progress = reply["progress"], .warnings = warnings_in(reply)};
    for (const element pair : array(reply["pairs"]))
      page.pairs.emplace_back(std::string_view(pair.at(0)), std::string_view(pair.at(1)));
    if (reply["features"].is_array()) {
      for (const element feature : array(reply["features"])) page.features.push_back(json_of(feature));
    }
    if (reply["explanation"].is_object()) page.explanation = json_of(reply["explanation"]);
    return page;
  });
}

void Client::abandon_join(std::string_view next) {
  connection_->call("join", member("after", next) + ",\"abandon\":true", ignore);
}

Published Client::publish(std::string_view set, const std::vector<std::string>& events, const EventOptions& options) {
  const std::string members = member("set", set) + member("antimeridian", options.antimeridian);
  return connection_->call("publish", members + documents(*connection_, "events", events), [](object reply) {
    Published published{.warnings = warnings_in(reply)};
    for (const element count : array(reply["matched"])) published.matched.push_back(std::uint64_t(count));
    return published;
  });
}

Matched Client::match(std::string_view set, const std::vector<std::string>& events, const EventOptions& options) {
  const std::string members = member("set", set) + member("antimeridian", options.antimeridian);
  return connection_->call("match", members + documents(*connection_, "events", events), [](object reply) {
    Matched matched{.warnings = warnings_in(reply)};
    for (const element ids : array(reply["matches"])) matched.matches.push_back(strings_in(ids));
    return matched;
  });
}

std::string Client::explain(std::string_view set, std::string_view id, std::string_view event) {
  connection_->require_json(event, "event");
  return connection_->call("explain", fmt::format("{}{},\"event\":{}", member("set", set), member("id", id), event),
                           report_in);
}

std::vector<std::string> Client::listen(std::string_view subscriber, const ListenOptions& options) {
  return connection_->listen(std::string(subscriber), options);
}

std::optional<Notification> Client::receive(std::chrono::milliseconds timeout) { return connection_->receive(timeout); }

void Client::ack(std::string_view subscriber, std::uint64_t seq) { connection_->ack(subscriber, seq); }

SubscriberPage Client::subscribers(const ListOptions& options) {
  const std::string members =
      member("subscriber", options.subscriber) + member("limit", options.limit) + member("after", options.after);
  return connection_->call("subscribers", members, [](object reply) {
    SubscriberPage page{.next = next_in(reply)};
    for (const element item : array(reply["subscribers"])) page.subscribers.push_back(json_of(item));
    return page;
  });
}

Deleted Client::delete_subscriber(std::string_view subscriber) {
  return connection_->call("delete_subscriber", member("subscriber", subscriber),
                           [](object reply) { return Deleted{reply["removed"], reply["dropped"]}; });
}

std::vector<SetSize> Client::sets() {
  return connection_->call("sets", "", [](object reply) {
    std::vector<SetSize> sets;
    for (const element set : array(reply["sets"]))
      sets.push_back({std::string(std::string_view(set["name"])), set["subscriptions"]});
    return sets;
  });
}

bool Client::is_listening(std::string_view subscriber) const { return connection_->is_listening(subscriber); }

std::map<std::string, std::vector<std::string>> Client::attributes(std::string_view set) {
  return connection_->call("attributes", R"(,"set":)" + as_json(set), [](simdjson::dom::object reply) {
    std::map<std::string, std::vector<std::string>> attributes;
    for (const auto [name, types] : simdjson::dom::object(reply["attributes"]))
      attributes.emplace(name, strings_in(types));
    return attributes;
  });
}

std::string Client::metrics() {
  return connection_->call("metrics", "", [](object reply) { return std::string(std::string_view(reply["text"])); });
}

void Client::ping() { connection_->call("ping", "", ignore); }

std::string Client::stats() { return connection_->call("stats", "", report_in); }

void Client::backup(const std::function<void(const BackupPiece&)>& take) {
  std::optional<std::string> next;
  do {
    take(connection_->call("backup", member("after", next), [&](object reply) {
      next = next_in(reply);
      return BackupPiece{std::string(std::string_view(reply["file"])), reply["offset"], bytes_in_base64(reply["data"]),
                         !next};
    }));
  } while (next);
}

}  // namespace rangecast::client
