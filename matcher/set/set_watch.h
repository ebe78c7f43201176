#pragma once

#include <memory>
#include <vector>

#include "matcher/set/subscription_table.h"

namespace rangecast::matcher {

class SubscriptionSet;

// Tells a long reader which of a set's subscriptions are still as they were when it began.
class SetWatch {
 public:
  SetWatch(SubscriptionSet& set, Handle handles) : set_(&set), changed_(handles) {}

  // Null once the set is gone.
  SubscriptionSet* set() const { return set_; }
  // All that were there at the start are below this.
  Handle handles() const { return static_cast<Handle>(changed_.size()); }
  // Also true of a handle that has been free all along.
  bool is_unchanged(Handle handle) const { return handle < changed_.size() && !changed_[handle]; }

 private:
  friend class SetWatches;

  SubscriptionSet* set_;
  std::vector<bool> changed_;
};

// A set's side of its watches.
class SetWatches {
 public:
  SetWatches() = default;
  SetWatches(const SetWatches&) = delete;
  SetWatches& operator=(const SetWatches&) = delete;
  ~SetWatches() {
    for_each([](SetWatch& watch) { watch.set_ = nullptr; });
  }

  std::shared_ptr<const SetWatch> add(SubscriptionSet& set, Handle handles) {
    for_each([](SetWatch& /*watch*/) {});
    return watches_.emplace_back(std::make_shared<SetWatch>(set, handles));
  }

  void note_change(Handle handle) {
    for_each([&](SetWatch& watch) {
      if (handle < watch.handles()) watch.changed_[handle] = true;
    });
  }

 private:
  // Also drops those that no reader holds.
  template <typename Visit>
  void for_each(const Visit& visit) {
    std::erase_if(watches_, [](const std::shared_ptr<SetWatch>& watch) { return watch.use_count() == 1; });
    for (const std::shared_ptr<SetWatch>& watch : watches_) visit(*watch);
  }

  std::vector<std::shared_ptr<SetWatch>> watches_;
};

}  // namespace rangecast::matcher
