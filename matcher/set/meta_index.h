#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "index/sorted_index.h"
#include "matcher/event.h"
#include "matcher/filter/filter.h"
#include "matcher/set/subscription_table.h"

namespace rangecast::matcher {

// Finds subscriptions by the values in their `meta`, which is read like an event.
class MetaIndex {
 public:
  // Keeps the reference.
  explicit MetaIndex(storage::BufferManager& buffers) : entries_(buffers) {}

  // `meta` is JSON, or empty.
  void add(Handle handle, std::string_view meta);
  void remove(Handle handle, std::string_view meta);
  void clear() { entries_.clear(); }
  std::size_t size() const { return entries_.size(); }

  // All whose meta may satisfy the filter, in rising order. Nothing if it asks only for what is absent, or
  // for what formulas give.
  std::optional<std::vector<Handle>> candidates(const Filter& filter) const;

  void save(storage::ByteWriter& out) const { entries_.save(out); }
  void restore(storage::ByteReader& in) { entries_.restore(in); }
  // Throws StorageError unless it holds the table's values and no others.
  void verify(const SubscriptionTable& table) const;

 private:
  index::SortedIndex entries_;
};

}  // namespace rangecast::matcher
