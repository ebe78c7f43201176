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

  // Returns the reply, which is an error if the request is faulty in any way; then it has changed nothing.
  // `connection` is where the request came from.
  std::string execute(std::string_view request, Listener& connection);

 private:
  struct Call {
    Request request;
    Listener& connection;
    matcher::JsonWriter reply;
    std::vector<std::string> warnings;
  };
  struct Operation {
    std::string_view name;
    std::vector<std::string_view> keys;
    void (Operations::*run)(Call& call);
  };

  static const Operation& operation_for(const Request& request);
  std::string run(const matcher::Json& json, std::string_view ref, Listener& connection);

  void subscribe(Call& call);
  void unsubscribe(Call& call);
  void get(Call& call);
  void list(Call& call);
  void publish(Call& call);
  void match(Call& call);
  void explain(Call& call);
  void listen(Call& call);
  void ack(Call& call);
  void ping(Call& call);
  void stats(Call& call);

  matcher::Subscription named_subscription(const Request& request);
  // Reads and matches the request's events, and collects their warnings.
  void match_events(Call& call, const std::string& set,
                    const std::function<void(const matcher::Json& event, matcher::Matches& matches)>& on_matches);

  Broker* broker_;
  std::uint64_t message_bytes_;
  matcher::JsonParser parser_;
  std::vector<matcher::Event> events_{1};
  std::string record_;
};

}  // namespace rangecast::broker
