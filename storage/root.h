// The root: the page that names the latest checkpoint. The store's file starts with two copies of it.
#pragma once

#include <cstdint>

#include "storage/directory.h"
#include "storage/memory_block.h"
#include "storage/page.h"
#include "storage/storage_error.h"

namespace rangecast::storage {

// Checkpoints are written in kFormatVersion. Every version from kOldestFormatVersion on is read.
inline constexpr std::uint32_t kFormatVersion = 2;
inline constexpr std::uint32_t kOldestFormatVersion = 1;

struct Root {
  std::uint32_t version = kFormatVersion;  // Of the checkpoint and of the logs that follow it.
  std::uint32_t page_bytes = kPageBytes;
  std::uint64_t salt = 0;
  std::uint64_t generation = 0;  // Counts checkpoints.
  std::uint64_t first_log = 1;   // The log file with the first entry after the checkpoint.
  Extent catalog;                // Empty in a new store.
  std::uint64_t catalog_hash = 0;

  bool operator==(const Root&) const = default;

  MemoryBlock to_page() const;
};

// Writes and syncs one copy after the other, so that a crash can tear only one.
void write_root(File& file, const Root& root);

struct FoundRoot {
  Root root;
  bool copies_agree = false;
};

// The newest whole copy. Throws StorageError if there is none, or the format is not one that this release knows.
FoundRoot read_root(const File& file, const Warn& warn);

}  // namespace rangecast::storage
