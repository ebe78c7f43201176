#include "matcher/database/inbox_store.h"

#include <algorithm>
#include <limits>

#include "matcher/set/text_hash.h"
#include "storage/prefetch.h"

namespace rangecast::matcher {
namespace {

using index::SortedEntry;
using storage::ByteReader;
using storage::ByteWriter;

constexpr std::uint32_t kAnyOffset = std::numeric_limits<std::uint32_t>::max();
constexpr Seq kAnySeq = std::numeric_limits<Seq>::max();
// Leaves of the B+-tree are half full as a rule.
constexpr std::uint64_t kBytesPerEntry = 2 * sizeof(SortedEntry);

// Of the entries that wait in memory: 4 MiB in all.
constexpr std::size_t kMostRecent = std::size_t{1} << 18;
constexpr std::size_t kMostRecentInInbox = 512;
constexpr std::size_t kRecipientsPrefetched = 64;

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

std::string encode_acknowledgement(std::string_view subscriber, Seq seq) {
  std::string bytes;
  ByteWriter out(bytes);
  out.text(subscriber);
  out.varint(seq);
  return bytes;
}

void InboxStore::post(std::int64_t time_ms, std::string_view set, std::span<const std::string_view> posts) {
  std::string head;
  ByteWriter out(head);
  out.fixed(time_ms);
  out.text(set);
  ++batches_;
  for (const std::string_view post : posts) {
    add_post(time_ms, head, post);
    limit_recent();
  }
}

void InboxStore::add_post(std::int64_t time_ms, std::string_view head, std::string_view post) {
  ByteReader in(post);
  const Seq seq = last_seq_ = in.varint();
  in.text();
  std::uint64_t recipients = in.varint();
  const std::uint32_t offset = journal_.append(seq, head, post, recipients);

  // With thousands of subscribers, each inbox and the end of its recent entries miss the cache. Each loop prefetches
  // for the next, so that the misses of a group of recipients overlap.
  while (recipients > 0) {
    deliveries_.resize(std::min<std::uint64_t>(recipients, kRecipientsPrefetched));
    recipients -= deliveries_.size();
    for (Delivery& delivery : deliveries_) {
      delivery.subscriber = in.text();
      delivery.ids_offset = static_cast<std::uint32_t>(head.size() + post.size() - in.left());
      in.text();
      delivery.named = find_by_hash(delivery.subscriber);
      if (delivery.named == nullptr) continue;
      storage::prefetch_line(&delivery.named->first);
      storage::prefetch_line(&delivery.named->second.backlog);
      storage::prefetch_line(&delivery.named->second.last_batch);
    }
    for (Delivery& delivery : deliveries_) {
      if (delivery.named == nullptr || delivery.named->first != delivery.subscriber)
        delivery.named = &named_inbox(delivery.subscriber, seq);
      const std::vector<RecentEntry>& recent = delivery.named->second.recent;
      storage::prefetch_line(recent.data() + recent.size());
    }
    for (const Delivery& delivery : deliveries_) {
      Inbox& inbox = delivery.named->second;
      inbox.recent.push_back({seq, delivery.ids_offset, offset});
      ++recent_count_;
      if (inbox.backlog++ == 0) inbox.oldest_ms = time_ms;
      if (inbox.recent.size() == kMostRecentInInbox) index_recent(inbox);
      if (std::exchange(inbox.last_batch, batches_) != batches_) on_news(delivery.subscriber);
    }
  }
}

InboxStore::Inboxes::value_type* InboxStore::find_by_hash(std::string_view subscriber) const {
  const auto found = by_hash_.find(TextHash()(subscriber));
  return found != by_hash_.end() ? found->second : nullptr;
}

InboxStore::Inbox* InboxStore::find(std::string_view subscriber) {
  if (auto* named = find_by_hash(subscriber); named != nullptr && named->first == subscriber) return &named->second;
  const auto named = inboxes_.find(subscriber);
  return named != inboxes_.end() ? &named->second : nullptr;
}

// Makes the inbox if there is none.
InboxStore::Inboxes::value_type& InboxStore::named_inbox(std::string_view subscriber, Seq first_seq) {
  const auto [named, is_new] = inboxes_.try_emplace(std::string(subscriber));
  if (is_new) named->second = {.number = ++last_number_, .removed_up_to = first_seq - 1};
  return *(by_hash_[TextHash()(subscriber)] = &*named);
}

void InboxStore::index_recent(Inbox& inbox) {
  run_.resize(inbox.recent.size());
  std::ranges::transform(std::exchange(inbox.recent, {}), run_.begin(), [&](const RecentEntry& entry) {
    return SortedEntry{inbox.number, entry.seq, entry.ids_offset, entry.record_offset};
  });
  recent_count_ -= run_.size();
  entries_.append_to_field(run_);
}

void InboxStore::index_recent() {
  for (auto named = inboxes_.begin(); recent_count_ > 0; ++named) index_recent(named->second);
}

// Inboxes take turns, so each has collected as long a run as it can, and no one commit pays for them all.
void InboxStore::limit_recent() {
  if (recent_count_ <= kMostRecent) return;
  for (auto named = inboxes_.upper_bound(last_indexed_);; ++named) {
    if (named == inboxes_.end()) named = inboxes_.begin();
    index_recent(named->second);
    if (recent_count_ > kMostRecent) continue;
    last_indexed_ = named->first;
    return;
  }
}

void InboxStore::acknowledge(std::string_view acknowledgement) {
  ByteReader in(acknowledgement);
  const std::string_view subscriber = in.text();
  acknowledge(subscriber, in.varint());
}

std::uint64_t InboxStore::acknowledge(std::string_view subscriber, Seq seq) {
  Inbox* inbox = find(subscriber);
  if (inbox == nullptr) return 0;
  const std::uint64_t removed = remove_up_to(*inbox, seq);
  if (inbox->lost_up_to <= seq) inbox->lost_up_to = 0;
  if (inbox->backlog == 0 && inbox->lost_up_to == 0) {
    by_hash_.erase(TextHash()(subscriber));
    inboxes_.erase(inboxes_.find(subscriber));
  }
  return removed;
}

std::uint64_t InboxStore::remove_up_to(Inbox& inbox, Seq seq) {
  const std::uint64_t before = inbox.backlog;
  inbox.removed_up_to = std::max(inbox.removed_up_to, std::min(seq, last_seq_));
  const auto release = [&](Seq removed) {
    journal_.release(removed);
    --inbox.backlog;
    inbox.oldest_ms = 0;
  };
  std::vector<RecentEntry>& recent = inbox.recent;
  if (inbox.backlog > recent.size()) {
    entries_.erase({inbox.number}, {inbox.number, seq, kAnyOffset, kAnyOffset},
                   [&](const SortedEntry& entry) { release(entry.key); });
  }
  auto kept = recent.begin();
  for (; kept != recent.end() && kept->seq <= seq; ++kept, --recent_count_) release(kept->seq);
  recent.erase(recent.begin(), kept);
  if (recent.size() < recent.capacity() / 4) recent.shrink_to_fit();  // kMostRecent counts entries, not room for them.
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
      Inbox* inbox = find(record.in.text());
      if (inbox == nullptr || inbox->removed_up_to >= record.seq) continue;
      // The entry is looked for in the tree, if its record moves.
      if (!inbox->recent.empty() && inbox->recent.front().seq <= record.seq) index_recent(*inbox);
      entries.push_back({inbox->number, record.seq, done()});
    }
    if (!entries.empty()) kept_bytes += kept.emplace_back(rest.substr(0, done()), std::move(entries)).first.size();
    rest.remove_prefix(done());
  }
  if (all.size() - kept_bytes < all.size() / kBytesPerWastedByte) return true;
  journal_.remove_segment(thinned->first);
  for (const auto& [record, entries] : kept) {
    const std::uint32_t offset = journal_.append(entries.front().key, "", record, entries.size());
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
    Inbox* inbox = find(subscriber);
    if (inbox == nullptr || remove_up_to(*inbox, record.seq) == 0) continue;
    inbox->lost_up_to = record.seq;
    ++lost_;
    on_news(subscriber);
  }
  return true;
}

