#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <string>

#include "storage/store.h"

namespace rangecast::storage {

// Some bytes of one of a data directory's files.
struct BackupPiece {
  std::string file;
  std::uint64_t offset = 0;
  std::string bytes;
};

// A copy of a store as it was when this was made, read piece by piece while the store goes on changing: the latest
// checkpoint, and the log up to then. The root comes last, so a copy that was cut short cannot be opened. Must not
// outlive its store.
class Backup {
 public:
  explicit Backup(Store& store);
  Backup(const Backup&) = delete;
  Backup& operator=(const Backup&) = delete;
  ~Backup() { --store_->backups_; }

  bool is_complete() const { return complete_; }
  // Call only until it is complete.
  BackupPiece next();

 private:
  struct Stretch {
    std::string file;
    std::uint64_t offset;
    std::uint64_t size;
  };

  Store* store_;
  Root root_;
  std::deque<Stretch> stretches_;
  bool complete_ = false;
};

}  // namespace rangecast::storage
