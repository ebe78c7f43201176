#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "broker/broker.h"
#include "broker/request.h"

namespace rangecast::broker {

// Everything that a client can ask for. A front end only carries the text of requests and replies.
class Operations {
 public:
  // Keeps the reference.
  Operations(Broker& broker, const config::Settings& settings)
      : broker_(&broker), message_bytes_(settings.message_bytes) {}

  using Reply = std::function<void(std::string reply)>;

  // Gives `reply` the answer, which is an error if the request is faulty in any way; then it has changed nothing.
  // `connection` is where the request came from. A change of subscriptions is answered at the next commit(), which a
  // later request from the same connection brings about.
  void execute(std::string_view request, Listener& connection, Reply reply);
  // Makes all waiting changes durable with one sync, applies them and answers. A front end calls it whenever it has run
  // out of requests.
  void commit();

 private:
  struct Call {
    Listener& connection;
    Reply send;
    std::string ref;
    matcher::JsonWriter reply;
    std::vector<std::string> warnings;
    std::string_view count_key;  // Where a change's reply says how many subscriptions it touched.
  };
  struct Operation {
    std::string_view name;
    std::vector<std::string_view> keys;
    void (Operations::*run)(const Request& request, Call& call);
    bool is_change = false;
  };

  static const Operation& operation_for(const Request& request);
  // Returns whether the call waits for a commit.
  bool run(std::string_view text, Call& call);
  void commit_for(const Listener& connection);
  static void succeed(Call& call);
  RequestError refusal_for(const storage::StorageError& error);

  void subscribe(const Request& request, Call& call);
  void unsubscribe(const Request& request, Call& call);
  void get(const Request& request, Call& call);
  void list(const Request& request, Call& call);
  void publish(const Request& request, Call& call);
  void match(const Request& request, Call& call);
  void explain(const Request& request, Call& call);
  void query(const Request& request, Call& call);
  void join(const Request& request, Call& call);
  void listen(const Request& request, Call& call);
  void ack(const Request& request, Call& call);
  void ping(const Request& request, Call& call);
  void stats(const Request& request, Call& call);
  void backup(const Request& request, Call& call);

  matcher::Subscription named_subscription(const Request& request);
  // Reads and matches the request's events, and collects their warnings.
  void match_events(const Request& request, Call& call, matcher::SubscriptionSet& set,
                    const std::function<void(const matcher::Json& event, matcher::Matches& matches)>& on_matches);

  Broker* broker_;
  std::uint64_t message_bytes_;
  matcher::JsonParser parser_;
  std::vector<matcher::Event> events_{1};
  std::string record_;

  matcher::Changes changes_;
  std::vector<Call> waiting_;  // One for each command in changes_.
};

}  // namespace rangecast::broker
