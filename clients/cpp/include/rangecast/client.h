// A client for a Rangecast broker, over ZeroMQ.
//
//   rangecast::client::Client client("tcp://127.0.0.1:7741");
//   client.subscribe("flats", {R"({"id": "flat-17", "subscriber": "app-eu", "where": "price <= 700"})"});
//   client.listen("app-eu");
//   while (const auto notification = client.receive(std::chrono::minutes(1))) {
//     std::cout << notification->event << '\n';
//     client.ack(notification->subscriber, notification->seq);
//   }
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace rangecast::client {

// A request that failed. The code is the broker's, or one of the client's own:
//   "invalid"      an argument is not valid JSON or no endpoint; nothing was sent
//   "unreachable"  there is no connection; nothing was sent
//   "unauthenticated"  the broker did not let the client in; nothing was sent
//   "timeout"      no reply came, or the broker went away first; the request may have taken effect
//   "protocol"     the peer does not answer like a broker
class Error : public std::runtime_error {
 public:
  Error(std::string code, std::string field, const std::string& message)
      : std::runtime_error(message), code_(std::move(code)), field_(std::move(field)) {}

  const std::string& code() const noexcept { return code_; }
  // A path such as `subscriptions[2].where`, or empty.
  const std::string& field() const noexcept { return field_; }

 private:
  std::string code_;
  std::string field_;
};

struct Options {
  std::chrono::milliseconds connect_timeout = std::chrono::seconds(3);
  std::chrono::milliseconds reply_timeout = std::chrono::seconds(60);
  // How often receive() pings, unless the broker needs it more often.
  std::chrono::milliseconds ping_interval = std::chrono::seconds(10);
  // For a broker with a key, as `rangecast keygen` makes them: its public key, and this client's two.
  std::string broker_key;
  std::string public_key;
  std::string secret_key;
};

struct Subscribed {
  std::vector<std::string> ids;
  std::vector<std::string> warnings;
};

struct Published {
  std::vector<std::uint64_t> matched;  // How many subscriptions each event matched.
  std::vector<std::string> warnings;
};

struct Matched {
  std::vector<std::vector<std::string>> matches;  // The ids for each event.
  std::vector<std::string> warnings;
};

struct ListOptions {
  std::optional<std::string> subscriber;
  std::optional<std::uint64_t> limit;
  std::optional<std::string> after;  // The `next` of the page before.
};

struct Page {
  std::vector<std::string> subscriptions;
  std::optional<std::string> next;  // Empty on the last page.
};

struct EventOptions {
  std::optional<std::string> antimeridian;  // "shortest" lets long edges cross it.
};

// `where` and `meta` are filters: CQL2 text, or a JSON object if they start with a brace.
struct Query {
  std::optional<std::string> where;
  std::optional<std::string> relation;
  std::optional<std::string> meta;
  std::optional<std::string> antimeridian;
  std::optional<std::uint64_t> limit;
  std::optional<std::string> after;  // The `next` of the page before.
};

struct QueryPage {
  std::vector<std::string> ids;
  std::optional<std::string> next;  // Empty on the last page. A page before that may be short, or have no ids.
  std::vector<std::string> warnings;
};

struct JoinOptions {
  std::optional<std::string> plan;  // Such as "z-order,zig-zag".
  bool overlay = false;
  std::optional<std::uint64_t> limit;
  std::optional<std::string> after;  // The `next` of the page before.
};

struct JoinPage {
  std::vector<std::pair<std::string, std::string>> pairs;
  std::vector<std::string> features;  // With `overlay`, GeoJSON for each pair.
  std::optional<std::string> next;    // Empty on the last page. A page before that may be short, or have no pairs.
  double progress = 0;                // From 0 to 1.
  std::string explanation;            // On the last page, the plan and its counts.
  std::vector<std::string> warnings;
};

struct ListenOptions {
  std::optional<std::uint64_t> after;  // Acknowledges everything up to this seq first.
  std::optional<std::uint64_t> window;
};

struct SubscriberPage {
  std::vector<std::string> subscribers;  // JSON with each one's name, backlog and lag.
  std::optional<std::string> next;       // Empty on the last page.
};

struct Deleted {
  std::uint64_t subscriptions = 0;
  std::uint64_t notifications = 0;
};

struct SetSize {
  std::string name;
  std::uint64_t subscriptions = 0;
};

struct Notification {
  // Retention has removed notifications up to `seq` that were never acknowledged. There is no set or event then.
  bool is_gap = false;
  std::string subscriber;
  std::uint64_t seq = 0;
  std::string set;
  std::vector<std::string> subscriptions;
  std::string event;  // As it was published, less white space.
  std::string json;   // The whole message.
};

// Some bytes of one file of the broker's data directory.
struct BackupPiece {
  std::string file;
  std::uint64_t offset = 0;
  std::string bytes;
  bool is_last = false;  // Until this one is written, the copy cannot be opened.
};

// Subscriptions, events and reports are JSON text. Each call waits for its reply and throws Error if it fails. One
// thread uses a Client at a time.
class Client {
 public:
  explicit Client(const std::string& endpoint = "tcp://127.0.0.1:7741", const Options& options = {});
  Client(Client&& other) noexcept;
  Client& operator=(Client&& other) noexcept;
  ~Client();

  // A batch is applied whole or not at all.
  Subscribed subscribe(std::string_view set, const std::vector<std::string>& subscriptions);
  // Returns how many there were.
  std::uint64_t unsubscribe(std::string_view set, const std::vector<std::string>& ids);
  std::optional<std::string> get(std::string_view set, std::string_view id);
  Page list(std::string_view set, const ListOptions& options = {});
  QueryPage query(std::string_view set, const Query& query);
  JoinPage join(std::string_view left, std::string_view right, const JoinOptions& options = {});
  // Frees a join that will not be read to its end.
  void abandon_join(std::string_view next);

  Published publish(std::string_view set, const std::vector<std::string>& events, const EventOptions& options = {});
  // Notifies nobody.
  Matched match(std::string_view set, const std::vector<std::string>& events, const EventOptions& options = {});
  std::string explain(std::string_view set, std::string_view id, std::string_view event);

  // Has the broker send this subscriber's notifications here, from after the last acknowledged one. Returns warnings.
  std::vector<std::string> listen(std::string_view subscriber, const ListenOptions& options = {});
  // The next notification for any subscriber that this client listens for, or nothing after `timeout`. If the
  // connection breaks, it connects and listens again by itself, and goes on after the last one that it returned.
  std::optional<Notification> receive(std::chrono::milliseconds timeout);
  // False once a ping has shown that another listener has taken over, or that the subscriber was deleted.
  bool is_listening(std::string_view subscriber) const;
  // Acknowledges all up to `seq`; call it once they are handled. For a subscriber that this client listens for, a
  // broker that is away is told later.
  void ack(std::string_view subscriber, std::uint64_t seq);
  // Those with a listener or a backlog, by name.
  SubscriberPage subscribers(const ListOptions& options = {});
  // Removes its subscriptions and its backlog.
  Deleted delete_subscriber(std::string_view subscriber);

  std::vector<SetSize> sets();
  // For each name in the set's filters, the types that they test for, such as "number".
  std::map<std::string, std::vector<std::string>> attributes(std::string_view set);

  void ping();
  std::string stats();
  // In Prometheus's text format.
  std::string metrics();
  // Gives `take` a copy of the data directory as it is now, piece by piece.
  void backup(const std::function<void(const BackupPiece&)>& take);

 private:
  class Connection;
  std::unique_ptr<Connection> connection_;
};

}  // namespace rangecast::client
