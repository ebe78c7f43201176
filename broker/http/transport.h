#pragma once

#include <chrono>
#include <optional>
#include <string_view>
#include <utility>

#include <boost/asio/awaitable.hpp>
#include <boost/asio/ssl.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/core/tcp_stream.hpp>

namespace rangecast::broker {

template <typename Result = void>
using Task = boost::asio::awaitable<Result>;

// The bytes of one HTTP connection, with or without TLS. A call that fails or passes its deadline throws
// boost::system::system_error. One read and one write may be under way at a time.
class Transport {
 public:
  using Clock = std::chrono::steady_clock;

  // Keeps the pointer, which may be null.
  Transport(boost::asio::ip::tcp::socket socket, boost::asio::ssl::context* tls);

  Task<> shake_hands(Clock::time_point deadline);
  Task<> read_some(boost::beast::flat_buffer& buffer, Clock::time_point deadline);
  // The patience is for each part that the peer takes.
  Task<> write(std::string_view bytes, Clock::duration patience);

  // Reads on for a while, since closing with bytes unread could take the last reply with it.
  Task<> finish();
  void close() { tcp_.close(); }

 private:
  boost::beast::tcp_stream tcp_;
  std::optional<boost::asio::ssl::stream<boost::beast::tcp_stream&>> tls_;
  std::size_t read_bytes_;
};

}  // namespace rangecast::broker
