#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "index/sorted_index.h"
#include "matcher/database/event_journal.h"

namespace rangecast::matcher {

// An item of a Command of the kind kAcknowledge.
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
// from each subscriber and seq to it. An inbox's latest entries wait in memory and go into the tree as one run, so a
// listener that keeps up never costs a change to the tree.
class InboxStore {
 public:
  struct RecentEntry {
    Seq seq;
    std::uint32_t ids_offset;     // In the record.
    std::uint32_t record_offset;  // In its segment of the journal.
  };
  // There is one while it has a backlog or a loss to tell of.
  struct Inbox {
    std::uint64_t number = 0;  // Never used again.
    std::uint64_t backlog = 0;
    Seq removed_up_to = 0;               // It has every notification that was posted to it after this.
    Seq lost_up_to = 0;                  // The latest that retention removed, until that is acknowledged.
    mutable std::int64_t oldest_ms = 0;  // When the first of the backlog was published, or 0 if that has to be read.
    mutable Seq sent_up_to = 0;          // Since the start.
    std::vector<RecentEntry> recent;     // The end of the backlog, which is not yet in the tree.
    std::uint64_t last_batch = 0;        // The latest call of post() that has told on_news about it.
  };
  using Inboxes = std::map<std::string, Inbox, std::less<>>;

  // Keeps the reference.
  explicit InboxStore(storage::BufferManager& buffers) : journal_(buffers), entries_(buffers) {}

  // These two take the items of commands.
  void post(std::int64_t time_ms, std::string_view set, std::span<const std::string_view> posts);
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
  std::uint64_t backlog() const { return entries_.size() + recent_count_; }
  std::uint64_t backlog_bytes() const;
  // Since the start.
  std::uint64_t lost() const { return lost_; }

  // Is told of each subscriber that a post() has notifications for, once, and of each loss.
  std::function<void(std::string_view subscriber)> on_news = [](std::string_view /*subscriber*/) {};

  // Moves all recent entries into the tree, which save() needs.
  void index_recent();
  void save(storage::ByteWriter& out) const;
  void restore(storage::ByteReader& in);
  // Reads every notification, and throws StorageError if the parts disagree.
  void verify();

 private:
  struct Delivery {
    std::string_view subscriber;
    std::uint32_t ids_offset;
    Inboxes::value_type* named;  // Null or the wrong inbox, until the name has been compared.
  };

  void add_post(std::int64_t time_ms, std::string_view head, std::string_view post);
  Inboxes::value_type& named_inbox(std::string_view subscriber, Seq first_seq);
  Inboxes::value_type* find_by_hash(std::string_view subscriber) const;
  // Null if the subscriber has none.
  Inbox* find(std::string_view subscriber);
  void index_recent(Inbox& inbox);
  void limit_recent();
  std::uint64_t remove_up_to(Inbox& inbox, Seq seq);
  bool compact_segment();

  EventJournal journal_;
  index::SortedIndex entries_;  // An inbox's number, a seq, and the offsets of its ids and of the record.
  Inboxes inboxes_;
  // A short cut into inboxes_, by the hash of the name. It learns an inbox at its first post, and
  // has at most one of several names with equal hashes.
  boost::unordered_flat_map<std::uint64_t, Inboxes::value_type*> by_hash_;
  std::size_t recent_count_ = 0;
  std::string last_indexed_;  // The subscriber after which limit_recent() goes on.
  std::uint64_t batches_ = 0;
  std::vector<index::SortedEntry> run_;  // Working memory.
  std::vector<Delivery> deliveries_;
  std::uint64_t last_number_ = 0;
  Seq last_seq_ = 0;
  std::uint64_t lost_ = 0;
};

}  // namespace rangecast::matcher
