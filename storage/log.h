#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "storage/directory.h"
#include "storage/storage_error.h"

namespace rangecast::storage {

// The write-ahead log: a chain of numbered files of checksummed frames. docs/format.md has the bytes.
//
// A frame says whether all before it was synced when it was written, and a mark follows each sync. So a bad frame with
// no such proof after it is a torn write that nobody was promised, and any other is damage.
class Log {
 public:
  using OnEntry = std::function<void(std::string_view entry)>;

  static std::string file_name(std::uint64_t number);
  static std::optional<std::uint64_t> number_in(std::string_view file_name);

  // Reads from file `first` to the end, and trims a torn tail unless the directory is read-only. `salt` tells this
  // store's frames from any others. Keeps the reference.
  Log(Directory& directory, std::uint64_t salt, std::uint64_t first, const OnEntry& on_entry, const Warn& warn);

  // Returns once the entry is synced. If it throws, the entry is not in the log, or not for sure.
  void append(std::string_view entry);
  // The entry survives the process, but a power cut only after the next sync.
  void append_unsynced(std::string_view entry);
  void sync();
  // Tries a write past the end, and cuts it off again.
  bool has_room();
  bool is_synced() const { return is_synced_; }
  // Starts a new file, unless the current one is empty. Entries from now on are in number() or later.
  void rotate();
  void remove_before(std::uint64_t number);

  std::uint64_t number() const { return number_; }
  // Of the frames in the current file.
  std::uint64_t size_bytes() const { return end_; }
  // After a failed sync nothing is known about the file, so nothing more is written.
  const std::optional<StorageError>& failure() const { return failure_; }

 private:
  enum class FrameKind : std::uint8_t { kEntry = 1, kSynced = 2, kContinued = 3, kEntryAfterUnsynced = 4 };
  struct FrameHeader {
    std::uint64_t kind_and_size;
    std::uint64_t entry_hash;
    std::uint64_t header_hash;

    FrameKind kind() const { return static_cast<FrameKind>(kind_and_size & 0xFF); }
    std::uint64_t size() const { return kind_and_size >> 8; }
  };

  std::uint64_t hash_of(const FrameHeader& header, std::uint64_t offset) const;
  // Returns the header of the frame at end_, and its entry in `entry`, if it is whole.
  std::optional<FrameHeader> read_frame(std::string& entry) const;
  // Returns whether the log goes on in the next file.
  bool read_file(const OnEntry& on_entry, const Warn& warn);
  bool has_frame_after(std::uint64_t offset) const;
  bool has_later_file() const;

  std::uint64_t write_frame(FrameKind kind, std::string_view entry);
  FrameKind entry_kind() const { return is_synced_ ? FrameKind::kEntry : FrameKind::kEntryAfterUnsynced; }
  void write(FrameKind kind, std::string_view entry, bool syncs);
  void mark_synced();

  Directory* directory_;
  std::uint64_t salt_;
  std::uint64_t number_;
  std::unique_ptr<File> file_;
  std::uint64_t end_ = 0;
  bool is_synced_ = true;
  std::optional<StorageError> failure_;
};

}  // namespace rangecast::storage
