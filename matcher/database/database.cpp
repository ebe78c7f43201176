#include "matcher/database/database.h"

#include <algorithm>

#include <fmt/core.h>

#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

using storage::StorageError;

// Replaying a subscription takes time however short it is, and one that was there must first be read from disk.
constexpr std::size_t kReplayBytesPerSubscription = 256;
constexpr std::size_t kReplayBytesPerNotice = 64;
constexpr std::size_t kReplayBytesPerRead = 12288;
constexpr std::size_t kCheckpointStepBytes = std::size_t{2} << 20;
// A checkpoint is written this much faster than the log fills up for the next.
constexpr double kCheckpointPace = 1.5;

// The state in a checkpoint is a list of sections. A release refuses a section that it does not know.
enum class Section : std::uint8_t { kSetOfRanges = 1, kSetOfVersion1 = 2, kInboxes = 3, kSet = 4 };

[[noreturn]] void fail_as_unknown(std::string_view what, int number) {
  throw StorageError(
      StorageError::Kind::kLaterFormat,
      fmt::format("the data directory holds a {} of kind {}, which a later release wrote", what, number));
}

}  // namespace

template <typename Change>
auto Database::change(const Change& make_change) {
  if (broken_) throw StorageError(*broken_);
  try {
    return make_change();
  } catch (const StorageError& error) {
    broken_.emplace(StorageError::Kind::kDamaged,
                    std::string(error.what()) +
                        "; a change met this halfway, so nothing is served until a restart, which applies it again");
    throw StorageError(*broken_);
  }
}

Database::Database(std::unique_ptr<storage::Directory> directory, const DatabaseOptions& options) : options_(options) {
  if (directory) store_ = std::make_unique<storage::Store>(std::move(directory), options.memory_bytes, options.warn);
  inboxes_.emplace(buffers());
  if (!store_) return;
  const std::string state = store_->take_state();
  for (storage::ByteReader in(state); !in.at_end();) {
    const auto section = in.fixed<Section>();
    if (section == Section::kSet) {
      create_set(in.text()).restore(in, StoredFormat::kVersion2);
    } else if (section == Section::kSetOfVersion1) {
      create_set(in.text()).restore(in, StoredFormat::kVersion1);
    } else if (section == Section::kInboxes) {
      inboxes_->restore(in);
    } else if (section == Section::kSetOfRanges) {
      create_set(in.text()).restore_and_upgrade(in);
    } else {
      fail_as_unknown("section", static_cast<int>(section));
    }
  }
  store_->replay(
      [&](std::string_view entry) { for_each_command(entry, [&](const Command& command) { apply(command); }); });
  if (awaits_migration() && !store_->is_read_only()) migrate();
}

bool Database::awaits_migration() const { return store_->format_version() < storage::kFormatVersion; }

// Restoring has converted the sets, and has overwritten no page of the old checkpoint. So the directory is whole in the
// old format until the new root is written. If the disk fails, matching goes on and the store refuses changes until a
// later checkpoint succeeds, so the old format's log never gets an entry in the new format.
void Database::migrate() {
  constexpr std::size_t kMostWarningsLogged = 100;
  std::size_t warnings = 0;
  for (auto& named : sets_) {
    named.second.recompile([&](std::string_view id, std::string_view warning) {
      if (++warnings <= kMostWarningsLogged)
        options_.warn(fmt::format("set {}, subscription {}: {}", in_quotes(named.first), in_quotes(id), warning));
    });
  }
  if (warnings > kMostWarningsLogged)
    options_.warn(fmt::format("{} more warnings about filters are not logged; explain shows those of a subscription",
                              warnings - kMostWarningsLogged));
  try {
    checkpoint();
    options_.warn(
        fmt::format("the data directory was migrated to format version {}, which earlier releases cannot open",
                    storage::kFormatVersion));
  } catch (const StorageError& error) {
    options_.warn(fmt::format("the migration to format version {} could not be saved: {}", storage::kFormatVersion,
                              error.what()));
  }
}

SubscriptionSet& Database::create_set(std::string_view name) {
  return sets_.try_emplace(std::string(name), buffers(), options_.tree, options_.shapes).first->second;
}

SubscriptionSet& Database::set(std::string_view name, std::int64_t now_ms) {
  const auto found = sets_.find(name);
  SubscriptionSet& set = found != sets_.end() ? found->second : empty_set_;
  change([&] { return set.expire(now_ms); });
  return set;
}

std::vector<std::size_t> Database::commit(const Changes& changes) {
  if (broken_) throw StorageError(*broken_);
  if (store_) {
    read_records_for(changes);
    changes.needs_sync() ? store_->append(changes.bytes()) : store_->append_unsynced(changes.bytes());
  }
  std::vector<std::size_t> counts;
  change([&] { for_each_command(changes.bytes(), [&](const Command& command) { counts.push_back(apply(command)); }); });
  if (store_) keep_checkpoints_up();
  return counts;
}

// A change that is logged and then cannot be applied stops every later start too. The likeliest cause is a bad page of
// records, which this finds while the change can still be refused.
void Database::read_records_for(const Changes& changes) const {
  for_each_command(changes.bytes(), [&](const Command& command) {
    const auto found = sets_.find(command.set);
    if (found == sets_.end() || command.kind == Command::Kind::kPost) return;
    for (const std::string_view item : command.items) {
      found->second.table().find(command.kind == Command::Kind::kSubscribe ? Subscription::decode(item).id : item);
    }
  });
}

