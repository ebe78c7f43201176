#include "broker/zmq_front_end.h"

#include <algorithm>
#include <cerrno>
#include <utility>

#include <boost/asio/post.hpp>
#include <spdlog/spdlog.h>

namespace rangecast::broker {
namespace {

using Clock = std::chrono::steady_clock;

// After this, notifications are sent and timers get their turn.
constexpr int kMostRequestsPerTurn = 256;
constexpr std::chrono::milliseconds kLongestTurn{5};
// ZeroMQ reports that some peer is writable, but not which, so a stalled one is simply tried again.
constexpr std::chrono::milliseconds kRetryInterval{5};
constexpr std::chrono::milliseconds kLingerAtShutdown{500};
// A peer that has been silent for this many listener timeouts is forgotten.
constexpr int kTimeoutsUntilForgotten = 20;
// Replies that a peer has not read, beyond those in ZeroMQ's own queue.
constexpr std::size_t kMostWaitingReplyBytes = std::size_t{64} << 20;
constexpr std::size_t kMostEnvelopeFrames = 8;

}  // namespace

// One connection: its replies that wait to be sent, and whether it can take notifications.
class ZmqFrontEnd::Peer : public Listener {
 public:
  explicit Peer(ZmqFrontEnd& front_end) : front_end_(&front_end) {}

  Clock::duration silence() const { return Clock::now() - last_heard_; }
  bool is_away() const { return silence() > front_end_->listener_timeout_; }
  bool has_waiting_replies() const { return !replies_.empty(); }

  void hear(Envelope envelope) {
    if (is_away()) front_end_->inboxes_.wake(*this);
    last_heard_ = Clock::now();
    envelope_ = std::move(envelope);
  }

  // Whether to carry out its next request. A peer that never reads would otherwise fill the broker's memory.
  bool accepts_request() {
    if (!overrun_ && waiting_bytes_ > kMostWaitingReplyBytes) {
      spdlog::warn("a client is not reading its replies; its requests are ignored until it has");
      front_end_->operations_.commit();
      reply(envelope_, error_reply("", {ErrorCode::kOverrun, "",
                                        "too many replies were left unread, so the requests that came "
                                        "between the previous reply and now were not carried out"}));
      overrun_ = true;
    }
    return !overrun_;
  }

  void reply(const Envelope& envelope, std::string body) {
    if (replies_.empty() && try_send(envelope, body) == Sent::kYes) return;
    waiting_bytes_ += body.size();
    replies_.emplace_back(envelope, std::move(body));
  }

  bool offer(std::string_view message) override {
    return !is_away() && !front_end_->stalled_.contains(envelope_.front()) &&
           try_send(envelope_, message) == Sent::kYes;
  }

  Sent send_waiting_replies() {
    for (; !replies_.empty(); replies_.pop_front()) {
      const auto& [envelope, body] = replies_.front();
      if (const Sent sent = try_send(envelope, body); sent != Sent::kYes) return sent;
      waiting_bytes_ -= body.size();
    }
    overrun_ = false;
    return gone_ ? Sent::kGone : Sent::kYes;
  }

 private:
  Sent try_send(const Envelope& envelope, std::string_view body) {
    const Sent sent = front_end_->send(envelope, body);
    gone_ = sent == Sent::kGone;
    if (sent != Sent::kYes) front_end_->stalled_.insert(envelope.front());
    return sent;
  }

