#pragma once

#include <memory>
#include <optional>
#include <string>

#include <boost/asio/steady_timer.hpp>

#include "broker/http/http_service.h"
#include "broker/http/transport.h"

namespace rangecast::broker {

// One HTTP connection: request after request, or at last a stream of server-sent events.
class HttpSession : public Connection, public std::enable_shared_from_this<HttpSession> {
 public:
  // Keeps the references.
  HttpSession(boost::asio::ip::tcp::socket socket, boost::asio::ssl::context* tls, HttpService& service,
              const config::Settings& settings);

  // Ends when the connection does. With a `refusal`, that answers its first request.
  Task<> run(std::optional<HttpReply> refusal);

  bool offer(Seq seq, std::string_view message) override;
  void displace() override { end_stream(); }

 private:
  // Returns whether the connection can take another.
  Task<bool> serve_request(std::optional<HttpReply> refusal);
  Task<HttpReply> wait_for_answer(const RoutedRequest& routed, std::string_view body);
  Task<> send(const HttpReply& reply, bool keeps_alive, bool has_body);
  Task<> stream(std::string subscriber, bool is_chunked);
  Task<> watch_for_close(std::shared_ptr<HttpSession> self);
  Task<> wait_until(Transport::Clock::time_point time);
  void end_stream();

  boost::asio::steady_timer wake_;
  Transport transport_;
  HttpService* service_;
  const config::Settings* settings_;
  std::chrono::seconds timeout_;
  boost::beast::flat_buffer input_;

  std::string events_;  // That wait to be written.
  bool has_refused_event_ = false;
  bool stream_has_ended_ = false;
};

}  // namespace rangecast::broker
