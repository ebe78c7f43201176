#include "tests/system/sockets.h"

#include <array>
#include <stdexcept>

#include <fmt/core.h>
#include <netinet/in.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

namespace rangecast::testing {

PlainSocket::PlainSocket(const RunningBroker& broker, zmq::socket_type type, const CurveKeys& keys)
    : socket_(context_, type) {
  socket_.set(zmq::sockopt::linger, 0);
  socket_.set(zmq::sockopt::sndhwm, 0);
  socket_.set(zmq::sockopt::rcvhwm, 10);
  if (!keys.broker_key.empty()) {
    socket_.set(zmq::sockopt::curve_serverkey, keys.broker_key);
    socket_.set(zmq::sockopt::curve_publickey, keys.public_key);
    socket_.set(zmq::sockopt::curve_secretkey, keys.secret_key);
  }
  socket_.connect(broker.endpoint());
}

void PlainSocket::send(std::string_view frame, zmq::send_flags flags) { socket_.send(zmq::buffer(frame), flags); }

std::string PlainSocket::receive(std::chrono::milliseconds patience) {
  socket_.set(zmq::sockopt::rcvtimeo, static_cast<int>(patience.count()));
  zmq::message_t frame;
  return socket_.recv(frame) ? frame.to_string() : "nothing";
}

std::string PlainSocket::ask(std::string_view request) {
  send(request);
  return receive();
}

HttpSocket::HttpSocket(const std::string& url) : descriptor_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  const auto port = static_cast<std::uint16_t>(std::stoi(url.substr(url.rfind(':') + 1)));
  const sockaddr_in address{.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
  if (connect(descriptor_, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0)
    throw std::runtime_error("cannot connect to " + url);
}

HttpSocket::~HttpSocket() { close(descriptor_); }

void HttpSocket::send(std::string_view bytes) const {
  if (::send(descriptor_, bytes.data(), bytes.size(), MSG_NOSIGNAL) != std::ssize(bytes))
    throw std::runtime_error("cannot send");
}

bool HttpSocket::read_more() {
  pollfd waiting{descriptor_, POLLIN};
  if (poll(&waiting, 1, std::chrono::milliseconds(kPatience).count()) <= 0)
    throw std::runtime_error("the broker says nothing more after: " + unread_);
  std::array<char, 65536> buffer{};
  const ssize_t count = read(descriptor_, buffer.data(), buffer.size());
  if (count > 0) unread_.append(buffer.data(), static_cast<std::size_t>(count));
  return count > 0;
}

std::string HttpSocket::read_through(std::string_view end) {
  while (unread_.find(end) == std::string::npos) {
    if (!read_more()) return "";
  }
  std::string text = unread_.substr(0, unread_.find(end) + end.size());
  unread_.erase(0, text.size());
  return text;
}

HttpAnswer HttpSocket::receive() {
  HttpAnswer answer{.head = read_through("\r\n\r\n")};
  if (answer.head.empty()) return answer;
  answer.status = std::stoi(answer.head.substr(answer.head.find(' ')));
  constexpr std::string_view kLength = "Content-Length: ";
  const std::size_t place = answer.head.find(kLength);
  const std::size_t size = place != std::string::npos ? std::stoul(answer.head.substr(place + kLength.size())) : 0;
  while (unread_.size() < size && read_more()) {
  }
  answer.body = unread_.substr(0, size);
  unread_.erase(0, size);
  return answer;
}

HttpAnswer HttpSocket::ask(std::string_view line, std::string_view body, std::string_view headers) {
  const std::string_view host = headers.starts_with("Host") ? "" : "Host: 127.0.0.1\r\n";
  send(fmt::format("{} HTTP/1.1\r\n{}{}Content-Length: {}\r\n\r\n{}", line, host, headers, body.size(), body));
  return receive();
}

}  // namespace rangecast::testing
