#pragma once

#include <chrono>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/steady_timer.hpp>
#include <zmq.hpp>

#include "broker/turns.h"
#include "broker/zmq/zap_handler.h"

namespace rangecast::broker {

// Serves the operations on one ROUTER socket, from an Asio loop.
class ZmqFrontEnd {
 public:
  // Throws SettingsError.
  static void check(const config::Settings& settings);

  // Binds the socket. The settings must have passed check(). Keeps the references. Throws SettingsError, or
  // std::runtime_error if the endpoint is taken.
  ZmqFrontEnd(boost::asio::io_context& loop, const config::Settings& settings, const Gate& gate);
  ZmqFrontEnd(const ZmqFrontEnd&) = delete;
  ZmqFrontEnd& operator=(const ZmqFrontEnd&) = delete;
  ~ZmqFrontEnd();

  // Requests wait until this is called. Keeps the references.
  void start(Turns& turns, Inboxes& inboxes);

  // With the port that was picked, if the setting left that open.
  std::string endpoint() const { return socket_.get(zmq::sockopt::last_endpoint); }
  std::size_t connections() const { return peers_.size(); }

  // Forgets connections that have long been silent and have nothing open.
  void sweep();

 private:
  class Peer;
  // The frames before the body: the peer's identity, and whatever a REQ socket or a proxy put after it.
  using Envelope = std::vector<std::string>;
  enum class Sent : std::uint8_t { kYes, kFull, kGone };

  void schedule_turn();
  void take_turn();
  bool serve_one();
  // Null if there are too many.
  Peer* peer_for(const std::string& identity, zmq::message_t& body);
  void note_disconnections();
  void send_waiting();
  void wait_for_more();
  Sent send(const Envelope& envelope, zmq::message_t& body);
  void forget(const std::string& identity);

  boost::asio::io_context& loop_;
  const config::Settings& settings_;
  const Gate& gate_;
  Turns* turns_ = nullptr;
  Inboxes* inboxes_ = nullptr;

  zmq::context_t context_;
  ZapHandler zap_handler_;
  zmq::socket_t socket_;
  zmq::socket_t monitor_;
  boost::asio::posix::stream_descriptor signal_;
  boost::asio::steady_timer retry_;
  bool waiting_for_signal_ = false;
  bool waiting_to_retry_ = false;
  bool turn_scheduled_ = false;

  bool has_sent_since_retry_ = false;

  std::map<std::string, std::unique_ptr<Peer>> peers_;  // By identity.
  std::multimap<int, std::string> identities_;          // By the descriptor of the connection.
  std::set<std::string> stalled_;                       // Peers that could not take a message.
};

}  // namespace rangecast::broker
