// Clients that share no code with the product's.
#pragma once

#include <string>
#include <string_view>

#include <zmq.hpp>

#include "tests/system/process.h"

namespace rangecast::testing {

struct CurveKeys {
  std::string broker_key;
  std::string public_key;
  std::string secret_key;
};

class PlainSocket {
 public:
  explicit PlainSocket(const RunningBroker& broker, zmq::socket_type type = zmq::socket_type::dealer,
                       const CurveKeys& keys = {});

  void send(std::string_view frame, zmq::send_flags flags = zmq::send_flags::none);
  // "nothing" if none comes.
  std::string receive(std::chrono::milliseconds patience = kPatience);
  std::string ask(std::string_view request);

 private:
  zmq::context_t context_;
  zmq::socket_t socket_;
};

struct HttpAnswer {
  int status = 0;  // 0 if the broker closed the connection instead.
  std::string head;
  std::string body;
};

// One TCP connection to a broker's HTTP port on loopback.
class HttpSocket {
 public:
  explicit HttpSocket(const std::string& url);
  HttpSocket(const HttpSocket&) = delete;
  HttpSocket& operator=(const HttpSocket&) = delete;
  ~HttpSocket();

  void send(std::string_view bytes) const;
  // Up to and with `end`. Empty if the connection ends first.
  std::string read_through(std::string_view end);
  HttpAnswer receive();
  // `line` is a method and a target. Each of the `headers` ends with CR LF.
  HttpAnswer ask(std::string_view line, std::string_view body = "", std::string_view headers = "");

 private:
  bool read_more();

  int descriptor_;
  std::string unread_;
};

}  // namespace rangecast::testing
