#pragma once

#include <thread>

#include <zmq.hpp>

#include "broker/access.h"

namespace rangecast::broker {

// Answers ZeroMQ's question whether to let a client in, on a thread of its own. The messages of a client that it admits
// have the client's public key as their User-Id.
class ZapHandler {
 public:
  // Keeps the references.
  ZapHandler(zmq::context_t& context, const Gate& gate);
  ZapHandler(const ZapHandler&) = delete;
  ZapHandler& operator=(const ZapHandler&) = delete;
  // Shuts the context down.
  ~ZapHandler() { context_->shutdown(); }

 private:
  void answer_one();

  zmq::context_t* context_;
  const Gate* gate_;
  zmq::socket_t socket_;
  std::jthread thread_;
};

}  // namespace rangecast::broker
