#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "matcher/database/changes.h"
#include "matcher/database/inbox_store.h"
#include "matcher/set/subscription_set.h"
#include "storage/store.h"

namespace rangecast::matcher {

struct DatabaseOptions {
  std::size_t memory_bytes = std::size_t{2} << 30;
  // A checkpoint begins when the log would take as long to replay as this many bytes of new subscriptions.
  std::size_t checkpoint_log_bytes = std::size_t{48} << 20;
  index::TreeOptions tree;
  index::RStarOptions shapes;
  storage::Warn warn = [](const std::string& /*message*/) {};
};

// Named sets of subscriptions and the subscribers' inboxes, in a data directory or only in memory. One thread uses it
// at a time.
//
// Any call throws StorageError if it meets damage. If that happens in the middle of a change, every later call throws
// it too, so that a half-made change is neither served nor saved.
class Database {
 public:
  using Sets = std::map<std::string, SubscriptionSet, std::less<>>;

  // Recovers what `directory` holds. If that is null, everything stays in memory and nothing is kept. A directory
  // of an earlier format is migrated, unless it is read-only.
  Database(std::unique_ptr<storage::Directory> directory, const DatabaseOptions& options);

  // Without what has expired by `now_ms`. A set exists while it has subscriptions; any other name gives an empty one.
  SubscriptionSet& set(std::string_view name, std::int64_t now_ms);
  const Sets& sets() const { return sets_; }
  const SetWork& work_of_dropped_sets() const { return dropped_work_; }
  // Only for reading. It changes through commit() and the next two, which a crash may undo.
  InboxStore& inboxes() { return *inboxes_; }
  std::uint64_t acknowledge(std::string_view subscriber, Seq seq);
  bool drop_oldest(std::uint64_t most_bytes, std::int64_t earliest_ms);
  // Whether a change has met damage halfway.
  bool is_broken() const { return broken_.has_value(); }
  // Null without a directory.
  storage::Store* store() { return store_.get(); }
  storage::BufferManager& buffers() { return store_ ? store_->buffers() : memory_; }

  // Makes the changes durable with one sync, if any needs it, and only then applies them. Returns for each command how
  // many subscriptions it added, replaced or removed. If the log refuses them, it throws and nothing has changed.
  std::vector<std::size_t> commit(const Changes& changes);

  void expire(std::int64_t now_ms);
  // Reorganizes for a few milliseconds. Returns false if there is nothing to do.
  bool reorganize_step();

  // commit() begins checkpoints and keeps them up with the log. An owner with time to spare can do more. These throw if
  // the disk fails; after that, commit() refuses changes until a checkpoint has succeeded.
  bool has_unsaved_changes() const;
  void begin_checkpoint();
  // Writes for a few milliseconds. Returns false if no checkpoint is under way.
  bool checkpoint_step();
  // Saves everything, and leaves the log empty.
  void checkpoint();

  // Reads every set whole, and throws StorageError if its parts disagree.
  void verify();

 private:
  template <typename Change>
  auto change(const Change& make_change);
  bool awaits_migration() const;
  void migrate();
  void read_records_for(const Changes& changes) const;
  void drop_if_empty(Sets::iterator named, std::int64_t now_ms);
  std::size_t apply(const Command& command);
  void apply_to_inboxes(const Command& command);
  void keep_checkpoints_up();
  std::uint64_t reorganizations() const;
  SubscriptionSet& create_set(std::string_view name);

  DatabaseOptions options_;
  storage::BufferManager memory_;
  std::unique_ptr<storage::Store> store_;
  std::optional<InboxStore> inboxes_;
  Sets sets_;
  SetWork dropped_work_;
  SubscriptionSet empty_set_{memory_};

  std::size_t replay_cost_bytes_ = 0;  // Of the log since the latest checkpoint began.
  std::uint64_t saved_reorganizations_ = 0;
  bool has_dropped_ = false;
  std::optional<storage::StorageError> broken_;
};

}  // namespace rangecast::matcher
