#include "broker/zmq/zmq_front_end.h"

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <charconv>
#include <cstring>
#include <deque>
#include <utility>

#include <boost/asio/post.hpp>
#include <spdlog/spdlog.h>

namespace rangecast::broker {
namespace {

using Clock = std::chrono::steady_clock;

// After this, notifications are sent and timers get their turn.
constexpr int kMostRequestsPerTurn = 256;
constexpr std::chrono::milliseconds kLongestTurn{5};
// ZeroMQ reports that some peer is writable, but not which, so a stalled one is simply tried again: soon while any of
// them moves, and otherwise seldom.
constexpr std::chrono::microseconds kShortRetry{300};
constexpr std::chrono::milliseconds kLongRetry{10};
constexpr std::size_t kMostStalledForShortRetry = 128;
constexpr std::chrono::milliseconds kLingerAtShutdown{500};
constexpr std::chrono::minutes kLongestIdleness{10};
constexpr std::size_t kMostEnvelopeFrames = 8;

// ZeroMQ bounds its queue for each peer in messages. The bytes of the large ones are counted here.
constexpr int kQueuedMessages = 256;
constexpr std::size_t kLargestUncountedBytes = 512;
constexpr std::size_t kMostQueuedBytes = std::size_t{256} << 10;
// Replies that a peer has not read, beyond those.
constexpr std::size_t kMostWaitingReplyBytes = std::size_t{64} << 20;
// Beyond this, a publisher is slowed by TCP.
constexpr int kQueuedRequests = 64;

using ByteCount = std::shared_ptr<std::atomic<std::size_t>>;

// Its size is in `count` for as long as ZeroMQ holds it.
zmq::message_t counted_message(std::string_view body, const ByteCount& count) {
  struct Held {
    std::string bytes;
    ByteCount count;
  };
  if (body.size() <= kLargestUncountedBytes) return {body.data(), body.size()};
  *count += body.size();
  auto* held = new Held{std::string(body), count};
  const auto release = [](void* /*data*/, void* hint) {
    const std::unique_ptr<Held> owned(static_cast<Held*>(hint));
    *owned->count -= owned->bytes.size();
  };
  return {held->bytes.data(), held->bytes.size(), release, held};
}

}  // namespace

// One connection: its replies that wait to be sent, and whether it can take notifications.
class ZmqFrontEnd::Peer : public Connection {
 public:
  Peer(ZmqFrontEnd& front_end, int descriptor) : front_end_(&front_end), descriptor_(descriptor) {}

  int descriptor() const { return descriptor_; }
  Clock::duration silence() const { return Clock::now() - last_heard_; }
  bool is_away() const override { return silence() > std::chrono::seconds(front_end_->settings_.listener_timeout_s); }
  bool has_waiting_replies() const { return !replies_.empty(); }

  void hear(Envelope envelope) {
    if (is_away()) front_end_->inboxes_->wake(*this);
    last_heard_ = Clock::now();
    envelope_ = std::move(envelope);
  }

  // Whether to carry out its next request. A peer that never reads would otherwise fill the broker's memory.
  bool accepts_request() {
    if (!overrun_ && waiting_bytes_ > kMostWaitingReplyBytes) {
      spdlog::warn("a client is not reading its replies; its requests are ignored until it has");
      refuse(envelope_, {ErrorCode::kOverrun, "",
                         "too many replies were left unread, so the requests that came between the previous reply and "
                         "now were not carried out"});
      overrun_ = true;
    }
    return !overrun_;
  }

  void reply(const Envelope& envelope, std::string body) {
    if (replies_.empty() && try_send(envelope, body) == Sent::kYes) return;
    waiting_bytes_ += sizeof(replies_.front()) + body.size();
    replies_.emplace_back(envelope, std::move(body));
  }

  // After the replies to its earlier requests.
  void refuse(const Envelope& envelope, const RequestError& error) {
    front_end_->turns_->operations().commit();
    reply(envelope, front_end_->turns_->operations().refusal_reply(error));
  }

  bool offer(Seq /*seq*/, std::string_view message) override {
    return !is_stalled_ && !is_away() && try_send(envelope_, message) == Sent::kYes;
  }

  Sent send_waiting_replies() {
    is_stalled_ = false;
    for (; !replies_.empty(); replies_.pop_front()) {
      const auto& [envelope, body] = replies_.front();
      if (const Sent sent = try_send(envelope, body); sent != Sent::kYes) return sent;
      waiting_bytes_ -= sizeof(replies_.front()) + body.size();
    }
    overrun_ = false;
    return gone_ ? Sent::kGone : Sent::kYes;
  }

 private:
  Sent try_send(const Envelope& envelope, std::string_view body) {
    Sent sent = Sent::kFull;
    if (*queued_bytes_ < kMostQueuedBytes) {
      zmq::message_t message = counted_message(body, queued_bytes_);
      sent = front_end_->send(envelope, message);
    }
    gone_ = sent == Sent::kGone;
    if (sent == Sent::kYes) {
      front_end_->has_sent_since_retry_ = true;
    } else {
      is_stalled_ = true;
      front_end_->stalled_.insert(envelope.front());
    }
    return sent;
  }

