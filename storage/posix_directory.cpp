#include <algorithm>
#include <cerrno>
#include <climits>
#include <filesystem>
#include <system_error>
#include <utility>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include "storage/directory.h"
#include "storage/storage_error.h"

namespace rangecast::storage {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail_to(std::string_view action, const std::string& path, int number = errno) {
  throw StorageError(StorageError::Kind::kFailed,
                     fmt::format("{}: cannot {}: {}", path, action, std::generic_category().message(number)));
}

class Descriptor {
 public:
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { close(number_); }

  int number() const { return number_; }

 private:
  int number_;
};

int open_or_fail(const std::string& path, int flags) {
  const int number = ::open(path.c_str(), flags | O_CLOEXEC, S_IRUSR | S_IWUSR);
  if (number < 0) fail_to("open", path);
  return number;
}

class PosixFile : public File {
 public:
  PosixFile(std::string path, int flags, bool paged) : path_(std::move(path)), descriptor_(open_or_fail(path_, flags)) {
    direct_ = paged && fcntl(descriptor_.number(), F_SETFL, O_DIRECT) == 0;
  }

  const std::string& path() const override { return path_; }
  bool is_direct() const override { return direct_; }

  std::uint64_t size() const override {
    struct stat status{};
    if (fstat(descriptor_.number(), &status) != 0) fail_to("find the size", path_);
    return static_cast<std::uint64_t>(status.st_size);
  }

  void read(std::uint64_t offset, std::span<const std::span<std::byte>> buffers) const override {
    transfer(preadv, "read", offset, buffers);
  }

  void write(std::uint64_t offset, std::span<const std::span<const std::byte>> buffers) override {
    transfer(pwritev, "write", offset, buffers);
  }

  void truncate(std::uint64_t size) override {
    if (ftruncate(descriptor_.number(), static_cast<off_t>(size)) != 0) fail_to("truncate", path_);
  }

  void sync() override {
    if (fdatasync(descriptor_.number()) != 0) fail_to("sync", path_);
  }

 private:
  template <typename Buffers>
  void transfer(decltype(preadv) call, std::string_view action, std::uint64_t offset, Buffers buffers) const {
    std::vector<iovec> parts;
    for (const std::span<const std::byte> buffer : buffers) {
      if (!buffer.empty()) parts.push_back({const_cast<std::byte*>(buffer.data()), buffer.size()});
    }
    for (std::span<iovec> rest = parts; !rest.empty();) {
      const auto count = static_cast<int>(std::min<std::size_t>(rest.size(), IOV_MAX));
      const ssize_t result = call(descriptor_.number(), rest.data(), count, static_cast<off_t>(offset));
      const int error = result < 0 ? errno : 0;
      if (error == EINTR) continue;
      // Direct I/O refuses the odd offset at which a short read has left off.
      if (result <= 0 && action == "read" && offset >= size()) {
        throw StorageError::damage(path_, size(), "the file ends too early");
      }
      if (result <= 0) fail_to(fmt::format("{} at offset {}", action, offset), path_, result < 0 ? error : EIO);

      auto done = static_cast<std::size_t>(result);
      offset += done;
      for (; !rest.empty() && done >= rest.front().iov_len; rest = rest.subspan(1)) done -= rest.front().iov_len;
      if (done > 0) rest.front() = {static_cast<std::byte*>(rest.front().iov_base) + done, rest.front().iov_len - done};
    }
  }

  std::string path_;
  Descriptor descriptor_;
  bool direct_ = false;
};

// Each new directory is synced into its parent, or a power cut could take it away with all that it holds.
void create_durably(const fs::path& path) {
  std::error_code ignored;
  if (fs::exists(path, ignored)) return;
  create_durably(path.parent_path());
  if (mkdir(path.c_str(), S_IRWXU) != 0 && errno != EEXIST) fail_to("create", path);
  const Descriptor parent(open_or_fail(path.parent_path(), O_RDONLY | O_DIRECTORY));
  if (fsync(parent.number()) != 0) fail_to("sync", path.parent_path());
}

class PosixDirectory : public Directory {
 public:
  PosixDirectory(std::string path, Access access)
      : path_(std::move(path)), access_(access), descriptor_(open_or_fail(path_, O_RDONLY | O_DIRECTORY)) {
    // The system lets go of the lock when the process ends, however it ends.
    if (flock(descriptor_.number(), (access == Access::kRead ? LOCK_SH : LOCK_EX) | LOCK_NB) == 0) return;
    if (errno != EWOULDBLOCK) fail_to("lock", path_);
    throw StorageError(StorageError::Kind::kLocked, path_ + ": is locked: another process is using it");
  }

  std::string path_of(const std::string& name) const override { return (fs::path(path_) / name).string(); }
  bool is_read_only() const override { return access_ == Access::kRead; }

  std::vector<std::string> list() const override {
    std::error_code error;
    std::vector<std::string> names;
    for (fs::directory_iterator entry(path_, error); !error && entry != fs::directory_iterator();
         entry.increment(error)) {
      names.push_back(entry->path().filename().string());
    }
    if (error) fail_to("list", path_, error.value());
    return names;
  }

  std::unique_ptr<File> open(const std::string& name, const OpenOptions& options) override {
    const int flags = is_read_only() ? O_RDONLY : O_RDWR | (options.create ? O_CREAT | O_TRUNC : 0);
    return std::make_unique<PosixFile>(path_of(name), flags, options.paged);
  }

  void rename(const std::string& from, const std::string& to) override {
    if (::rename(path_of(from).c_str(), path_of(to).c_str()) != 0) fail_to("rename", path_of(from));
  }

  void remove(const std::string& name) override {
    if (unlink(path_of(name).c_str()) != 0) fail_to("remove", path_of(name));
  }

  void sync() override {
    if (fsync(descriptor_.number()) != 0) fail_to("sync", path_);
  }

 private:
  std::string path_;
  Access access_;
  Descriptor descriptor_;
};

}  // namespace

std::unique_ptr<Directory> open_directory(const std::string& path, Access access) {
  if (access == Access::kWrite && !path.empty()) create_durably(fs::absolute(path));
  return std::make_unique<PosixDirectory>(path, access);
}

}  // namespace rangecast::storage
