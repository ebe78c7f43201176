#pragma once

#include <memory>
#include <string>

#include <boost/asio/io_context.hpp>

#include "broker/turns.h"

namespace rangecast::broker {

// Serves the operations over HTTP/1.1, with TLS if the settings have a certificate, from an Asio loop.
class HttpFrontEnd {
 public:
  // Throws SettingsError.
  static void check(const config::Settings& settings);

  // Keeps the references. Throws std::runtime_error if the address is taken.
  HttpFrontEnd(boost::asio::io_context& loop, const config::Settings& settings, const Gate& gate);
  // The loop must not run again.
  ~HttpFrontEnd();

  // Until this is called, it answers that the broker is recovering. Keeps the references.
  void start(Turns& turns, Broker& broker);

  // With the port that was picked, if the setting left that open.
  std::string url() const;
  std::size_t connections() const;

 private:
  class Server;
  std::unique_ptr<Server> server_;
};

}  // namespace rangecast::broker
