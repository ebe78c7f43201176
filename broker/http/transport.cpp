#include "broker/http/transport.h"

#include <vector>

#include <boost/asio/use_awaitable.hpp>

namespace rangecast::broker {
namespace {

using boost::asio::use_awaitable;

constexpr std::size_t kSmallestReadBytes = 2048;
constexpr std::size_t kLargestReadBytes = std::size_t{256} << 10;
constexpr std::chrono::seconds kLingerAtEnd{2};

}  // namespace

Transport::Transport(boost::asio::ip::tcp::socket socket, boost::asio::ssl::context* tls)
    : tcp_(std::move(socket)), read_bytes_(kSmallestReadBytes) {
  boost::system::error_code ignored;
  ignored = tcp_.socket().set_option(boost::asio::ip::tcp::no_delay(true), ignored);
  if (tls != nullptr) tls_.emplace(tcp_, *tls);
}

Task<> Transport::shake_hands(Clock::time_point deadline) {
  if (!tls_) co_return;
  tcp_.expires_at(deadline);
  co_await tls_->async_handshake(boost::asio::ssl::stream_base::server, use_awaitable);
}

// Reads grow while they come back full, so that an idle connection holds little.
Task<> Transport::read_some(boost::beast::flat_buffer& buffer, Clock::time_point deadline) {
  tcp_.expires_at(deadline);
  const boost::asio::mutable_buffer room = buffer.prepare(read_bytes_);
  std::size_t count = 0;
  if (tls_) {
    count = co_await tls_->async_read_some(room, use_awaitable);
  } else {
    count = co_await tcp_.async_read_some(room, use_awaitable);
  }
  buffer.commit(count);
  read_bytes_ = std::clamp(2 * count, kSmallestReadBytes, kLargestReadBytes);
}

Task<> Transport::write(std::string_view bytes, Clock::duration patience) {
  while (!bytes.empty()) {
    tcp_.expires_after(patience);
    if (tls_) {
      bytes.remove_prefix(co_await tls_->async_write_some(boost::asio::buffer(bytes), use_awaitable));
    } else {
      bytes.remove_prefix(co_await tcp_.async_write_some(boost::asio::buffer(bytes), use_awaitable));
    }
  }
}

Task<> Transport::finish() {
  tcp_.expires_after(kLingerAtEnd);
  if (tls_) co_return co_await tls_->async_shutdown(use_awaitable);
  tcp_.socket().shutdown(boost::asio::ip::tcp::socket::shutdown_send);
  std::vector<char> dropped(std::size_t{16} << 10);
  while (true) co_await tcp_.async_read_some(boost::asio::buffer(dropped), use_awaitable);
}

}  // namespace rangecast::broker
