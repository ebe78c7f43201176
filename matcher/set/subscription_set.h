#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "matcher/event.h"
#include "matcher/set/expiry_table.h"
#include "matcher/set/filter_index.h"
#include "matcher/set/meta_index.h"
#include "matcher/set/set_watch.h"
#include "matcher/set/subscription_table.h"
#include "matcher/set/workers.h"

namespace rangecast::matcher {

struct SetStats {
  std::size_t subscriptions = 0;
  std::size_t attributes = 0;
  std::uint64_t events = 0;
  std::uint64_t matches = 0;
  storage::RecordStats records;
  index::TreeStats index;  // Summed over the relations.
  index::RStarStats shapes;
  index::RefinementCounts refinements;
  std::size_t meta_entries = 0;
};

// The counts of some sets that only ever rise.
struct SetWork {
  void add(const SetStats& stats) {
    splits += stats.index.splits;
    merges += stats.index.merges;
    searches += stats.index.searches;
    moved_records += stats.records.clustering.moved_records;
  }

  std::uint64_t splits = 0;
  std::uint64_t merges = 0;
  index::SearchCounts searches;
  std::uint64_t moved_records = 0;
};

// One named set's subscriptions, and matching against them. One thread uses it at a time.
class SubscriptionSet {
 public:
  // Called for each event in order. It may read the set and reorder `matches`, which is valid only during the call.
  using OnMatches = std::function<void(std::size_t event, Matches& matches)>;

  // Keeps the reference.
  explicit SubscriptionSet(storage::BufferManager& buffers, const index::TreeOptions& options = {},
                           const index::RStarOptions& shape_options = {})
      : buffers_(&buffers),
        table_(buffers),
        filters_(buffers, options, shape_options),
        meta_(buffers),
        expiries_(buffers) {}

  const storage::BufferManager& buffers() const { return *buffers_; }
  const SubscriptionTable& table() const { return table_; }
  const FilterIndex& filters() const { return filters_; }
  // Events that are read with these names are matched faster. They must be matched before the set changes.
  const WantedNames& names() const { return filters_.catalog().names(); }
  const MetaIndex& meta() const { return meta_; }

  // Adds a record from parse_subscription(), or replaces the one with its id. Returns whether there was one.
  bool put(std::string_view record);
  bool remove(std::string_view id);
  // Removes those whose ttl has run out, and returns how many.
  std::size_t expire(std::int64_t now_ms);
  // If this is false, expire() has nothing to do, and the caller need not read the clock.
  bool may_expire() const { return expiries_.may_have_any(); }

  std::shared_ptr<const SetWatch> watch() { return watches_.add(*this, table_.handle_count()); }

  // Brings the index up to date with the changes so far. match() does that too.
  void prepare();
  // The part of that which save() and verify() need.
  void prepare_shapes() { filters_.shapes().prepare(); }
  // Also lets the trees reorganize a little. `now_us` is what NOW() gives, and by default the time of the call.
  void match(std::span<const Event> events, Workers& workers, const OnMatches& on_matches,
             std::optional<std::int64_t> now_us = {});
  // Both go in the order in which the subscriptions were added.
  void read(Matches& matches, const SubscriptionTable::Visit& visit) const;
  std::vector<std::string> ids_of(Matches& matches) const;

  // Reorganizes for a few milliseconds. Returns false if there is nothing to do.
  bool reorganize_step();

  // Rises whenever that has changed something.
  std::uint64_t reorganizations() const;

  SetStats stats() const;
  void count_refinements(const index::RefinementCounts& counts) { refinements_ += counts; }

  // Gives its units back. It must be empty, and only the destructor may follow.
  void discard();
  void save(storage::ByteWriter& out) const;
  // The set must be new.
  void restore(storage::ByteReader& in, StoredFormat format);
  // The same from a section of version 1 without shapes and an index of meta. It reads every record to build them.
  void restore_and_upgrade(storage::ByteReader& in);
  // Compiles each filter again from its text, for a set whose filters an earlier release compiled. `warn` gets the id
  // and each warning that subscribing would give now.
  void recompile(const std::function<void(std::string_view id, std::string_view warning)>& warn);
  // Reads everything, and throws StorageError if the parts disagree.
  void verify() const {
    filters_.verify(table_);
    meta_.verify(table_);
  }

 private:
  void remove(Handle handle);
  void unindex(Handle handle);
  void rebuild_index();
  std::size_t match_round(std::span<const Event> events, Workers& workers, std::int64_t now_us);
  template <typename Visit>
  void for_each_tree(const Visit& visit) const;

  storage::BufferManager* buffers_;
  SubscriptionTable table_;
  FilterIndex filters_;
  MetaIndex meta_;
  ExpiryTable expiries_;
  SetWatches watches_;
  std::string record_;  // Working memory.
  mutable LabelBuffer labels_;

  std::size_t batch_events_ = 16;
  double event_ns_ = 0;
  std::uint64_t events_ = 0;
  std::uint64_t matches_ = 0;
  index::RefinementCounts refinements_;
};

}  // namespace rangecast::matcher