  ZmqFrontEnd* front_end_;
  Envelope envelope_;  // Of its latest request.
  Clock::time_point last_heard_ = Clock::now();
  std::deque<std::pair<Envelope, std::string>> replies_;
  std::size_t waiting_bytes_ = 0;
  bool overrun_ = false;
  bool gone_ = false;
};

ZmqFrontEnd::ZmqFrontEnd(boost::asio::io_context& loop, const config::Settings& settings, Operations& operations,
                         Inboxes& inboxes)
    : loop_(loop),
      operations_(operations),
      inboxes_(inboxes),
      listener_timeout_(settings.listener_timeout_s),
      socket_(context_, zmq::socket_type::router),
      signal_(loop),
      retry_(loop) {
  socket_.set(zmq::sockopt::router_mandatory, true);  // Or a full queue would drop messages without a word.
  socket_.set(zmq::sockopt::router_handover, true);
  socket_.set(zmq::sockopt::linger, static_cast<int>(kLingerAtShutdown.count()));
  // ZeroMQ drops the connection for a larger frame. The margin lets most oversized requests get an answer.
  socket_.set(zmq::sockopt::maxmsgsize, static_cast<std::int64_t>(2 * settings.message_bytes) + (1 << 20));
  socket_.set(zmq::sockopt::ipv6, settings.zmq.find('[') != std::string::npos);
  try {
    socket_.bind(settings.zmq);
  } catch (const zmq::error_t& error) {
    const std::string cause = fmt::format("cannot listen on {}: {}", settings.zmq, error.what());
    if (error.num() == EADDRINUSE || error.num() == EACCES) throw std::runtime_error(cause);
    throw config::SettingsError("zmq: " + cause + "; an endpoint looks like tcp://127.0.0.1:7741");
  }
  signal_.assign(socket_.get(zmq::sockopt::fd));
  schedule_turn();
}

ZmqFrontEnd::~ZmqFrontEnd() {
  signal_.release();  // ZeroMQ closes it.
  for (const auto& [identity, peer] : peers_) inboxes_.detach(*peer);
}

void ZmqFrontEnd::schedule_turn() {
  if (std::exchange(turn_scheduled_, true)) return;
  boost::asio::post(loop_, [this] {
    turn_scheduled_ = false;
    take_turn();
  });
}

void ZmqFrontEnd::take_turn() {
  const Clock::time_point deadline = Clock::now() + kLongestTurn;
  for (int served = 0; served < kMostRequestsPerTurn && serve_one(); ++served) {
    last_request_ = Clock::now();
    if (last_request_ > deadline) break;
  }
  operations_.commit();
  inboxes_.deliver();
  wait_for_more();
}

// The descriptor signals an edge, and any use of the socket can swallow one. So this comes after every use.
void ZmqFrontEnd::wait_for_more() {
  if ((socket_.get(zmq::sockopt::events) & ZMQ_POLLIN) != 0) {
    schedule_turn();
  } else if (!std::exchange(waiting_for_signal_, true)) {
    signal_.async_wait(boost::asio::posix::stream_descriptor::wait_read,
                       [this](const boost::system::error_code& error) {
                         if (error) return;
                         waiting_for_signal_ = false;
                         take_turn();
                       });
  }
  if (stalled_.empty() || std::exchange(waiting_to_retry_, true)) return;
  retry_.expires_after(kRetryInterval);
  retry_.async_wait([this](const boost::system::error_code& error) {
    if (error) return;
    waiting_to_retry_ = false;
    send_waiting();
    take_turn();
  });
}

bool ZmqFrontEnd::serve_one() {
  zmq::message_t frame;
  if (!socket_.recv(frame, zmq::recv_flags::dontwait)) return false;
  Envelope envelope;
  while (frame.more()) {
    if (envelope.size() < kMostEnvelopeFrames) envelope.push_back(frame.to_string());
    if (!socket_.recv(frame)) return false;
  }
  // An envelope ends with an empty frame. Without one, the other frames were meant as part of the request.
  const bool one_body = envelope.size() == 1 || envelope.back().empty();
  if (!one_body) envelope.resize(envelope[1].empty() ? 2 : 1);

  std::unique_ptr<Peer>& peer = peers_[envelope.front()];
  if (!peer) peer = std::make_unique<Peer>(*this);
  peer->hear(envelope);
  if (!peer->accepts_request()) return true;
  if (one_body) {
    // The turn's commit comes before any peer can be forgotten.
    operations_.execute(frame.to_string_view(), *peer, [&asker = *peer, back = std::move(envelope)](std::string reply) {
      asker.reply(back, std::move(reply));
    });
  } else {
    operations_.commit();
    peer->reply(envelope, error_reply("", {ErrorCode::kInvalid, "", "a request is one frame of JSON"}));
  }
  return true;
}

void ZmqFrontEnd::send_waiting() {
  for (const std::string& identity : std::exchange(stalled_, {})) {
    Peer& peer = *peers_.at(identity);
    const Sent sent = peer.send_waiting_replies();
    if (sent == Sent::kYes) inboxes_.wake(peer);
    if (sent == Sent::kGone) forget(identity);
  }
}

ZmqFrontEnd::Sent ZmqFrontEnd::send(const Envelope& envelope, std::string_view body) {
  try {
    // Only the first frame can be refused.
    for (const std::string& frame : envelope) {
      if (!socket_.send(zmq::buffer(frame), zmq::send_flags::dontwait | zmq::send_flags::sndmore)) return Sent::kFull;
    }
    return socket_.send(zmq::buffer(body), zmq::send_flags::dontwait) ? Sent::kYes : Sent::kFull;
  } catch (const zmq::error_t& error) {
    if (error.num() != EHOSTUNREACH) throw;
    return Sent::kGone;
  }
}

void ZmqFrontEnd::sweep() {
  std::vector<std::string> silent;
  for (const auto& [identity, peer] : peers_) {
    const bool has_nothing = inboxes_.subscribers_of(*peer).empty() && !peer->has_waiting_replies();
    if (has_nothing || peer->silence() > kTimeoutsUntilForgotten * listener_timeout_) silent.push_back(identity);
  }
  for (const std::string& identity : silent) forget(identity);
}

void ZmqFrontEnd::forget(const std::string& identity) {
  inboxes_.detach(*peers_.at(identity));
  stalled_.erase(identity);
  peers_.erase(identity);
}

}  // namespace rangecast::broker
