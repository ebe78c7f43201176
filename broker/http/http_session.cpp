#include "broker/http/http_session.h"

#include <boost/asio/co_spawn.hpp>
#include <boost/asio/detached.hpp>
#include <boost/asio/redirect_error.hpp>
#include <boost/asio/use_awaitable.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/status.hpp>
#include <boost/beast/http/string_body.hpp>
#include <fmt/format.h>

namespace rangecast::broker {
namespace {

namespace http = boost::beast::http;
using SessionClock = Transport::Clock;
using RequestParser = http::request_parser<http::string_body>;

constexpr std::uint32_t kLargestHeadBytes = 32 << 10;
// A body has the time-out, and a second more for each of these that arrive.
constexpr std::size_t kSlowestBodyBytesPerSecond = 16 << 10;
constexpr std::size_t kMostWaitingEventBytes = 64 << 10;
constexpr std::size_t kMostIdleBufferBytes = 16 << 10;
constexpr std::chrono::seconds kHeartbeatInterval{15};

HttpHead head_of(const RequestParser::value_type& request) {
  const auto field = [&](std::string_view name) { return std::string(request[name]); };
  return {std::string(request.method_string()),
          std::string(request.target()),
          field("Host"),
          field("Origin"),
          field("Sec-Fetch-Site"),
          field("Authorization"),
          field("Last-Event-ID"),
          field("Content-Encoding")};
}

// Gives the parser what has arrived, until it has the head or, if `whole`, the body too.
boost::system::error_code feed(RequestParser& parser, boost::beast::flat_buffer& input, bool whole) {
  boost::system::error_code error;
  while (!error && !(whole ? parser.is_done() : parser.is_header_done())) {
    // Some clients end a body with a line break that they do not count.
    while (!parser.got_some() && input.size() > 0 &&
           std::isspace(*static_cast<const unsigned char*>(input.data().data())) != 0)
      input.consume(1);
    if (input.size() == 0) return http::error::need_more;
    input.consume(parser.put(input.data(), error));
  }
  return error;
}

// No value here is a user's text.
std::string head_for(const HttpReply& reply, std::string_view framing, bool keeps_alive) {
  std::string head = fmt::format(
      "HTTP/1.1 {} {}\r\nContent-Type: {}\r\n{}Connection: {}\r\nCache-Control: no-store\r\nX-Content-Type-Options: "
      "nosniff\r\n",
      reply.status, std::string_view(http::obsolete_reason(http::int_to_status(reply.status))), reply.type, framing,
      keeps_alive ? "keep-alive" : "close");
  for (const auto& [name, value] : reply.headers) head += fmt::format("{}: {}\r\n", name, value);
  return head + "\r\n";
}

}  // namespace

HttpSession::HttpSession(boost::asio::ip::tcp::socket socket, boost::asio::ssl::context* tls, HttpService& service,
                         const config::Settings& settings)
    : wake_(socket.get_executor()),
      transport_(std::move(socket), tls),
      service_(&service),
      settings_(&settings),
      timeout_(settings.http_timeout_s) {}

Task<> HttpSession::run(std::optional<HttpReply> refusal) {
  try {
    co_await transport_.shake_hands(SessionClock::now() + timeout_);
    for (bool goes_on = true; goes_on;) goes_on = co_await serve_request(refusal);
    co_await transport_.finish();
  } catch (const boost::system::system_error&) {
    transport_.close();  // The client has gone, or is too slow.
  }
}

Task<bool> HttpSession::serve_request(std::optional<HttpReply> refusal) {
  if (input_.capacity() > kMostIdleBufferBytes) input_.shrink_to_fit();
  RequestParser parser;
  parser.header_limit(kLargestHeadBytes);
  parser.body_limit(settings_->message_bytes);
  const SessionClock::time_point start = SessionClock::now();
  boost::system::error_code error;
  while ((error = feed(parser, input_, false)) == http::error::need_more)
    co_await transport_.read_some(input_, start + timeout_);

  RoutedRequest routed;
  const HttpHead head = head_of(parser.get());
  if (!error && !refusal) refusal = service_->admit(head, routed, *this);
  if (const std::string_view expectation = parser.get()[http::field::expect];
      !error && !refusal && !expectation.empty()) {
    if (!boost::beast::iequals(expectation, "100-continue")) {
      refusal = service_->refusal({ErrorCode::kInvalid, "Expect", "only 100-continue can be met"}, 417);
    } else if (!parser.is_done() && parser.get().version() > 10) {
      co_await transport_.write("HTTP/1.1 100 Continue\r\n\r\n", timeout_);
    }
  }
  if (!error && !refusal) {
    const SessionClock::time_point body_start = SessionClock::now();
    while ((error = feed(parser, input_, true)) == http::error::need_more && input_.size() <= kLargestHeadBytes) {
      co_await transport_.read_some(
          input_,
          body_start + timeout_ + std::chrono::seconds(parser.get().body().size() / kSlowestBodyBytesPerSecond));
    }
  }
  if (error == http::error::body_limit) {
    refusal = service_->refusal(
        {ErrorCode::kTooLarge, "",
         fmt::format("the body is longer than the {} bytes that limits.message allows", settings_->message_bytes)});
  } else if (error) {
    const bool is_long = error == http::error::header_limit;
    refusal = service_->refusal(
        {is_long ? ErrorCode::kTooLarge : ErrorCode::kInvalid, "", "not valid HTTP: " + error.message()},
        is_long ? 431 : 400);
  }

  // A body that was not read would be taken for the next request.
  const bool keeps_alive = !error && parser.is_done() && parser.keep_alive() && !(refusal && refusal->status == 503);
  if (!refusal) {
    HttpReply reply = co_await wait_for_answer(routed, parser.get().body());
    if (reply.status == 200 && routed.route->op == "listen") {
      co_await stream(routed.parameters.at("subscriber"), parser.get().version() > 10);
      co_return false;
    }
    refusal = std::move(reply);
  }
  co_await send(*refusal, keeps_alive, head.method != "HEAD");
  co_return keeps_alive;
}

Task<HttpReply> HttpSession::wait_for_answer(const RoutedRequest& routed, std::string_view body) {
  std::optional<HttpReply> reply;
  service_->answer(routed, body, *this, [this, &reply](HttpReply given) {
    reply = std::move(given);
    wake_.cancel();
  });
  while (!reply) co_await wait_until(SessionClock::time_point::max());
  co_return std::move(*reply);
}

Task<> HttpSession::wait_until(SessionClock::time_point time) {
  boost::system::error_code cancelled;
  wake_.expires_at(time);
  co_await wake_.async_wait(boost::asio::redirect_error(boost::asio::use_awaitable, cancelled));
}

Task<> HttpSession::send(const HttpReply& reply, bool keeps_alive, bool has_body) {
  const std::string_view end = reply.type == "application/json" && !reply.body.ends_with('\n') ? "\n" : "";
  std::string bytes =
      head_for(reply, fmt::format("Content-Length: {}\r\n", reply.body.size() + end.size()), keeps_alive);
  if (has_body) bytes.append(reply.body).append(end);
  co_await transport_.write(bytes, timeout_);
}

bool HttpSession::offer(Seq seq, std::string_view message) {
  has_refused_event_ = events_.size() >= kMostWaitingEventBytes;
  if (has_refused_event_ || stream_has_ended_) return false;
  if (events_.empty()) wake_.cancel();
  events_.append("id: ").append(fmt::format_int(seq).c_str()).append("\ndata: ").append(message).append("\n\n");
  return true;
}

void HttpSession::end_stream() {
  stream_has_ended_ = true;
  wake_.cancel();
}

Task<> HttpSession::stream(std::string subscriber, bool is_chunked) {
  const std::chrono::seconds patience(settings_->listener_timeout_s);
  boost::asio::co_spawn(wake_.get_executor(), watch_for_close(shared_from_this()), boost::asio::detached);
  const HttpReply opening{.type = "text/event-stream", .headers = {}};
  std::string bytes = head_for(opening, is_chunked ? "Transfer-Encoding: chunked\r\n" : "", false);
  events_.insert(0, "retry: 1000\n\n");
  while (!stream_has_ended_ || !events_.empty()) {
    if (!events_.empty()) bytes += is_chunked ? fmt::format("{:x}\r\n{}\r\n", events_.size(), events_) : events_;
    std::string().swap(events_);
    if (std::exchange(has_refused_event_, false)) {
      service_->inboxes().wake(*this);
      service_->turns()->finish_soon();
    }
    co_await transport_.write(bytes, patience);
    std::string().swap(bytes);

    // A browser acknowledges only by reconnecting, so a stream whose window stays full is ended.
    const SessionClock::time_point quiet_since = SessionClock::now();
    while (events_.empty() && !stream_has_ended_) {
      const bool is_full = service_->inboxes().is_window_full(subscriber);
      const SessionClock::time_point due = quiet_since + (is_full ? patience : kHeartbeatInterval);
      if (SessionClock::now() < due) {
        co_await wait_until(due);
      } else if (is_full) {
        end_stream();
      } else {
        events_ = ":\n\n";
      }
    }
  }
  service_->inboxes().detach(*this);
  if (is_chunked) bytes += "0\r\n\r\n";
  co_await transport_.write(bytes, timeout_);
  transport_.close();
}

Task<> HttpSession::watch_for_close(std::shared_ptr<HttpSession> self) {
  try {
    for (boost::beast::flat_buffer dropped;; dropped.clear())
      co_await transport_.read_some(dropped, SessionClock::time_point::max());
  } catch (const boost::system::system_error&) {
    self->end_stream();
  }
}

}  // namespace rangecast::broker
