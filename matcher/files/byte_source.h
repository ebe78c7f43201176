#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace rangecast::matcher {

// The bytes of a file, or of standard input for "-", decompressed if they are gzip.
class ByteSource {
 public:
  // Throws InputError if the file cannot be opened. `before_waiting` is called when a pipe or terminal has nothing to
  // read yet, so that the caller can finish what it has.
  ByteSource(const std::string& path, std::function<void()> before_waiting);
  ByteSource(const ByteSource&) = delete;
  ByteSource& operator=(const ByteSource&) = delete;
  ~ByteSource();

  // Some more bytes, valid until the next call, or none at the end. Throws InputError on damaged gzip.
  std::string_view read();
  // Whether a pipe or terminal still has nothing more after a moment.
  bool has_paused() const;
  // Nothing for a pipe.
  std::optional<double> share_read() const;

 private:
  class Inflater;

  std::string_view read_raw(std::size_t kept);

  int descriptor_;
  std::function<void()> before_waiting_;
  std::string raw_;
  bool started_ = false;
  bool ended_ = false;
  std::unique_ptr<Inflater> inflater_;
};

}  // namespace rangecast::matcher
