#pragma once

#include <chrono>
#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <simdjson.h>
#include <zmq.hpp>

#include <rangecast/client.h>

namespace rangecast::client {

std::vector<std::string> strings_in(simdjson::dom::array array);

// One DEALER socket. It pairs replies with requests, and keeps the notifications that arrive between them.
class Client::Connection {
 public:
  Connection(std::string endpoint, const Options& options);

  // `members` is the JSON of the request's other members, each after a comma. Returns what `read` makes of the reply.
  template <typename Read>
  auto call(std::string_view op, std::string_view members, const Read& read) {
    return understand([&] { return read(exchange(op, members)); });
  }

  std::optional<Notification> receive(std::chrono::milliseconds timeout);

  // Throws unless `text` is one JSON value, so that it cannot run on into the request around it.
  void require_json(std::string_view text, const std::string& field);

 private:
  using Clock = std::chrono::steady_clock;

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
  // Takes one message: queues a notification, or returns a reply. Nothing if none came by `deadline`.
  std::optional<simdjson::dom::object> take_message(Clock::time_point deadline);
  bool wait_for(short event, Clock::time_point deadline);

  std::string endpoint_;
  Options options_;
  zmq::context_t context_;
  zmq::socket_t socket_;
  simdjson::dom::parser parser_;
  std::uint64_t last_ref_ = 0;
  Clock::time_point last_sent_;
  std::deque<Notification> notifications_;
};

}  // namespace rangecast::client