  ZmqFrontEnd* front_end_;
  int descriptor_;
  Envelope envelope_;  // Of its latest request.
  Clock::time_point last_heard_ = Clock::now();
  std::deque<std::pair<Envelope, std::string>> replies_;
  std::size_t waiting_bytes_ = 0;
  ByteCount queued_bytes_ = std::make_shared<std::atomic<std::size_t>>(0);
  bool is_stalled_ = false;
  bool overrun_ = false;
  bool gone_ = false;
};

void ZmqFrontEnd::check(const config::Settings& settings) {
  constexpr std::string_view kTcp = "tcp://";
  if (settings.zmq.starts_with(kTcp)) {
    const std::string_view address = std::string_view(settings.zmq).substr(kTcp.size());
    const std::string_view port = address.substr(address.rfind(':') + 1);
    std::uint16_t number = 0;
    if (const auto [end, fault] = std::from_chars(port.begin(), port.end(), number);
        port != "*" && (fault != std::errc() || end != port.end()))
      throw config::SettingsError(fmt::format("zmq: {} is not a port", matcher::in_quotes(port)));
    refuse_open_access(settings, "zmq", address.substr(0, address.rfind(':')));
  } else if (!settings.zmq.starts_with("ipc://")) {
    throw config::SettingsError(
        fmt::format(R"(zmq: expected tcp://127.0.0.1:7741, ipc://PATH or "off", not "{}")", settings.zmq));
  }
  if (!settings.key.empty()) {
    config::KeyFile::read(settings.key);
  } else if (!settings.credentials.empty()) {
    throw config::SettingsError(
        R"(key: is missing; with credentials, ZeroMQ needs the broker's own key from rangecast keygen, or else zmq = "off")");
  }
}

ZmqFrontEnd::ZmqFrontEnd(boost::asio::io_context& loop, const config::Settings& settings, const Gate& gate)
    : loop_(loop),
      settings_(settings),
      gate_(gate),
      zap_handler_(context_, gate),
      socket_(context_, zmq::socket_type::router),
      monitor_(context_, zmq::socket_type::pair),
      signal_(loop),
      retry_(loop) {
  if (!settings.key.empty()) {
    socket_.set(zmq::sockopt::curve_server, true);
    socket_.set(zmq::sockopt::curve_secretkey, config::KeyFile::read(settings.key).secret_key);
  }
  // A domain also turns away the oldest form of the protocol, which has no handshake and which a web page could speak.
  socket_.set(zmq::sockopt::zap_domain, "rangecast");
  socket_.set(zmq::sockopt::router_mandatory, true);  // Or a full queue would drop messages without a word.
  socket_.set(zmq::sockopt::router_handover,
              gate.is_open());  // Or a client could take another's place by its identity.
  socket_.set(zmq::sockopt::sndhwm, kQueuedMessages);
  socket_.set(zmq::sockopt::rcvhwm, kQueuedRequests);
  socket_.set(zmq::sockopt::tcp_keepalive, 1);
  socket_.set(zmq::sockopt::backlog, 1024);
  socket_.set(zmq::sockopt::linger, static_cast<int>(kLingerAtShutdown.count()));
  // ZeroMQ drops the connection for a larger frame. The margin lets most oversized requests get an answer.
  socket_.set(zmq::sockopt::maxmsgsize, static_cast<std::int64_t>(2 * settings.message_bytes) + (1 << 20));
  socket_.set(zmq::sockopt::ipv6, settings.zmq.find('[') != std::string::npos);
  monitor_.set(zmq::sockopt::rcvhwm, 0);
  if (zmq_socket_monitor(socket_.handle(), "inproc://disconnections", ZMQ_EVENT_DISCONNECTED) != 0)
    throw zmq::error_t();
  monitor_.connect("inproc://disconnections");
  try {
    socket_.bind(settings.zmq);
  } catch (const zmq::error_t& error) {
    const std::string cause = fmt::format("cannot listen on {}: {}", settings.zmq, error.what());
    if (error.num() == EADDRINUSE || error.num() == EACCES) throw std::runtime_error(cause);
    throw config::SettingsError("zmq: " + cause + "; an endpoint looks like tcp://127.0.0.1:7741");
  }
  signal_.assign(socket_.get(zmq::sockopt::fd));
}

ZmqFrontEnd::~ZmqFrontEnd() {
  signal_.release();  // ZeroMQ closes it.
  zmq_socket_monitor(socket_.handle(), nullptr, 0);
  for (const auto& [identity, peer] : peers_) inboxes_->detach(*peer);
}

void ZmqFrontEnd::start(Turns& turns, Inboxes& inboxes) {
  turns_ = &turns;
  inboxes_ = &inboxes;
  turns.before_turn_ends = [this] { note_disconnections(); };
  turns.after_turn = [this] { wait_for_more(); };
  schedule_turn();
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
    turns_->note_request();
    if (turns_->last_request() > deadline) break;
  }
  turns_->finish();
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
  retry_.expires_after(std::exchange(has_sent_since_retry_, false) && stalled_.size() < kMostStalledForShortRetry
                           ? Clock::duration(kShortRetry)
                           : kLongRetry);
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

