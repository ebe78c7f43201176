#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "broker/broker.h"
#include "broker/request.h"
#include "matcher/database/post_writer.h"

namespace rangecast::broker {

// Everything that a client can ask for. A front end only carries the text of requests and replies.
class Operations {
 public:
  // Keeps the references.
  Operations(Broker& broker, const config::Settings& settings);

  // `refusal` is empty if the reply is ok.
  using Reply = std::function<void(std::string reply, std::optional<ErrorCode> refusal)>;

  // Gives `reply` the answer, which is an error if the request is faulty in any way; then it has changed nothing. A
  // change is answered at the next commit(), until which the connection must last. Its replies come in order.
  void execute(std::string_view request, Connection& connection, Reply reply);

  // Makes all waiting changes durable with one sync, applies them and answers.
  void commit();
  // The same, and then sends notifications. A front end calls it whenever it has run out of requests. Returns whether
  // there is more to send.
  bool finish_turn();

  // For a request that a front end turns away itself.
  std::string refusal_reply(const RequestError& error, std::string_view ref = "");

  static std::vector<std::string_view> names();

 private:
  // How an operation stands to those of its connection that wait for a commit.
  enum class Order : std::uint8_t {
    kAfterAll,      // They are committed first.
    kAfterChanges,  // Only changes of subscriptions are, and it waits with the others.
    kWaits,         // It waits with them.
    kChanges,       // The same, and it changes subscriptions.
  };
  struct Call {
    Connection& connection;
    Reply send;
    std::string ref;
    matcher::JsonWriter reply;
    std::vector<std::string> warnings;
    Order order = Order::kAfterAll;
    std::size_t commands = 0;  // Of those in changes_.
    bool commits_at_once = false;
    std::size_t events = 0;  // That it publishes, and their matches.
    std::size_t matches = 0;
    std::string_view count_key;  // Where its reply says how many subscriptions they touched.
  };
  struct Operation {
    std::string_view name;
    std::vector<std::string_view> keys;
    void (Operations::*run)(const Request& request, Call& call);
    Role role;
    Order order = Order::kAfterAll;
  };

  static const std::vector<Operation>& all();
  void run(std::string_view text, Call& call);
  void commit_if_any(const std::function<bool(const Call&)>& waits);
  void add_command(Call& call, matcher::Command::Kind kind, std::string_view set, const auto& items,
                   matcher::Sync sync = matcher::Sync::kFirst) {
    changes_.add(kind, matcher::wall_clock_ms(), set, items, sync);
    ++call.commands;
  }
  void succeed(Call& call);
  void refuse(const Call& call, const RequestError& error);
  RequestError refusal_for(const storage::StorageError& error);
  // The request's set, which its connection must be allowed to use.
  static std::string set_in(const Request& request, const Call& call);
  Items items_in(const Request& request, std::string_view key) const;

  void sets(const Request& request, Call& call);
  void stats(const Request& request, Call& call);
  void metrics(const Request& request, Call& call);
  void inspect(const Request& request, Call& call);
  void backup(const Request& request, Call& call);

  // Defined in subscription_operations.cpp.
  void subscribe(const Request& request, Call& call);
  void unsubscribe(const Request& request, Call& call);
  void get(const Request& request, Call& call);
  void list(const Request& request, Call& call);
  void query(const Request& request, Call& call);
  void join(const Request& request, Call& call);
  void attributes(const Request& request, Call& call);
  matcher::Subscription named_subscription(const Request& request, const Call& call);
  // Throws if an id belongs to a subscriber that is not the connection's. Returns how many are in use or repeated.
  std::size_t require_own(const Call& call, const std::string& set, std::span<const std::string_view> ids,
                          const Items& items);
  void require_room(const Call& call, const std::string& set, std::span<const matcher::ParsedSubscription> added,
                    std::size_t replaced);

  // Defined in event_operations.cpp.
  void publish(const Request& request, Call& call);
  void match(const Request& request, Call& call);
  void explain(const Request& request, Call& call);
  // Reads and matches the request's events, and collects their warnings.
  void match_events(const Request& request, Call& call, matcher::SubscriptionSet& set,
                    const std::function<void(const matcher::Json& json, const matcher::Event& event,
                                             matcher::Matches& matches)>& on_matches);

  // Defined in delivery_operations.cpp.
  void listen(const Request& request, Call& call);
  void ack(const Request& request, Call& call);
  void ping(const Request& request, Call& call);
  void subscribers(const Request& request, Call& call);
  void delete_subscriber(const Request& request, Call& call);

  Broker* broker_;
  const config::Settings* settings_;
  matcher::Limits limits_;
  matcher::JsonParser parser_;
  std::vector<matcher::Event> events_{1};
  std::string record_;
  matcher::LabelBuffer labels_;
  matcher::PostWriter posts_;

  matcher::Changes changes_;
  std::vector<Call> waiting_;
  std::size_t waiting_attributes_ = 0;  // That their filters name, counted each time.
  // At least as many as each credential has. They are counted again when one seems to pass its limit.
  std::map<const config::Credential*, std::uint64_t> subscription_counts_;
};

}  // namespace rangecast::broker
