#include "clients/cpp/connection.h"

#include <algorithm>
#include <cerrno>
#include <utility>

#include <fmt/core.h>

namespace rangecast::client {
namespace {

using simdjson::dom::element;
using simdjson::dom::object;

constexpr std::chrono::milliseconds kLongestWait = std::chrono::hours(24 * 365 * 100);
constexpr std::chrono::milliseconds kLongestPoll = std::chrono::hours(1);

std::chrono::steady_clock::time_point after(std::chrono::milliseconds wait) {
  return std::chrono::steady_clock::now() + std::min(wait, kLongestWait);
}

std::string text_of(element value) { return std::string(std::string_view(value)); }

Notification notification_from(object message, std::string json) {
  Notification notification{.is_gap = text_of(message["op"]) == "gap",
                            .subscriber = text_of(message["subscriber"]),
                            .seq = message["seq"],
                            .json = std::move(json)};
  if (!notification.is_gap) {
    notification.set = text_of(message["set"]);
    notification.subscriptions = strings_in(message["subscriptions"]);
    notification.event = simdjson::minify(element(message["event"]));
  }
  return notification;
}

}  // namespace

std::vector<std::string> strings_in(simdjson::dom::array array) {
  std::vector<std::string> strings;
  for (const element item : array) strings.push_back(text_of(item));
  return strings;
}

Client::Connection::Connection(std::string endpoint, const Options& options)
    : endpoint_(std::move(endpoint)), options_(options), socket_(context_, zmq::socket_type::dealer) {
  socket_.set(zmq::sockopt::linger, 0);
  socket_.set(zmq::sockopt::immediate, true);  // A request that was reported as not sent must not go out later.
  socket_.set(zmq::sockopt::ipv6, endpoint_.find('[') != std::string::npos);
  try {
    socket_.connect(endpoint_);
  } catch (const zmq::error_t& error) {
    throw Error("invalid", "endpoint",
                fmt::format("cannot connect to \"{}\": {}; an endpoint looks like tcp://127.0.0.1:7741", endpoint_,
                            error.what()));
  }
}

void Client::Connection::require_json(std::string_view text, const std::string& field) {
  const simdjson::error_code error = parser_.parse(text.data(), text.size()).error();
  if (error != simdjson::SUCCESS) {
    throw Error("invalid", field, fmt::format("{}: not valid JSON: {}", field, simdjson::error_message(error)));
  }
}

object Client::Connection::exchange(std::string_view op, std::string_view members) {
  if (!send(op, members, after(options_.connect_timeout))) {
    throw Error("unreachable", "", fmt::format("cannot reach a broker at {}; is rangecastd running there?", endpoint_));
  }
  const Clock::time_point deadline = after(options_.reply_timeout);
  do {
    const std::optional<object> reply = take_message(deadline);
    // Other refs answer pings, or requests that timed out. A request that the broker could not read has none.
    if (!reply || !((*reply)["ref"].is_null() || std::uint64_t((*reply)["ref"]) == last_ref_)) continue;
    if (bool((*reply)["ok"])) return *reply;
    const object error = (*reply)["error"];
    throw Error(text_of(error["code"]), text_of(error["field"]), text_of(error["message"]));
  } while (Clock::now() < deadline);
  throw Error(
      "timeout", "",
      fmt::format("the broker at {} did not answer {} within {} ms", endpoint_, op, options_.reply_timeout.count()));
}

std::optional<Notification> Client::Connection::receive(std::chrono::milliseconds timeout) {
  const Clock::time_point deadline = after(timeout);
  do {
    if (Clock::now() - last_sent_ >= options_.ping_interval) send("ping", "", Clock::now());
    if (notifications_.empty())
      understand([&] { take_message(std::min(deadline, last_sent_ + options_.ping_interval)); });
  } while (notifications_.empty() && (Clock::now() < deadline || wait_for(ZMQ_POLLIN, deadline)));
  if (notifications_.empty()) return std::nullopt;
  Notification first = std::move(notifications_.front());
  notifications_.pop_front();
  return first;
}

bool Client::Connection::send(std::string_view op, std::string_view members, Clock::time_point deadline) {
  last_sent_ = Clock::now();
  zmq::message_t request(fmt::format(R"({{"op":"{}","ref":{}{}}})", op, ++last_ref_, members));
  while (!socket_.send(request, zmq::send_flags::dontwait)) {
    if (!wait_for(ZMQ_POLLOUT, deadline)) return false;
  }
  return true;
}

std::optional<object> Client::Connection::take_message(Clock::time_point deadline) {
  zmq::message_t frame;
  while (!socket_.recv(frame, zmq::recv_flags::dontwait)) {
    if (!wait_for(ZMQ_POLLIN, deadline)) return std::nullopt;
  }
  const object message = parser_.parse(frame.data<char>(), frame.size());
  std::string_view op;
  if (message["op"].get(op) != simdjson::SUCCESS) return message;
  if (op == "notify" || op == "gap") notifications_.push_back(notification_from(message, frame.to_string()));
  return std::nullopt;
}

bool Client::Connection::wait_for(short event, Clock::time_point deadline) {
  zmq_pollitem_t item{.socket = socket_.handle(), .events = event};
  do {
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Clock::now());
    const int ready = zmq_poll(&item, 1, std::clamp(left, std::chrono::milliseconds(0), kLongestPoll).count());
    if (ready > 0) return true;
    if (ready < 0 && errno != EINTR) throw zmq::error_t();
  } while (Clock::now() < deadline);
  return false;
}

}  // namespace rangecast::client
