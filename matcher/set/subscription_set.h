#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "matcher/event.h"
#include "matcher/set/filter_index.h"
#include "matcher/set/subscription_table.h"
#include "matcher/set/workers.h"

namespace rangecast::matcher {

struct SetStats {
  std::size_t subscriptions = 0;
  std::size_t attributes = 0;
  std::uint64_t events = 0;
  std::uint64_t matches = 0;
  index::TreeStats index;  // Summed over the relations.
};

// One named set's subscriptions, and matching against them. One thread uses it at a time.
class SubscriptionSet {
 public:
  // Called for each event in order. It may read the set and reorder `matches`, which is valid only during the call.
  using OnMatches = std::function<void(std::size_t event, Matches& matches)>;

  explicit SubscriptionSet(const index::TreeOptions& options = {}) : filters_(options) {}

  const SubscriptionTable& table() const { return table_; }
  const FilterIndex& filters() const { return filters_; }

  // Adds a record from parse_subscription(), or replaces the one with its id.
  void put(std::string_view record);
  bool remove(std::string_view id);
  // Removes those whose ttl has run out, and returns how many.
  std::size_t expire(std::int64_t now_ms);

  // Also lets the trees reorganize a little.
  void match(std::span<const Event> events, Workers& workers, const OnMatches& on_matches);
  // The ids of `matches`, in the order in which the subscriptions were added.
  std::vector<std::string> ids_of(Matches& matches) const;

  // Reorganizes for a few milliseconds. Returns false if there is nothing to do.
  bool reorganize_step();

  SetStats stats() const;

 private:
  using Expiry = std::pair<std::int64_t, Handle>;

  void remove(Handle handle, const Subscription& subscription);
  void note_expiry(Expiry expiry);
  bool is_current(Expiry expiry) const;
  std::size_t match_round(std::span<const Event> events, Workers& workers);
  template <typename Visit>
  void for_each_tree(const Visit& visit) const;

  SubscriptionTable table_;
  FilterIndex filters_;
  // A heap with the earliest first. Entries of subscriptions that were since removed or replaced are dropped later.
  std::vector<Expiry> expiries_;

  std::size_t batch_events_ = 16;
  double event_ns_ = 0;
  std::uint64_t events_ = 0;
  std::uint64_t matches_ = 0;
};

}  // namespace rangecast::matcher
