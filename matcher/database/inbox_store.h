#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "index/sorted_index.h"
#include "matcher/database/event_journal.h"

namespace rangecast::matcher {

// For each subscriber, its matching ids as a JSON array.
using Recipients = std::map<std::string, std::string, std::less<>>;

// An item of a Command of the kind kPost. `event` is JSON.
std::string encode_post(Seq seq, std::string_view event, const Recipients& recipients);
// An item of one of the kind kAcknowledge.
std::string encode_acknowledgement(std::string_view subscriber, Seq seq);

// Its views last as long as the call that shows it.
struct StoredNotification {
  Seq seq;
  std::int64_t time_ms;
  std::string_view set;
  std::string_view ids;
  std::string_view event;
};

// Every subscriber's notifications, until they are acknowledged. An event is in the journal once, and a B+-tree leads
// from each subscriber and seq to it.
class InboxStore {
 public:
  // There is one while it has a backlog or a loss to tell of.
  struct Inbox {
    std::uint64_t number = 0;  // Never used again.
    std::uint64_t backlog = 0;
    Seq removed_up_to = 0;               // It has every notification that was posted to it after this.
    Seq lost_up_to = 0;                  // The latest that retention removed, until that is acknowledged.
    mutable std::int64_t oldest_ms = 0;  // When the first of the backlog was published, or 0 if that has to be read.
    mutable Seq sent_up_to = 0;          // Since the start.
  };
  using Inboxes = std::map<std::string, Inbox, std::less<>>;

  // Keeps the reference.
  explicit InboxStore(storage::BufferManager& buffers) : journal_(buffers), entries_(buffers) {}

  // These two take the items of commands.
  void post(std::int64_t time_ms, std::string_view set, std::string_view post);
  void acknowledge(std::string_view acknowledgement);
  // Returns how many it removed.
  std::uint64_t acknowledge(std::string_view subscriber, Seq seq);

  // Removes the oldest event if the backlogs take more than `most_bytes`, or it was published before `earliest_ms`.
  // From half of that room on, it first frees what acknowledged events take. Returns whether it did either.
  bool drop_oldest(std::uint64_t most_bytes, std::int64_t earliest_ms);

  // Shows `visit` the notifications after `after`, until it returns false.
  void read(const Inbox& inbox, Seq after, const std::function<bool(const StoredNotification&)>& visit);
  // When its oldest notification was published. It must have one.
  std::int64_t oldest_ms(const Inbox& inbox);

  const Inboxes& inboxes() const { return inboxes_; }
  Seq last_seq() const { return last_seq_; }
  std::uint64_t backlog() const { return entries_.size(); }
  std::uint64_t backlog_bytes() const;
  // Since the start.
  std::uint64_t lost() const { return lost_; }

  // Is told whenever a subscriber has a new notification or loss.
  std::function<void(std::string_view subscriber)> on_news = [](std::string_view /*subscriber*/) {};

  void save(storage::ByteWriter& out) const;
  void restore(storage::ByteReader& in);
  // Reads every notification, and throws StorageError if the parts disagree.
  void verify();

 private:
  std::uint64_t remove_up_to(Inbox& inbox, Seq seq);
  bool compact_segment();

  EventJournal journal_;
  index::SortedIndex entries_;  // An inbox's number, a seq, and the offsets of its ids and of the record.
  Inboxes inboxes_;
  std::uint64_t last_number_ = 0;
  Seq last_seq_ = 0;
  std::uint64_t lost_ = 0;
};

}  // namespace rangecast::matcher