void InboxStore::read(const Inbox& inbox, Seq after, const std::function<bool(const StoredNotification&)>& visit) {
  bool goes_on = true;
  const auto show = [&](const RecentEntry& entry) {
    const std::string_view bytes = journal_.read(entry.seq, entry.record_offset);
    const JournalRecord record(bytes);
    return goes_on = visit({record.seq, record.time_ms, record.set, ByteReader(bytes.substr(entry.ids_offset)).text(),
                            record.event});
  };
  if (inbox.backlog > inbox.recent.size()) {
    entries_.for_each({inbox.number, after + 1}, {inbox.number, kAnySeq, kAnyOffset, kAnyOffset},
                      [&](std::span<const SortedEntry> run) {
                        return std::ranges::all_of(
                            run, [&](const SortedEntry& entry) { return show({entry.key, entry.detail, entry.id}); });
                      });
  }
  auto entry = std::ranges::upper_bound(inbox.recent, after, {}, &RecentEntry::seq);
  while (goes_on && entry != inbox.recent.end()) show(*entry++);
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

std::uint64_t InboxStore::backlog_bytes() const { return journal_.size_bytes() + (backlog() * kBytesPerEntry); }

void InboxStore::save(ByteWriter& out) const {
  storage::invariant(recent_count_ == 0, "inboxes are saved with all entries in the tree");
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
  storage::expect_stored(all == backlog() && all == journal_.uses(), "every notification has its inbox and its event");
}

}  // namespace rangecast::matcher
