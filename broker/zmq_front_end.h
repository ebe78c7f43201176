#pragma once

#include <chrono>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/steady_timer.hpp>
#include <zmq.hpp>

#include "broker/inboxes.h"
#include "broker/operations.h"
#include "config/settings.h"

namespace rangecast::broker {

// Serves the operations on one ROUTER socket, from an Asio loop.
class ZmqFrontEnd {
 public:
  // Keeps the references. Throws std::runtime_error if the endpoint cannot be bound.
  ZmqFrontEnd(boost::asio::io_context& loop, const config::Settings& settings, Operations& operations,
              Inboxes& inboxes);
  ZmqFrontEnd(const ZmqFrontEnd&) = delete;
  ZmqFrontEnd& operator=(const ZmqFrontEnd&) = delete;
  ~ZmqFrontEnd();

  // With the port that was picked, if the setting left that open.
  std::string endpoint() const { return socket_.get(zmq::sockopt::last_endpoint); }
  std::chrono::steady_clock::time_point last_request() const { return last_request_; }

  // Forgets connections that have long been silent.
  void sweep();

 private:
  class Peer;
  // The frames before the body: the peer's identity, and whatever a REQ socket or a proxy put after it.
  using Envelope = std::vector<std::string>;
  enum class Sent : std::uint8_t { kYes, kFull, kGone };

  void schedule_turn();
  void take_turn();
  bool serve_one();
  void send_waiting();
  void wait_for_more();
  Sent send(const Envelope& envelope, std::string_view body);
  void forget(const std::string& identity);

  boost::asio::io_context& loop_;
  Operations& operations_;
  Inboxes& inboxes_;
  std::chrono::seconds listener_timeout_;

  zmq::context_t context_;
  zmq::socket_t socket_;
  boost::asio::posix::stream_descriptor signal_;
  boost::asio::steady_timer retry_;
  bool waiting_for_signal_ = false;
  bool waiting_to_retry_ = false;
  bool turn_scheduled_ = false;

  std::map<std::string, std::unique_ptr<Peer>> peers_;  // By identity.
  std::set<std::string> stalled_;                       // Peers that could not take a message.
  std::chrono::steady_clock::time_point last_request_;
};

}  // namespace rangecast::broker
