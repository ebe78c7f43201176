#pragma once

#include <algorithm>
#include <string_view>

namespace rangecast::matcher {

inline bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }

inline bool continues_character(char byte) { return (static_cast<unsigned char>(byte) & 0xC0) == 0x80; }

inline std::size_t count_characters(std::string_view text) {
  return text.size() - static_cast<std::size_t>(std::ranges::count_if(text, continues_character));
}

// Where the character that starts at `offset` ends.
inline std::size_t next_character(std::string_view text, std::size_t offset) {
  ++offset;
  while (offset < text.size() && continues_character(text[offset])) ++offset;
  return offset;
}

// For keywords. `upper` must be upper-case ASCII.
inline bool equals_ignoring_case(std::string_view text, std::string_view upper) {
  return std::ranges::equal(text, upper, {}, [](char letter) {
    return letter >= 'a' && letter <= 'z' ? static_cast<char>(letter - 'a' + 'A') : letter;
  });
}

}  // namespace rangecast::matcher
