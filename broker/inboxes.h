#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <string_view>

namespace rangecast::broker {

// Rises with every event that anyone is notified of.
using Seq = std::uint64_t;

// A connection that takes notifications.
class Listener {
 public:
  virtual ~Listener() = default;
  // Returns false, having sent nothing, if the connection cannot take more now. Its owner calls wake() when it can.
  virtual bool offer(std::string_view message) = 0;
};

struct DeliveryStats {
  std::uint64_t subscribers = 0;  // With a listener or a backlog.
  std::uint64_t backlog = 0;
  std::uint64_t backlog_bytes = 0;
  std::uint64_t sent = 0;
  std::uint64_t acknowledged = 0;
  std::uint64_t lost = 0;
};

// Keeps each subscriber's notifications in memory until they are acknowledged, and sends them in order within the
// listener's window.
class Inboxes {
 public:
  // The first notification comes after `last_seq`.
  Inboxes(std::uint64_t retention_bytes, Seq last_seq) : retention_bytes_(retention_bytes), last_seq_(last_seq) {}

  // For each subscriber, its matching ids as a JSON array.
  using Recipients = std::map<std::string, std::string, std::less<>>;
  // `event` is JSON. Nothing is sent until deliver().
  void post(std::string_view set, std::string_view event, Recipients recipients);
  Seq last_seq() const { return last_seq_; }

  // Takes over from any earlier listener, and starts again after the last acknowledged notification. The listener must
  // be detached before it is destroyed.
  void listen(const std::string& subscriber, Listener& listener, std::size_t window);
  void detach(const Listener& listener);
  void wake(const Listener& listener);
  // The subscribers that `listener` is listening for.
  const std::set<std::string>& subscribers_of(const Listener& listener) const;

  void acknowledge(const std::string& subscriber, Seq seq);

  // Sends whatever can be sent, and applies retention to the rest.
  void deliver();

  DeliveryStats stats() const;

 private:
  struct Notification {
    Seq seq;
    std::string ids;
    std::shared_ptr<const std::pair<std::string, std::string>> set_and_event;  // Held once for all recipients.
  };

  struct Inbox {
    std::deque<Notification> backlog;
    Seq lost_up_to = 0;  // The latest that retention removed, until that is acknowledged.
    Listener* listener = nullptr;
    std::size_t window = 0;
    std::deque<Seq> in_flight;
    Seq sent_up_to = 0;
  };

  void send_to_ready();
  void send(const std::string& subscriber, Inbox& inbox);
  void drop_oldest(Inbox& inbox);
  void apply_retention();
  void forget_if_idle(const std::string& subscriber);

  std::uint64_t retention_bytes_;
  std::map<std::string, Inbox, std::less<>> inboxes_;
  std::map<const Listener*, std::set<std::string>> listening_;
  std::set<std::string> ready_;  // Subscribers that may have something to be sent.
  Seq last_seq_;
  DeliveryStats stats_;
};

}  // namespace rangecast::broker
