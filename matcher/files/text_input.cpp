#include "matcher/files/text_input.h"

#include <algorithm>

#include <fmt/core.h>

#include <rangecast/input_error.h>

namespace rangecast::matcher {

void TextInput::start() {
  constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
  std::string_view chunk;
  do {
    first_bytes_ += chunk = source_.read();
  } while (!chunk.empty() && kByteOrderMark.starts_with(first_bytes_) && first_bytes_ != kByteOrderMark);
  rest_ = first_bytes_;
  if (rest_.starts_with(kByteOrderMark)) rest_.remove_prefix(kByteOrderMark.size());
  if (rest_.starts_with("\xFF\xFE") || rest_.starts_with("\xFE\xFF") ||
      rest_.substr(0, 4).find('\0') != std::string::npos) {
    throw InputError("", "the file is UTF-16 or not text at all; save it as UTF-8");
  }
}

void TextInput::skip_any_of(std::string_view bytes) {
  for (std::optional<char> next = peek(); next && bytes.find(*next) != std::string_view::npos; next = peek()) take();
}

void TextInput::take_until(std::string_view stops, std::string& text) {
  const auto is_stop = [&](char byte) { return byte == '\n' || byte == '\r' || std::ranges::count(stops, byte) > 0; };
  while (peek()) {
    const auto length = static_cast<std::size_t>(std::ranges::find_if(rest_, is_stop) - rest_.begin());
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
