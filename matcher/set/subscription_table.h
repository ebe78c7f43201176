#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <boost/unordered/unordered_flat_set.hpp>

#include "matcher/set/age_order.h"
#include "matcher/set/label_table.h"
#include "matcher/set/stored_format.h"
#include "matcher/subscription.h"
#include "storage/paged_array.h"
#include "storage/record_store.h"

namespace rangecast::matcher {

// A subscription's number within its set. Numbers are dense, and are used again after a removal.
using Handle = storage::RecordId;
// Rises with every new id of a set, and is never used again. A replacement keeps the one that it replaces.
using Sequence = std::uint64_t;

// The records of one set: by handle, by id, and in the order in which they were added. Threads may read at the same
// time.
class SubscriptionTable {
 public:
  // Its views last as long as the call, which must not use the table.
  using Visit = std::function<void(Handle, const Subscription&)>;

  // Keeps the reference.
  explicit SubscriptionTable(storage::BufferManager& buffers);

  std::size_t size() const { return ids_.size(); }
  storage::RecordStats record_stats() const { return records_.stats(); }

  // All handles are below this.
  Handle handle_count() const { return handle_count_; }
  bool contains(Handle handle) const { return records_.contains(handle); }
  std::optional<Handle> find(std::string_view id) const;
  // The views point into `buffer`.
  Subscription read(Handle handle, std::string& buffer) const {
    return Subscription::decode(records_.read(handle, buffer));
  }
  std::optional<Subscription> read(std::string_view id, std::string& buffer) const {
    const std::optional<Handle> handle = find(id);
    return handle ? std::optional(read(*handle, buffer)) : std::nullopt;
  }
  // For the subscriptions that one event leads to, which the cluster manager then tries to keep together.
  void read_together(std::span<const Handle> handles, const Visit& visit) const;
  Sequence sequence(Handle handle) const { return tags_[handle] >> kSubscriberBits; }

  // The record's id must be new to the table.
  Handle add(std::string_view record);
  // The record's id must be that of `handle`.
  void replace(Handle handle, std::string_view record);
  void remove(Handle handle);

  // The short way from hits to ids and subscribers: only a very long label costs a read of its record. The labels are
  // in the order of `handles`, and last until `buffer` is used again or anything in the store changes.
  std::span<Label> labels_of(std::span<const Handle> handles, LabelBuffer& buffer) const;
  void prefetch_labels(std::span<const Handle> handles) const { labels_.prefetch(handles); }
  // These two sort `handles` by age first.
  std::span<Label> labels_by_age(std::span<Handle> handles, LabelBuffer& buffer) const {
    sort_by_age(handles);
    return labels_of(handles, buffer);
  }
  std::vector<std::string> ids_by_age(std::span<Handle> handles, LabelBuffer& buffer) const;

  void sort_by_age(std::span<Handle> handles) const { by_age_.sort(handles); }
  // Calls `visit`, oldest first, for those added after `after`, until it returns false.
  void for_each(Sequence after, std::optional<std::string_view> subscriber,
                const std::function<bool(Handle, const Subscription&)>& visit) const;

  // Gives all units back. Only the destructor may follow.
  void discard();
  void save(storage::ByteWriter& out) const;
  void restore(storage::ByteReader& in, StoredFormat format);
  // Reads every record, in the order of handles, and throws StorageError if it is not what the tables say.
  void verify(const Visit& visit) const;

 private:
  static constexpr int kSubscriberBits = 16;

  // The table of ids holds only handles. It finds their hashes in id_hashes_, and their text in the records.
  struct IdQuery {
    std::uint32_t hash;
    std::string_view id;
  };
  struct IdHash {
    using is_transparent = void;
    std::size_t operator()(Handle handle) const { return table->id_hashes_[handle]; }
    std::size_t operator()(const IdQuery& query) const { return query.hash; }
    const SubscriptionTable* table;
  };
  struct IdEqual {
    using is_transparent = void;
    bool operator()(Handle left, Handle right) const { return left == right; }
    bool operator()(const IdQuery& query, Handle handle) const;
    const SubscriptionTable* table;
  };

  void write(Handle handle, Sequence sequence, std::string_view record);
  void reclaim_handles();
  void rebuild_labels();

  storage::RecordStore records_;
  // The sequence, above a hash of the subscriber, which lets a listing pass over other subscribers' records unread.
  storage::PagedArray<std::uint64_t> tags_;
  storage::PagedArray<std::uint32_t> id_hashes_;
  LabelTable labels_;
  Handle handle_count_ = 0;
  Sequence last_sequence_ = 0;

  // These follow from the above, and are not saved.
  boost::unordered_flat_set<Handle, IdHash, IdEqual> ids_;
  AgeOrder by_age_;  // Removed handles stay here, with their sequence, until they are reclaimed.
  std::vector<Handle> free_handles_;
};

}  // namespace rangecast::matcher