std::uint64_t Database::acknowledge(std::string_view subscriber, Seq seq) {
  return change([&] { return inboxes_->acknowledge(subscriber, seq); });
}

bool Database::drop_oldest(std::uint64_t most_bytes, std::int64_t earliest_ms) {
  const bool dropped = change([&] { return inboxes_->drop_oldest(most_bytes, earliest_ms); });
  has_dropped_ = has_dropped_ || dropped;
  return dropped;
}

void Database::apply_to_inboxes(const Command& command) {
  if (command.kind == Command::Kind::kPost) inboxes_->post(command.time_ms, command.set, command.items);
  for (const std::string_view item : command.items) {
    if (command.kind == Command::Kind::kAcknowledge) inboxes_->acknowledge(item);
    replay_cost_bytes_ += item.size() + kReplayBytesPerNotice;
  }
}

std::size_t Database::apply(const Command& command) {
  if (command.kind == Command::Kind::kPost || command.kind == Command::Kind::kAcknowledge) {
    apply_to_inboxes(command);
    return 0;
  }
  const bool adds = command.kind == Command::Kind::kSubscribe;
  if (!adds && command.kind != Command::Kind::kUnsubscribe) fail_as_unknown("command", static_cast<int>(command.kind));
  if (adds) {
    // Whether an empty set was dropped by now depends on a timer, so it starts anew either way and a replay agrees.
    if (const auto old = sets_.find(command.set); old != sets_.end()) drop_if_empty(old, command.time_ms);
    create_set(command.set);
  }
  SubscriptionSet& target = set(command.set, command.time_ms);
  std::size_t count = 0;
  for (const std::string_view item : command.items) {
    const bool was_there = adds ? target.put(item) : target.remove(item);
    count += adds || was_there ? 1 : 0;
    replay_cost_bytes_ += item.size() + kReplayBytesPerSubscription + (was_there ? kReplayBytesPerRead : 0);
  }
  replay_cost_bytes_ += kReplayBytesPerSubscription;
  target.prepare_shapes();
  // A unit that was evicted without its bits would have to be read and written once more.
  if (buffers().is_tight()) target.prepare();
  return count;
}

// The changes are safe in the log whatever happens here. A failure is kept by the store, and refuses the next ones.
void Database::keep_checkpoints_up() {
  try {
    const double due =
        kCheckpointPace * static_cast<double>(replay_cost_bytes_) / static_cast<double>(options_.checkpoint_log_bytes);
    const auto due_bytes =
        static_cast<std::size_t>(std::min(due, 1.0) * static_cast<double>(buffers().snapshot_bytes()));
    if (store_->is_checkpointing() && due_bytes >= buffers().snapshot_bytes_done())
      store_->continue_checkpoint(due_bytes - buffers().snapshot_bytes_done() + 1);
    while (replay_cost_bytes_ >= options_.checkpoint_log_bytes && checkpoint_step()) {
    }
    if (replay_cost_bytes_ >= options_.checkpoint_log_bytes) begin_checkpoint();
  } catch (const StorageError& error) {
    options_.warn(fmt::format("a checkpoint failed: {}", error.what()));
  }
}

void Database::expire(std::int64_t now_ms) {
  for (auto named = sets_.begin(); named != sets_.end();) drop_if_empty(named++, now_ms);
}

void Database::drop_if_empty(Sets::iterator named, std::int64_t now_ms) {
  if (set(named->first, now_ms).table().size() > 0) return;
  dropped_work_.add(named->second.stats());
  named->second.discard();
  sets_.erase(named);
}

bool Database::reorganize_step() {
  return !broken_ && std::ranges::any_of(sets_, [](auto& named) { return named.second.reorganize_step(); });
}

std::uint64_t Database::reorganizations() const {
  std::uint64_t count = 0;
  for (const auto& [name, set] : sets_) count += set.reorganizations();
  return count;
}

bool Database::has_unsaved_changes() const {
  return store_ && (replay_cost_bytes_ > 0 || has_dropped_ || reorganizations() != saved_reorganizations_ ||
                    store_->failure() || awaits_migration());
}

void Database::begin_checkpoint() {
  if (!store_ || store_->is_checkpointing()) return;
  change([&] { inboxes_->index_recent(); });
  std::string state;
  storage::ByteWriter out(state);
  for (const auto& [name, set] : sets_) {
    out.fixed(Section::kSet);
    out.text(name);
    set.save(out);
  }
  out.fixed(Section::kInboxes);
  inboxes_->save(out);
  store_->begin_checkpoint(std::move(state));
  has_dropped_ = false;
  replay_cost_bytes_ = 0;
  saved_reorganizations_ = reorganizations();
}

bool Database::checkpoint_step() {
  if (!store_ || !store_->is_checkpointing()) return false;
  store_->continue_checkpoint(kCheckpointStepBytes);
  return true;
}

void Database::checkpoint() {
  while (checkpoint_step()) {
  }
  if (has_unsaved_changes()) begin_checkpoint();
  while (checkpoint_step()) {
  }
}

void Database::verify() {
  inboxes_->verify();
  for (const auto& [name, set] : sets_) {
    try {
      set.verify();
    } catch (const StorageError& error) {
      throw StorageError(error.kind(), fmt::format("set {}: {}", in_quotes(name), error.what()));
    }
  }
}

}  // namespace rangecast::matcher
