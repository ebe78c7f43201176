#include "broker/zmq/zap_handler.h"

#include <array>
#include <vector>

#include <spdlog/spdlog.h>
#include <zmq_addon.hpp>

namespace rangecast::broker {

ZapHandler::ZapHandler(zmq::context_t& context, const Gate& gate)
    : context_(&context), gate_(&gate), socket_(context, zmq::socket_type::rep) {
  socket_.set(zmq::sockopt::linger, 0);
  socket_.bind("inproc://zeromq.zap.01");
  thread_ = std::jthread([this] {
    try {
      while (true) answer_one();
    } catch (const zmq::error_t& error) {
      if (error.num() != ETERM) spdlog::error("no more ZeroMQ clients can connect: {}", error.what());
    }
  });
}

// ZeroMQ RFC 27: version, request id, domain, address, identity, mechanism, and for CURVE the client's key.
void ZapHandler::answer_one() {
  std::vector<zmq::message_t> request;
  if (!zmq::recv_multipart(socket_, std::back_inserter(request))) return;
  std::array<char, 41> key{};
  if (request.size() == 7 && request[6].size() == 32) zmq_z85_encode(key.data(), request[6].data<std::uint8_t>(), 32);
  const bool admitted = gate_->by_key(key.data()).has_value();
  if (!admitted)
    spdlog::debug("refused a ZeroMQ client at {}, whose key is not among the credentials",
                  request.at(3).to_string_view());
  const std::array<std::string_view, 6> reply{"1.0", request.at(1).to_string_view(), admitted ? "200" : "400",
                                              "",    admitted ? key.data() : "",     ""};
  for (const std::string_view& frame : reply)
    socket_.send(zmq::buffer(frame), &frame != &reply.back() ? zmq::send_flags::sndmore : zmq::send_flags::none);
}

}  // namespace rangecast::broker
