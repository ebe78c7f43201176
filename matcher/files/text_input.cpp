#include "matcher/files/text_input.h"

#include <algorithm>

#include <fmt/core.h>

#include <rangecast/input_error.h>

namespace rangecast::matcher {
namespace {

// Two searches for one byte are many times faster than one search for either. They go a piece at a time, or a file with
// only one kind of line end would be searched to its end for every line.
std::size_t line_length(std::string_view text) {
  constexpr std::size_t kPieceBytes = 1024;
  for (std::size_t start = 0; start < text.size(); start += kPieceBytes) {
    const std::string_view piece = text.substr(start, kPieceBytes);
    const std::size_t feed = piece.find('\n');
    const std::size_t end = std::min(feed, piece.substr(0, feed).find('\r'));
    if (end != std::string_view::npos) return start + end;
  }
  return text.size();
}

}  // namespace

bool TextInput::read_ahead() {
  std::string text(rest_);
  const std::string_view more = decoder_->read();
  rest_ = held_ = std::move(text += more);
  return !more.empty();
}

void TextInput::skip_lines_before(std::size_t line) {
  while (line_ < line && peek()) take();
}

void TextInput::skip_any_of(std::string_view bytes) {
  for (std::optional<char> next = peek(); next && bytes.find(*next) != std::string_view::npos; next = peek()) take();
}

void TextInput::take_until(std::string_view stops, std::string& text) {
  const auto is_stop = [&](char byte) { return byte == '\n' || byte == '\r' || std::ranges::count(stops, byte) > 0; };
  while (peek()) {
    const std::size_t length =
        stops.empty() ? line_length(rest_) : std::ranges::find_if(rest_, is_stop) - rest_.begin();
    if (text.size() + length > kLongestRecordBytes) {
      throw InputError("", fmt::format("the record is longer than {} MiB", kLongestRecordBytes >> 20));
    }
    text += rest_.substr(0, length);
    rest_.remove_prefix(length);
    after_return_ = after_return_ && length == 0;
    if (!rest_.empty()) return;
  }
}

}  // namespace rangecast::matcher
