#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "matcher/json/json_writer.h"
#include "storage/backup.h"

namespace rangecast::broker {

// The backups that clients are reading. The bytes travel in replies, so the broker never writes where a client says.
class Backups {
 public:
  // Adds the next piece of the backup that `after` continues, or the first of a new one, to the object that `reply` has
  // open.
  void write_piece(storage::Store& store, const std::optional<std::string>& after, matcher::JsonWriter& reply);
  // Each keeps old pages and logs from being reused, so one that nobody reads must not last.
  void drop_abandoned();

 private:
  struct Reading {
    std::unique_ptr<storage::Backup> backup;
    std::chrono::steady_clock::time_point last_read;
  };

  std::map<std::string, Reading> readings_;  // By the cursor of the next piece.
};

}  // namespace rangecast::broker
