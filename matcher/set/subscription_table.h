#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <boost/unordered/unordered_flat_set.hpp>

#include "matcher/subscription.h"

namespace rangecast::matcher {

// A subscription's number within its set. Numbers are dense, and are used again after a removal.
using Handle = std::uint32_t;
// Rises with every new id of a set, and is never used again. A replacement keeps the one that it replaces.
using Sequence = std::uint64_t;

// The records of one set: by handle, by id, and in the order in which they were added.
class SubscriptionTable {
 public:
  std::size_t size() const { return ids_.size(); }

  std::optional<Handle> find(std::string_view id) const;
  // The views are valid until `buffer` or the table changes. Threads may read at the same time.
  Subscription read(Handle handle, std::string& buffer) const;
  std::optional<Subscription> read(std::string_view id, std::string& buffer) const {
    const std::optional<Handle> handle = find(id);
    return handle ? std::optional(read(*handle, buffer)) : std::nullopt;
  }
  bool is_live(Handle handle) const { return handle < records_.size() && !records_[handle].empty(); }
  Sequence sequence(Handle handle) const { return sequences_[handle]; }

  // The record's id must be new to the table.
  Handle add(std::string_view record);
  // The record's id must be that of `handle`.
  void replace(Handle handle, std::string_view record);
  void remove(Handle handle, std::string_view id);

  void sort_by_age(std::span<Handle> handles) const;
  // Calls `visit`, oldest first, for those added after `after`, until it returns false.
  void for_each(Sequence after, std::optional<std::string_view> subscriber,
                const std::function<bool(Handle, const Subscription&)>& visit) const;

 private:
  // The table of ids holds part of each hash and no text, which is compared in the record.
  struct IdEntry {
    std::uint32_t hash;
    Handle handle;
  };
  struct IdQuery {
    std::uint32_t hash;
    std::string_view id;
    const SubscriptionTable* table;
  };
  struct IdHash {
    using is_transparent = void;
    std::size_t operator()(const auto& key) const { return key.hash; }
  };
  struct IdEqual {
    using is_transparent = void;
    bool operator()(const IdEntry& left, const IdEntry& right) const { return left.handle == right.handle; }
    bool operator()(const IdQuery& query, const IdEntry& entry) const;
  };

  void reclaim_handles();

  std::vector<std::string> records_;
  std::vector<Sequence> sequences_;
  std::vector<std::uint16_t> subscriber_hashes_;  // Lets a listing pass over other subscribers' records unread.
  boost::unordered_flat_set<IdEntry, IdHash, IdEqual> ids_;
  std::vector<Handle> by_age_;  // Removed handles stay here, with their sequence, until they are reclaimed.
  std::vector<Handle> free_handles_;
  Sequence last_sequence_ = 0;
};

}  // namespace rangecast::matcher
