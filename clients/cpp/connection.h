#pragma once

#include <chrono>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <simdjson.h>
#include <zmq.hpp>

#include <rangecast/client.h>

#include "matcher/json/json_document.h"

namespace rangecast::client {

std::string as_json(std::string_view text);
// The JSON of a value in a message, as the broker wrote it.
std::string json_of(simdjson::dom::element value);
std::vector<std::string> strings_in(simdjson::dom::array array);
std::vector<std::string> warnings_in(simdjson::dom::object reply);

// One DEALER socket. It pairs replies with requests, keeps the notifications that arrive between them, and listens
// again whenever it has had to connect again.
class Client::Connection {
 public:
  Connection(std::string endpoint, const Options& options);
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection();

  // `members` is the JSON of the request's other members, each after a comma. Returns what `read` makes of the reply.
  template <typename Read>
  auto call(std::string_view op, std::string_view members, const Read& read) {
    return understand([&] { return read(exchange(op, members)); });
  }

  std::vector<std::string> listen(const std::string& subscriber, const ListenOptions& options);
  std::optional<Notification> receive(std::chrono::milliseconds timeout);
  void ack(std::string_view subscriber, std::uint64_t seq);
  bool is_listening(std::string_view subscriber) const { return listening_.contains(subscriber); }

  // Throws unless `text` is one JSON value, so that it cannot run on into the request around it.
  void require_json(std::string_view text, const std::string& field);

 private:
  using Clock = std::chrono::steady_clock;

  struct Listening {
    std::optional<std::uint64_t> window;
    bool is_durable = false;  // The broker's seqs go on rising through a restart.
    std::uint64_t received = 0;
    std::uint64_t acknowledged = 0;
    std::uint64_t resume_ref = 0;  // Of the request that listens again, until it is answered.
  };

  template <typename Read>
  auto understand(const Read& read) {
    try {
      return read();
    } catch (const simdjson::simdjson_error& error) {
      throw Error("protocol", "", endpoint_ + " does not answer like a broker: " + error.what());
    }
  }

  simdjson::dom::object exchange(std::string_view op, std::string_view members);
  bool send(std::string_view op, std::string_view members, Clock::time_point deadline);
  // Takes one message: queues a notification, or returns a reply. Nothing if none came by `deadline`, or the connection
  // came or went.
  std::optional<simdjson::dom::object> take_message(Clock::time_point deadline);
  void take_notification(simdjson::dom::object message, std::string json);
  bool wait_for(short event, Clock::time_point deadline);
  // Returns whether there were any.
  bool take_socket_events();
  void resume();

  std::string endpoint_;
  Options options_;
  zmq::context_t context_;
  zmq::socket_t socket_;
  zmq::socket_t monitor_;
  matcher::JsonDocument document_;
  std::uint64_t last_ref_ = 0;
  Clock::time_point last_sent_;

  bool is_connected_ = false;
  bool was_refused_ = false;
  bool must_resume_ = false;
  Clock::time_point next_resumption_;
  std::uint64_t disconnections_ = 0;
  std::map<std::string, Listening, std::less<>> listening_;
  std::deque<Notification> notifications_;
};

}  // namespace rangecast::client
