#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "matcher/files/decoder.h"

namespace rangecast::matcher {

inline constexpr std::size_t kLongestRecordBytes = std::size_t{1} << 30;

// Reads text byte by byte and counts its lines, which may end in LF, CRLF or CR. It never reads further ahead than it
// is asked to, so a record from a pipe is complete as soon as its last byte has come.
class TextInput {
 public:
  // Each keeps its reference.
  explicit TextInput(Decoder& decoder) : decoder_(&decoder) {}
  explicit TextInput(std::string_view text) : rest_(text) {}

  std::size_t line() const { return line_; }

  std::optional<char> peek() {
    if (rest_.empty() && decoder_ != nullptr) rest_ = decoder_->read();
    return rest_.empty() ? std::nullopt : std::optional(rest_.front());
  }

  // peek() must have returned a byte.
  char take() {
    const char byte = rest_.front();
    rest_.remove_prefix(1);
    if (byte == '\r' || (byte == '\n' && !after_return_)) ++line_;
    after_return_ = byte == '\r';
    return byte;
  }

  bool skip(char byte) { return peek() == byte && take() == byte; }
  void skip_any_of(std::string_view bytes);
  void skip_lines_before(std::size_t line);

  // Appends to `text` up to the next line end or byte of `stops`, which is not taken. Throws InputError if `text` grows
  // past kLongestRecordBytes.
  void take_until(std::string_view stops, std::string& text);

  // What has been read and not taken.
  std::string_view ahead() const { return rest_; }
  // Adds to that. Returns false at the end.
  bool read_ahead();

 private:
  Decoder* decoder_ = nullptr;
  std::string held_;
  std::string_view rest_;
  std::size_t line_ = 1;
  bool after_return_ = false;
};

}  // namespace rangecast::matcher
