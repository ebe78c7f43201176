#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "storage/buffer_manager.h"
#include "storage/directory.h"
#include "storage/log.h"
#include "storage/page_file.h"
#include "storage/root.h"

namespace rangecast::storage {

inline const std::string kStoreFileName = "store";

struct StoreStats {
  PageFileStats file;
  std::uint64_t log_bytes = 0;  // Since the latest checkpoint began.
  std::uint64_t log_syncs = 0;
  std::uint64_t checkpoints = 0;
};

// A data directory: cluster units as of the latest checkpoint, and a log of the changes since. What the units and the
// log's entries mean is up to its owner, who also gives each checkpoint its own state as bytes. One thread uses it.
class Store {
 public:
  // Creates the store if the directory has none and can be written. Then take_state() and replay(), in that order.
  Store(std::unique_ptr<Directory> directory, std::size_t memory_bytes, Warn warn);

  BufferManager& buffers() { return buffers_; }
  // Whether it had neither a checkpoint nor an entry when it was opened. Known after replay().
  bool is_new() const { return is_new_; }
  bool is_read_only() const { return directory_->is_read_only(); }
  // Of the latest checkpoint. The next checkpoint raises it to kFormatVersion, which earlier releases refuse. Until
  // then the owner must append no entry that the earlier format lacks.
  std::uint32_t format_version() const { return root_.version; }

  // What the latest checkpoint was given. Empty in a new store.
  std::string take_state() { return std::exchange(state_, {}); }
  void replay(const Log::OnEntry& on_entry);

  // Returns once the entry will survive a crash. Throws while there is a failure().
  void append(std::string_view entry);
  // The entry survives the process, but a power cut only after the next append() or sync().
  void append_unsynced(std::string_view entry);
  void sync();
  // Is told how long each sync of the log took, with its write.
  std::function<void(std::chrono::nanoseconds)> on_sync = [](std::chrono::nanoseconds /*time*/) {};

  // The checkpoint holds the units as they are now, and `state`. It is written by continue_checkpoint(), between whose
  // calls changes may go on. If either throws, the previous checkpoint still stands.
  void begin_checkpoint(std::string state);
  void continue_checkpoint(std::size_t budget_bytes);
  bool is_checkpointing() const { return next_root_ && !buffers_.write_failure(); }

  // Why changes are refused. A checkpoint that succeeds ends it, unless a sync has failed.
  std::optional<StorageError> failure() const;
  // Such as for want of room. It ends when an entry is taken, or sync() finds room.
  bool refused_last_entry() const { return refused_last_entry_; }
  bool has_failed_for_good() const { return sync_failure_ || log_->failure(); }

  StoreStats stats() const { return {pages_.stats(), log_->size_bytes(), log_syncs_, root_.generation}; }
  // Reads every page of the latest checkpoint. Returns what is damaged, one message for each unit.
  std::vector<std::string> verify_pages();

 private:
  friend class Backup;

  std::string read_catalog() const;
  // Of all units in the latest checkpoint, in order.
  std::vector<Extent> checkpointed_extents() const;

  void finish_checkpoint(std::span<const Extent> extents);
  template <typename Step>
  void checkpoint_step(const Step& step);

  std::unique_ptr<Directory> directory_;
  Warn warn_;
  PageFile pages_;
  BufferManager buffers_;
  Root root_;
  std::optional<Log> log_;

  bool is_new_ = false;
  bool refused_last_entry_ = false;
  std::string state_;
  std::optional<Root> next_root_;
  std::optional<StorageError> checkpoint_failure_;
  std::optional<StorageError> sync_failure_;
  std::size_t backups_ = 0;  // While there are any, nothing of an older checkpoint is reused or removed.
  std::uint64_t log_syncs_ = 0;
};

}  // namespace rangecast::storage
