#include "matcher/files/byte_source.h"

#include <cerrno>
#include <filesystem>
#include <system_error>
#include <utility>

#define ZLIB_CONST
#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <rangecast/input_error.h>

namespace rangecast::matcher {
namespace {

constexpr std::size_t kChunkBytes = std::size_t{128} << 10;
constexpr std::string_view kGzipMark = "\x1F\x8B";
constexpr int kPauseMs = 100;
constexpr int kGzipWindowBits = 16 + MAX_WBITS;

int open_for_reading(const std::string& path) {
  std::error_code ignored;
  if (path != "-" && std::filesystem::is_directory(path, ignored)) throw InputError(path, "is a folder, not a file");
  const int descriptor = path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) throw InputError(path, "cannot be opened: " + std::generic_category().message(errno));
  return descriptor;
}

}  // namespace

// zlib's own gzread() fills its buffer before it returns, which would hold back a pipe's first records.
class ByteSource::Inflater {
 public:
  Inflater() : output_(kChunkBytes, '\0') {
    if (inflateInit2(&stream_, kGzipWindowBits) != Z_OK) throw std::bad_alloc();
  }
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() { inflateEnd(&stream_); }

  bool needs_input() const { return stream_.avail_in == 0 && (complete_ || stream_.avail_out > 0); }
  bool complete() const { return complete_; }

  void feed(std::string_view input) {
    stream_.next_in = reinterpret_cast<const Bytef*>(input.data());
    stream_.avail_in = static_cast<uInt>(input.size());
  }

  std::string_view inflate_some() {
    if (complete_) inflateReset(&stream_);  // Files that were joined with cat.
    stream_.next_out = reinterpret_cast<Bytef*>(output_.data());
    stream_.avail_out = static_cast<uInt>(output_.size());
    const int status = inflate(&stream_, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR) {
      throw InputError(
          "", std::string("the gzip data is damaged: ") + (stream_.msg != nullptr ? stream_.msg : zError(status)));
    }
    complete_ = status == Z_STREAM_END;
    return {output_.data(), output_.size() - stream_.avail_out};
  }

 private:
  z_stream stream_{};
  std::string output_;
  bool complete_ = false;
};

ByteSource::ByteSource(const std::string& path, std::function<void()> before_waiting)
    : descriptor_(open_for_reading(path)), before_waiting_(std::move(before_waiting)), raw_(kChunkBytes, '\0') {}

ByteSource::~ByteSource() { close(descriptor_); }

std::string_view ByteSource::read() {
  if (!std::exchange(started_, true)) {
    std::string_view first = read_raw(0);
    if (first == kGzipMark.substr(0, 1)) first = read_raw(1);
    if (!first.starts_with(kGzipMark)) return first;
    inflater_ = std::make_unique<Inflater>();
    inflater_->feed(first);
  }
  if (!inflater_) return read_raw(0);

  std::string_view output;
  while (output.empty()) {
    if (inflater_->needs_input()) {
      const std::string_view input = read_raw(0);
      if (input.empty() && inflater_->complete()) break;
      if (input.empty()) throw InputError("", "the gzip data is cut off");
      inflater_->feed(input);
    }
    output = inflater_->inflate_some();
  }
  return output;
}

bool ByteSource::has_paused() const {
  pollfd input{.fd = descriptor_, .events = POLLIN};
  return (!inflater_ || inflater_->needs_input()) && poll(&input, 1, kPauseMs) == 0;
}

std::optional<double> ByteSource::share_read() const {
  struct stat status{};
  if (fstat(descriptor_, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size == 0) return std::nullopt;
  return static_cast<double>(lseek(descriptor_, 0, SEEK_CUR)) / static_cast<double>(status.st_size);
}

// Returns the first `kept` bytes of the previous call, and then the new ones.
std::string_view ByteSource::read_raw(std::size_t kept) {
  pollfd input{.fd = descriptor_, .events = POLLIN};
  if (before_waiting_ && !ended_ && poll(&input, 1, 0) == 0) before_waiting_();
  ssize_t count = 0;
  while (!ended_ && (count = ::read(descriptor_, raw_.data() + kept, raw_.size() - kept)) < 0) {
    if (errno != EINTR && errno != EAGAIN)
      throw std::system_error(errno, std::generic_category(), "cannot read the input");
    poll(&input, 1, -1);
  }
  ended_ = count == 0;
  return {raw_.data(), kept + static_cast<std::size_t>(count)};
}

}  // namespace rangecast::matcher
