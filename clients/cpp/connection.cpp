#include "clients/cpp/connection.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <utility>

#include <fmt/core.h>

namespace rangecast::client {
namespace {

using simdjson::dom::element;
using simdjson::dom::object;

constexpr std::chrono::milliseconds kLongestWait = std::chrono::hours(24 * 365 * 100);
constexpr std::chrono::milliseconds kLongestPoll = std::chrono::hours(1);
constexpr std::chrono::milliseconds kPauseBeforeResuming{500};
constexpr int kRefusals =
    ZMQ_EVENT_HANDSHAKE_FAILED_AUTH | ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL | ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL;

std::chrono::steady_clock::time_point after(std::chrono::milliseconds wait) {
  return std::chrono::steady_clock::now() + std::min(wait, kLongestWait);
}

std::string text_of(element value) { return std::string(std::string_view(value)); }

[[noreturn]] void throw_refusal(object reply) {
  const object error = reply["error"];
  throw Error(text_of(error["code"]), text_of(error["field"]), text_of(error["message"]));
}

// For a broker that encrypts, but asks for no credential.
std::pair<std::string, std::string> new_key_pair() {
  std::array<std::array<char, 41>, 2> keys{};
  if (zmq_curve_keypair(keys[0].data(), keys[1].data()) != 0) throw zmq::error_t();
  return {keys[0].data(), keys[1].data()};
}

std::string listen_members(std::string_view subscriber, const ListenOptions& options) {
  return fmt::format(R"(,"subscriber":{},"after":{},"window":{})", as_json(subscriber), options.after.value_or(0),
                     options.window ? std::to_string(*options.window) : "null");
}

}  // namespace

std::string as_json(std::string_view text) {
  std::string json = "\"";
  for (const char byte : text) {
    if (byte == '"' || byte == '\\' || static_cast<unsigned char>(byte) < 0x20) {
      json += fmt::format("\\u{:04x}", static_cast<int>(byte));
    } else {
      json += byte;
    }
  }
  return json + '"';
}

std::string json_of(element value) { return matcher::JsonDocument::text_of(value); }

std::vector<std::string> strings_in(simdjson::dom::array array) {
  std::vector<std::string> strings;
  for (const element item : array) strings.push_back(text_of(item));
  return strings;
}

std::vector<std::string> warnings_in(object reply) {
  return reply["warnings"].error() == simdjson::SUCCESS ? strings_in(reply["warnings"]) : std::vector<std::string>();
}

Client::Connection::Connection(std::string endpoint, const Options& options)
    : endpoint_(std::move(endpoint)),
      options_(options),
      socket_(context_, zmq::socket_type::dealer),
      monitor_(context_, zmq::socket_type::pair) {
  socket_.set(zmq::sockopt::linger, 0);
  socket_.set(zmq::sockopt::immediate, true);  // A request that was reported as not sent must not go out later.
  socket_.set(zmq::sockopt::tcp_keepalive, 1);
  socket_.set(zmq::sockopt::ipv6, endpoint_.find('[') != std::string::npos);
  try {
    if (!options.broker_key.empty()) {
      const auto [public_key, secret_key] =
          options.secret_key.empty() ? new_key_pair() : std::pair(options.public_key, options.secret_key);
      socket_.set(zmq::sockopt::curve_serverkey, options.broker_key);
      socket_.set(zmq::sockopt::curve_publickey, public_key);
      socket_.set(zmq::sockopt::curve_secretkey, secret_key);
    }
  } catch (const zmq::error_t&) {
    throw Error("invalid", "options", "a key is 40 characters of Z85, as rangecast keygen makes them");
  }
  if (options.broker_key.empty() && !options.secret_key.empty())
    throw Error("invalid", "options", "a client's key needs the broker's public key too");

  monitor_.set(zmq::sockopt::rcvhwm, 0);
  zmq_socket_monitor(socket_.handle(), "inproc://events",
                     ZMQ_EVENT_HANDSHAKE_SUCCEEDED | ZMQ_EVENT_DISCONNECTED | kRefusals);
  monitor_.connect("inproc://events");
  try {
    socket_.connect(endpoint_);
  } catch (const zmq::error_t& error) {
    throw Error("invalid", "endpoint",
                fmt::format("cannot connect to \"{}\": {}; an endpoint looks like tcp://127.0.0.1:7741", endpoint_,
                            error.what()));
  }
}

Client::Connection::~Connection() { zmq_socket_monitor(socket_.handle(), nullptr, 0); }

void Client::Connection::require_json(std::string_view text, const std::string& field) {
  const simdjson::error_code error = document_.parse(text).error();
  if (error != simdjson::SUCCESS)
    throw Error("invalid", field, fmt::format("{}: not valid JSON: {}", field, simdjson::error_message(error)));
}

object Client::Connection::exchange(std::string_view op, std::string_view members) {
  if (!send(op, members, after(options_.connect_timeout))) {
    if (was_refused_)
      throw Error(
          "unauthenticated", "",
          fmt::format("the broker at {} did not let this client in; are its key and the broker's public key right?",
                      endpoint_));
    throw Error("unreachable", "", fmt::format("cannot reach a broker at {}; is rangecastd running there?", endpoint_));
  }
  const std::uint64_t ref = last_ref_;
  const std::uint64_t disconnections = disconnections_;
  const Clock::time_point deadline = after(options_.reply_timeout);
  do {
    const std::optional<object> reply = take_message(deadline);
    // Other refs answer pings, or requests that timed out. A request that the broker could not read has none.
    if (reply && ((*reply)["ref"].is_null() || std::uint64_t((*reply)["ref"]) == ref)) {
      if (!bool((*reply)["ok"])) throw_refusal(*reply);
      return *reply;
    }
    if (disconnections_ != disconnections && (socket_.get(zmq::sockopt::events) & ZMQ_POLLIN) == 0) {
      throw Error("timeout", "", fmt::format("the broker at {} went away before it answered {}", endpoint_, op));
    }
  } while (Clock::now() < deadline);
  throw Error(
      "timeout", "",
      fmt::format("the broker at {} did not answer {} within {} ms", endpoint_, op, options_.reply_timeout.count()));
}

std::vector<std::string> Client::Connection::listen(const std::string& subscriber, const ListenOptions& options) {
  return call("listen", listen_members(subscriber, options), [&](object reply) {
    std::erase_if(notifications_, [&](const Notification& queued) { return queued.subscriber == subscriber; });
    listening_[subscriber] = {options.window, reply["durable"].is_bool()};
    return warnings_in(reply);
  });
}

void Client::Connection::ack(std::string_view subscriber, std::uint64_t seq) {
  const auto named = listening_.find(subscriber);
  if (named != listening_.end()) {
    Listening& listening = named->second;
    take_socket_events();
    // Without a data directory, a broker that has restarted gives the same seqs to other events.
    if (!listening.is_durable && disconnections_ > 0 && seq > listening.received) return;
    listening.acknowledged = std::max(listening.acknowledged, seq);
    if (!is_connected_) return;  // Listening again will say it.
  }
  try {
    call("ack", fmt::format(R"(,"subscriber":{},"seq":{})", as_json(subscriber), seq), [](object /*reply*/) {});
  } catch (const Error& error) {
    const auto still = listening_.find(subscriber);
    if (still == listening_.end()) throw;
    if (error.code() == "timeout" || error.code() == "unreachable") return;
    still->second.acknowledged = std::min(still->second.acknowledged, still->second.received);
    throw;
  }
}

std::optional<Notification> Client::Connection::receive(std::chrono::milliseconds timeout) {
  const Clock::time_point deadline = after(timeout);
  do {
    if (must_resume_ && is_connected_) resume();
    if (Clock::now() - last_sent_ >= options_.ping_interval) send("ping", "", Clock::now());
    if (notifications_.empty())
      understand([&] {
        take_message(std::min(
            {deadline, last_sent_ + options_.ping_interval, must_resume_ ? after(kPauseBeforeResuming) : deadline}));
      });
  } while (notifications_.empty() && (Clock::now() < deadline || wait_for(ZMQ_POLLIN, deadline)));
  if (notifications_.empty()) return std::nullopt;
  Notification first = std::move(notifications_.front());
  notifications_.pop_front();
  return first;
}

void Client::Connection::resume() {
  if (Clock::now() < next_resumption_) return;
  must_resume_ = false;
  for (auto& [subscriber, listening] : listening_) {
    if (!send("listen",
              listen_members(subscriber, {listening.is_durable ? listening.acknowledged : 0, listening.window}),
              after(kPauseBeforeResuming)))
      must_resume_ = true;
    listening.resume_ref = last_ref_;
  }
}

bool Client::Connection::send(std::string_view op, std::string_view members, Clock::time_point deadline) {
  last_sent_ = Clock::now();
  zmq::message_t request(fmt::format(R"({{"op":"{}","ref":{}{}}})", op, ++last_ref_, members));
  take_socket_events();
  while (!is_connected_ || !socket_.send(request, zmq::send_flags::dontwait)) {
    if (!wait_for(is_connected_ ? ZMQ_POLLOUT : 0, deadline) && Clock::now() >= deadline) return false;
  }
  return true;
}

std::optional<object> Client::Connection::take_message(Clock::time_point deadline) {
  zmq::message_t frame;
  while (!socket_.recv(frame, zmq::recv_flags::dontwait)) {
    if (!wait_for(ZMQ_POLLIN, deadline)) return std::nullopt;
  }
  const object message = document_.parse(frame.to_string_view());
  if (std::string_view op; message["op"].get(op) == simdjson::SUCCESS) {
    if (op == "notify" || op == "gap") take_notification(message, frame.to_string());
    return std::nullopt;
  }
  if (std::int64_t timeout_s = 0; message["timeout_s"].get(timeout_s) == simdjson::SUCCESS)
    options_.ping_interval = std::min(options_.ping_interval, std::chrono::milliseconds(timeout_s * 1000 / 3));
  if (message["listening"].is_array() && !must_resume_) {
    const std::vector<std::string> still = strings_in(message["listening"]);
    std::erase_if(listening_, [&](const auto& named) {
      return named.second.resume_ref == 0 && std::ranges::count(still, named.first) == 0;
    });
  }
  for (auto& [subscriber, listening] : listening_) {
    if (listening.resume_ref == 0 ||
        (!message["ref"].is_null() && std::uint64_t(message["ref"]) != listening.resume_ref))
      continue;
    listening.resume_ref = 0;
    if (bool(message["ok"])) {
      listening.is_durable = message["durable"].is_bool();
      if (!listening.is_durable || !warnings_in(message).empty())
        listening.received = listening.acknowledged = 0;  // It has lost its data.
    } else if (text_of(message["error"]["code"]) == "busy") {
      must_resume_ = true;
      next_resumption_ = after(kPauseBeforeResuming);
    } else {
      throw_refusal(message);
    }
  }
  return message;
}

void Client::Connection::take_notification(object message, std::string json) {
  Notification notification{.is_gap = text_of(message["op"]) == "gap",
                            .subscriber = text_of(message["subscriber"]),
                            .seq = message["seq"],
                            .json = std::move(json)};
  if (const auto named = listening_.find(notification.subscriber); named != listening_.end()) {
    // After a reconnection the broker sends again what was not acknowledged, which this client has already handed on.
    if (notification.seq <= named->second.received) return;
    named->second.received = notification.seq;
  }
  if (!notification.is_gap) {
    notification.set = text_of(message["set"]);
    notification.subscriptions = strings_in(message["subscriptions"]);
    notification.event = json_of(message["event"]);
  }
  notifications_.push_back(std::move(notification));
}

bool Client::Connection::wait_for(short event, Clock::time_point deadline) {
  std::array<zmq_pollitem_t, 2> items{
      {{.socket = socket_.handle(), .events = event}, {.socket = monitor_.handle(), .events = ZMQ_POLLIN}}};
  do {
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Clock::now());
    if (zmq_poll(items.data(), items.size(), std::clamp(left, std::chrono::milliseconds(0), kLongestPoll).count()) <
            0 &&
        errno != EINTR)
      throw zmq::error_t();
    if (items[0].revents != 0) return true;
    if (items[1].revents != 0 && take_socket_events()) return false;
  } while (Clock::now() < deadline);
  return false;
}

bool Client::Connection::take_socket_events() {
  bool any = false;
  for (zmq::message_t frame; monitor_.recv(frame, zmq::recv_flags::dontwait); any = true) {
    std::uint16_t event = 0;
    std::memcpy(&event, frame.data(), sizeof event);
    while (frame.more() && monitor_.recv(frame)) {
    }
    if (event != ZMQ_EVENT_DISCONNECTED) was_refused_ = (event & kRefusals) != 0;
    if (!std::exchange(is_connected_, event == ZMQ_EVENT_HANDSHAKE_SUCCEEDED) || is_connected_) continue;
    ++disconnections_;
    must_resume_ = !listening_.empty();
    for (auto& [subscriber, listening] : listening_) {
      if (!listening.is_durable) listening.received = listening.acknowledged = 0;
    }
  }
  return any;
}

}  // namespace rangecast::client
