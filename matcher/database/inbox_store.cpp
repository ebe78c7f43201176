#include "matcher/database/inbox_store.h"

#include <limits>

namespace rangecast::matcher {
namespace {

using index::SortedEntry;
using storage::ByteReader;
using storage::ByteWriter;

constexpr std::uint32_t kAnyOffset = std::numeric_limits<std::uint32_t>::max();
constexpr Seq kAnySeq = std::numeric_limits<Seq>::max();
// Leaves of the B+-tree are half full as a rule.
constexpr std::uint64_t kBytesPerEntry = 2 * sizeof(SortedEntry);

// A segment with less waste is not worth rewriting.
constexpr std::size_t kBytesPerWastedByte = 8;

// A record of the journal is a time and a set, and then a post.
struct JournalRecord {
  explicit JournalRecord(std::string_view bytes) : in(bytes) {}

  ByteReader in;
  std::int64_t time_ms = in.fixed<std::int64_t>();
  std::string_view set = in.text();
  Seq seq = in.varint();
  std::string_view event = in.text();
  std::uint64_t recipients = in.varint();  // Each is a subscriber and its ids, which `in` goes on with.
};

}  // namespace

std::string encode_post(Seq seq, std::string_view event, const Recipients& recipients) {
  std::string bytes;
  ByteWriter out(bytes);
  out.varint(seq);
  out.text(event);
  out.varint(recipients.size());
  for (const auto& [subscriber, ids] : recipients) {
    out.text(subscriber);
    out.text(ids);
  }
  return bytes;
}

std::string encode_acknowledgement(std::string_view subscriber, Seq seq) {
  std::string bytes;
  ByteWriter out(bytes);
  out.text(subscriber);
  out.varint(seq);
  return bytes;
}

void InboxStore::post(std::int64_t time_ms, std::string_view set, std::string_view post) {
  std::string bytes;
  ByteWriter out(bytes);
  out.fixed(time_ms);
  out.text(set);
  JournalRecord record(bytes += post);
  const std::uint32_t offset = journal_.append(last_seq_ = record.seq, bytes, record.recipients);
  for (; record.recipients > 0; --record.recipients) {
    const std::string_view subscriber = record.in.text();
    auto named = inboxes_.lower_bound(subscriber);
    if (named == inboxes_.end() || named->first != subscriber)
      named =
          inboxes_.emplace_hint(named, subscriber, Inbox{.number = ++last_number_, .removed_up_to = record.seq - 1});
    Inbox& inbox = named->second;
    entries_.insert({inbox.number, record.seq, static_cast<std::uint32_t>(bytes.size() - record.in.left()), offset});
    record.in.text();
    if (inbox.backlog++ == 0) inbox.oldest_ms = time_ms;
    on_news(subscriber);
  }
}

void InboxStore::acknowledge(std::string_view acknowledgement) {
  ByteReader in(acknowledgement);
  const std::string_view subscriber = in.text();
  acknowledge(subscriber, in.varint());
}

std::uint64_t InboxStore::acknowledge(std::string_view subscriber, Seq seq) {
  const auto named = inboxes_.find(subscriber);
  if (named == inboxes_.end()) return 0;
  Inbox& inbox = named->second;
  const std::uint64_t removed = remove_up_to(inbox, seq);
  if (inbox.lost_up_to <= seq) inbox.lost_up_to = 0;
  if (inbox.backlog == 0 && inbox.lost_up_to == 0) inboxes_.erase(named);
  return removed;
}

std::uint64_t InboxStore::remove_up_to(Inbox& inbox, Seq seq) {
  const std::uint64_t before = inbox.backlog;
  inbox.removed_up_to = std::max(inbox.removed_up_to, std::min(seq, last_seq_));
  entries_.erase({inbox.number}, {inbox.number, seq, kAnyOffset, kAnyOffset}, [&](const SortedEntry& entry) {
    journal_.release(entry.key);
    --inbox.backlog;
    inbox.oldest_ms = 0;
  });
  return before - inbox.backlog;
}

bool InboxStore::compact_segment() {
  const auto thinned = journal_.next_thinned();
  if (!thinned) return false;
  const std::string_view all = thinned->second;
  std::vector<std::pair<std::string_view, std::vector<SortedEntry>>> kept;
  std::size_t kept_bytes = 0;
  for (std::string_view rest = all; !rest.empty();) {
    JournalRecord record(rest);
    const auto done = [&] { return static_cast<std::uint32_t>(rest.size() - record.in.left()); };
    std::vector<SortedEntry> entries;
    for (; record.recipients > 0; --record.recipients, record.in.text()) {
      const auto named = inboxes_.find(record.in.text());
      if (named != inboxes_.end() && named->second.removed_up_to < record.seq)
        entries.push_back({named->second.number, record.seq, done()});
    }
    if (!entries.empty()) kept_bytes += kept.emplace_back(rest.substr(0, done()), std::move(entries)).first.size();
    rest.remove_prefix(done());
  }
  if (all.size() - kept_bytes < all.size() / kBytesPerWastedByte) return true;
  journal_.remove_segment(thinned->first);
  for (const auto& [record, entries] : kept) {
    const std::uint32_t offset = journal_.append(entries.front().key, record, entries.size());
    for (SortedEntry entry : entries) {
      entries_.erase(entry, {entry.field, entry.key, kAnyOffset, kAnyOffset}, [](const SortedEntry& /*old*/) {});
      entry.id = offset;
      entries_.insert(entry);
    }
  }
  return true;
}

bool InboxStore::drop_oldest(std::uint64_t most_bytes, std::int64_t earliest_ms) {
  if (backlog_bytes() > most_bytes && compact_segment()) return true;
  const std::optional<std::string_view> bytes = journal_.oldest();
  if (!bytes) return false;
  JournalRecord record(*bytes);
  if (backlog_bytes() <= most_bytes && record.time_ms >= earliest_ms)
    return backlog_bytes() > most_bytes / 2 && compact_segment();
  std::vector<std::string> subscribers;  // The segment may go with the last of them.
  for (; record.recipients > 0; --record.recipients) {
    subscribers.emplace_back(record.in.text());
    record.in.text();
  }
  journal_.skip_oldest(record.seq, bytes->size() - record.in.left());
  for (const std::string& subscriber : subscribers) {
    const auto named = inboxes_.find(subscriber);
    if (named == inboxes_.end() || remove_up_to(named->second, record.seq) == 0) continue;
    named->second.lost_up_to = record.seq;
    ++lost_;
    on_news(subscriber);
  }
  return true;
}

void InboxStore::read(const Inbox& inbox, Seq after, const std::function<bool(const StoredNotification&)>& visit) {
  entries_.for_each({inbox.number, after + 1}, {inbox.number, kAnySeq, kAnyOffset, kAnyOffset},
                    [&](std::span<const SortedEntry> run) {
                      return std::ranges::all_of(run, [&](const SortedEntry& entry) {
                        const std::string_view bytes = journal_.read(entry.key, entry.id);
                        const JournalRecord record(bytes);
                        return visit({record.seq, record.time_ms, record.set,
                                      ByteReader(bytes.substr(entry.detail)).text(), record.event});
                      });
                    });
}

std::int64_t InboxStore::oldest_ms(const Inbox& inbox) {
  std::int64_t time_ms = inbox.oldest_ms;
  if (time_ms != 0) return time_ms;
  read(inbox, 0, [&](const StoredNotification& first) {
    time_ms = inbox.oldest_ms = first.time_ms;
    return false;
  });
  return time_ms;
}

std::uint64_t InboxStore::backlog_bytes() const { return journal_.size_bytes() + (entries_.size() * kBytesPerEntry); }

void InboxStore::save(ByteWriter& out) const {
  out.varint(last_seq_);
  out.varint(last_number_);
  journal_.save(out);
  entries_.save(out);
  out.varint(inboxes_.size());
  for (const auto& [subscriber, inbox] : inboxes_) {
    out.text(subscriber);
    for (const std::uint64_t field : {inbox.number, inbox.backlog, inbox.removed_up_to, inbox.lost_up_to})
      out.varint(field);
    out.fixed(inbox.oldest_ms);
  }
}

void InboxStore::restore(ByteReader& in) {
  last_seq_ = in.varint();
  last_number_ = in.varint();
  journal_.restore(in);
  entries_.restore(in);
  for (std::uint64_t count = in.varint(); count > 0; --count) {
    Inbox& inbox = inboxes_[std::string(in.text())];
    inbox = {in.varint(), in.varint(), in.varint(), in.varint(), in.fixed<std::int64_t>()};
  }
}

void InboxStore::verify() {
  entries_.verify();
  std::uint64_t all = 0;
  for (const auto& [subscriber, inbox] : inboxes_) {
    Seq previous = inbox.removed_up_to;
    std::uint64_t count = 0;
    read(inbox, 0, [&](const StoredNotification& notification) {
      storage::expect_stored(
          std::exchange(previous, notification.seq) < notification.seq && notification.ids.starts_with('['),
          "an inbox leads to its notifications, in order");
      return ++count > 0;
    });
    storage::expect_stored(count == inbox.backlog, "an inbox's count is right");
    all += count;
  }
  storage::expect_stored(all == entries_.size() && all == journal_.uses(),
                         "every notification has its inbox and its event");
}

}  // namespace rangecast::matcher