  Peer* peer = peer_for(envelope.front(), frame);
  if (peer == nullptr) {
    zmq::message_t refusal(turns_->operations().refusal_reply(
        {ErrorCode::kBusy, "",
         fmt::format("limits.connections allows {} clients; try again later", settings_.most_connections)}));
    send(envelope, refusal);
    return true;
  }
  peer->hear(envelope);
  if (!peer->accepts_request()) return true;
  if (frame.size() > settings_.message_bytes) {
    peer->refuse(envelope, {ErrorCode::kTooLarge, "",
                            fmt::format("the request has {} bytes, and limits.message allows {}", frame.size(),
                                        settings_.message_bytes)});
  } else if (one_body) {
    // A commit comes before any peer is forgotten.
    turns_->operations().execute(frame.to_string_view(), *peer,
                                 [peer, back = std::move(envelope)](std::string reply, auto /*refusal*/) {
                                   peer->reply(back, std::move(reply));
                                 });
  } else {
    peer->refuse(envelope, {ErrorCode::kInvalid, "", "a request is one frame of JSON"});
  }
  return true;
}

ZmqFrontEnd::Peer* ZmqFrontEnd::peer_for(const std::string& identity, zmq::message_t& body) {
  const int descriptor = body.get(ZMQ_SRCFD);
  const char* key = zmq_msg_gets(body.handle(), "User-Id");
  const std::optional<Access> access = gate_.by_key(key != nullptr ? key : "");
  storage::invariant(access.has_value(), "only clients with a credential are let in");
  if (const auto known = peers_.find(identity); known != peers_.end()) {
    if (known->second->descriptor() == descriptor && known->second->access == *access) return known->second.get();
    forget(identity);
  }
  note_disconnections();  // One of them may have had this descriptor.
  if (peers_.size() >= settings_.most_connections) return nullptr;
  Peer* peer = peers_.emplace(identity, std::make_unique<Peer>(*this, descriptor)).first->second.get();
  peer->access = *access;
  identities_.emplace(descriptor, identity);
  return peer;
}

// A later client may come with the same identity, and must not get this one's notifications.
void ZmqFrontEnd::note_disconnections() {
  for (zmq::message_t event; monitor_.recv(event, zmq::recv_flags::dontwait);) {
    std::int32_t descriptor = 0;
    std::memcpy(&descriptor, event.data<char>() + sizeof(std::uint16_t), sizeof descriptor);
    while (event.more() && monitor_.recv(event)) {
    }
    while (identities_.contains(descriptor)) forget(std::string(identities_.find(descriptor)->second));
  }
}

void ZmqFrontEnd::send_waiting() {
  note_disconnections();
  std::vector<std::string> gone;
  for (const std::string& identity : std::exchange(stalled_, {})) {
    Peer& peer = *peers_.at(identity);
    const Sent sent = peer.send_waiting_replies();
    if (sent == Sent::kYes) inboxes_->wake(peer);
    if (sent == Sent::kGone) gone.push_back(identity);
  }
  for (const std::string& identity : gone) forget(identity);
}

ZmqFrontEnd::Sent ZmqFrontEnd::send(const Envelope& envelope, zmq::message_t& body) {
  try {
    // Only the first frame can be refused.
    for (const std::string& frame : envelope) {
      if (!socket_.send(zmq::buffer(frame), zmq::send_flags::dontwait | zmq::send_flags::sndmore)) return Sent::kFull;
    }
    return socket_.send(body, zmq::send_flags::dontwait) ? Sent::kYes : Sent::kFull;
  } catch (const zmq::error_t& error) {
    if (error.num() != EHOSTUNREACH) throw;
    return Sent::kGone;
  }
}

void ZmqFrontEnd::sweep() {
  std::vector<std::string> idle;
  for (const auto& [identity, peer] : peers_) {
    if (peer->silence() > kLongestIdleness && inboxes_->subscribers_of(*peer).empty() && !peer->has_waiting_replies())
      idle.push_back(identity);
  }
  for (const std::string& identity : idle) forget(identity);
}

void ZmqFrontEnd::forget(const std::string& identity) {
  turns_->operations().commit();
  const auto named = peers_.extract(identity);
  inboxes_->detach(*named.mapped());
  stalled_.erase(identity);
  const auto [first, last] = identities_.equal_range(named.mapped()->descriptor());
  identities_.erase(std::find_if(first, last, [&](const auto& entry) { return entry.second == identity; }));
}

}  // namespace rangecast::broker
