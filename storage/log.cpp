#include "storage/log.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <vector>

#include <fmt/core.h>
#include <xxhash.h>

namespace rangecast::storage {
namespace {

constexpr std::string_view kLogPrefix = "log-";
constexpr std::size_t kWordBytes = 8;
constexpr std::size_t kProbeBytes = std::size_t{64} << 10;
constexpr std::size_t kScanWords = std::size_t{1} << 17;

std::uint64_t padded(std::uint64_t size) { return (size + kWordBytes - 1) / kWordBytes * kWordBytes; }

}  // namespace

std::string Log::file_name(std::uint64_t number) { return fmt::format("{}{:010}", kLogPrefix, number); }

std::optional<std::uint64_t> Log::number_in(std::string_view file_name) {
  std::uint64_t number = 0;
  if (file_name.starts_with(kLogPrefix))
    std::from_chars(file_name.begin() + kLogPrefix.size(), file_name.end(), number);
  return Log::file_name(number) == file_name ? std::optional(number) : std::nullopt;
}

Log::Log(Directory& directory, std::uint64_t salt, std::uint64_t first, const OnEntry& on_entry, const Warn& warn)
    : directory_(&directory), salt_(salt), number_(first) {
  while (read_file(on_entry, warn)) ++number_;
  if (directory.is_read_only() || end_ == 0) return;
  // The last entry may have reached only the system's cache. From now on it is served, so it must stay.
  file_->sync();
  mark_synced();
}

bool Log::read_file(const OnEntry& on_entry, const Warn& warn) {
  const std::string name = file_name(number_);
  if (std::ranges::count(directory_->list(), name) == 0) {
    throw StorageError::damage(directory_->path_of(name), 0, "the file is missing");
  }
  file_ = directory_->open(name, {});
  end_ = 0;
  std::string entry;
  std::optional<FrameHeader> frame;
  for (; (frame = read_frame(entry)) &&
         (frame->kind() == FrameKind::kEntry || frame->kind() == FrameKind::kEntryAfterUnsynced);
       end_ += sizeof(FrameHeader) + padded(entry.size())) {
    on_entry(entry);
  }
  if (frame && frame->kind() == FrameKind::kContinued) {
    if (!directory_->is_read_only()) file_->sync();
    return true;
  }

  const std::uint64_t good_bytes = end_ + (frame ? sizeof(FrameHeader) : 0);
  if (has_frame_after(end_) || has_later_file()) {
    throw StorageError::damage(file_->path(), end_, "an entry that was synced fails its checksum or is missing");
  }
  if (const std::uint64_t torn = file_->size() - good_bytes; torn > 0) {
    warn(fmt::format("{}: {} the last {} bytes, from offset {}: a torn write that was never synced", file_->path(),
                     directory_->is_read_only() ? "ignoring" : "trimmed", torn, good_bytes));
    if (directory_->is_read_only()) return false;
    file_->truncate(end_);
    file_->sync();
  }
  return false;
}

std::uint64_t Log::hash_of(const FrameHeader& header, std::uint64_t offset) const {
  const std::array words{header.kind_and_size, header.entry_hash, number_, offset};
  return XXH3_64bits_withSeed(words.data(), sizeof words, salt_);
}

std::optional<Log::FrameHeader> Log::read_frame(std::string& entry) const {
  const std::uint64_t left = file_->size() - end_;
  FrameHeader header{};
  if (left < sizeof header) return std::nullopt;
  file_->read_one(end_, std::as_writable_bytes(std::span(&header, 1)));
  if (header.header_hash != hash_of(header, end_) || padded(header.size()) > left - sizeof header) return std::nullopt;
  entry.resize(header.size());
  file_->read_one(end_ + sizeof header, std::as_writable_bytes(std::span(entry)));
  return XXH3_64bits(entry.data(), entry.size()) == header.entry_hash ? std::optional(header) : std::nullopt;
}

bool Log::has_frame_after(std::uint64_t offset) const {
  constexpr std::size_t kHeaderWords = sizeof(FrameHeader) / kWordBytes;
  const std::uint64_t size = file_->size();
  std::vector<std::uint64_t> words;
  for (offset += kWordBytes; offset + sizeof(FrameHeader) <= size;) {
    words.resize(std::min<std::uint64_t>(kScanWords, (size - offset) / kWordBytes));
    file_->read_one(offset, std::as_writable_bytes(std::span(words)));
    for (std::size_t word = 0; word + kHeaderWords <= words.size(); ++word, offset += kWordBytes) {
      const FrameHeader header{words[word], words[word + 1], words[word + 2]};
      if (header.header_hash == hash_of(header, offset) && header.kind() != FrameKind::kEntryAfterUnsynced) return true;
    }
  }
  return false;
}

// A crash in rotate() can leave the next file behind, but only empty.
bool Log::has_later_file() const {
  return std::ranges::any_of(directory_->list(), [&](const std::string& name) {
    return number_in(name) > number_ && directory_->open(name, {})->size() > 0;
  });
}

std::uint64_t Log::write_frame(FrameKind kind, std::string_view entry) {
  FrameHeader header{(entry.size() << 8) | static_cast<std::uint8_t>(kind), XXH3_64bits(entry.data(), entry.size()), 0};
  header.header_hash = hash_of(header, end_);
  constexpr std::array<std::byte, kWordBytes> kZeros{};
  const std::array<std::span<const std::byte>, 3> parts{std::as_bytes(std::span(&header, 1)),
                                                        std::as_bytes(std::span(entry)),
                                                        std::span(kZeros).first(padded(entry.size()) - entry.size())};
  file_->write(end_, parts);
  return sizeof header + padded(entry.size());
}

void Log::write(FrameKind kind, std::string_view entry, bool syncs) {
  if (failure_) throw StorageError(*failure_);
  bool written = false;
  try {
    const std::uint64_t size = write_frame(kind, entry);
    written = true;
    if (syncs) file_->sync();
    is_synced_ = syncs;
    end_ += size;
  } catch (const StorageError& error) {
    if (written) failure_ = error;
    try {
      file_->truncate(end_);  // So that what was refused does not come back after a restart.
      if (is_synced_) mark_synced();
    } catch (const StorageError&) {
      failure_ = error;
    }
    throw;
  }
}

// The mark is not synced, and the next frame is written over it. It is evidence, and nothing depends on it.
void Log::mark_synced() {
  try {
    write_frame(FrameKind::kSynced, "");
  } catch (const StorageError&) {
    return;
  }
}

void Log::append(std::string_view entry) {
  write(entry_kind(), entry, true);
  mark_synced();
}

void Log::append_unsynced(std::string_view entry) { write(entry_kind(), entry, false); }

void Log::sync() {
  if (failure_) throw StorageError(*failure_);
  if (is_synced_) return;
  try {
    file_->sync();
  } catch (const StorageError& error) {
    failure_ = error;
    throw;
  }
  is_synced_ = true;
  mark_synced();
}

bool Log::has_room() {
  try {
    file_->write_one(end_, std::vector<std::byte>(kProbeBytes));
    file_->truncate(end_);
    if (is_synced_) mark_synced();
    return true;
  } catch (const StorageError&) {
    return false;  // Any zeros that were written read as a torn tail.
  }
}

void Log::rotate() {
  if (end_ == 0) return;
  sync();
  std::unique_ptr<File> next = directory_->open(file_name(number_ + 1), {.create = true});
  directory_->sync();
  write(FrameKind::kContinued, "", true);
  file_ = std::move(next);
  ++number_;
  end_ = 0;
}

void Log::remove_before(std::uint64_t number) {
  for (const std::string& name : directory_->list()) {
    if (number_in(name).value_or(number) < number) directory_->remove(name);
  }
}

}  // namespace rangecast::storage
