// The one interface through which a store reaches files. Tests replace it to lose, tear and fail writes. Every call
// throws StorageError if it fails.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace rangecast::storage {

class File {
 public:
  virtual ~File() = default;

  // For messages.
  virtual const std::string& path() const = 0;
  virtual std::uint64_t size() const = 0;
  // Whether it goes past the system's cache.
  virtual bool is_direct() const = 0;

  // Fills the buffers, in order, with one request. A file that ends too early is damaged.
  virtual void read(std::uint64_t offset, std::span<const std::span<std::byte>> buffers) const = 0;
  // Until sync() has returned, a crash may keep any of the 512-byte sectors and lose the others.
  virtual void write(std::uint64_t offset, std::span<const std::span<const std::byte>> buffers) = 0;
  virtual void truncate(std::uint64_t size) = 0;
  virtual void sync() = 0;

  void read_one(std::uint64_t offset, std::span<std::byte> buffer) const { read(offset, {&buffer, 1}); }
  void write_one(std::uint64_t offset, std::span<const std::byte> buffer) { write(offset, {&buffer, 1}); }
};

struct OpenOptions {
  bool create = false;  // Or empty it, if it is there.
  // Offsets, lengths and buffers will all be aligned to pages, so direct I/O is used where the file system has it.
  bool paged = false;
};

class Directory {
 public:
  virtual ~Directory() = default;

  virtual std::string path_of(const std::string& name) const = 0;
  virtual bool is_read_only() const = 0;
  virtual std::vector<std::string> list() const = 0;
  virtual std::unique_ptr<File> open(const std::string& name, const OpenOptions& options) = 0;

  // Creating, renaming and removing survive a crash for sure only after sync().
  virtual void rename(const std::string& from, const std::string& to) = 0;
  virtual void remove(const std::string& name) = 0;
  virtual void sync() = 0;
};

enum class Access : std::uint8_t { kRead, kWrite };

// A directory of the file system, locked until destroyed: for one writer, or for any number of readers. For writing, it
// is created if need be.
std::unique_ptr<Directory> open_directory(const std::string& path, Access access);

}  // namespace rangecast::storage
