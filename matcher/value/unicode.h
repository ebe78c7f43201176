// Unicode's equivalences, through utf8proc. Each function returns its input where that is the answer, and otherwise a
// text in `arena`. Text that is not UTF-8 is left as it is.
#pragma once

#include <cstdint>
#include <cstring>
#include <string_view>

#include "matcher/value/text_arena.h"

namespace rangecast::matcher {

// Cheap enough to ask of each text of an event.
inline bool is_ascii(std::string_view text) {
  const auto load = [&](auto word, std::size_t offset) -> std::uint64_t {
    std::memcpy(&word, text.data() + offset, sizeof word);
    return word;
  };
  const std::size_t size = text.size();
  std::uint64_t bits = 0;
  if (size >= 8) {
    for (std::size_t offset = 0; offset + 8 < size; offset += 8) bits |= load(std::uint64_t{}, offset);
    bits |= load(std::uint64_t{}, size - 8);
  } else if (size >= 4) {
    bits = load(std::uint32_t{}, 0) | load(std::uint32_t{}, size - 4);
  } else if (size >= 2) {  // A single byte is ASCII, or not UTF-8.
    bits = load(std::uint16_t{}, 0) | load(std::uint16_t{}, size - 2);
  }
  return (bits & 0x8080808080808080) == 0;
}

// Normalization form C, in which "o" followed by a combining diaeresis is "ö".
std::string_view composed(std::string_view text, TextArena& arena);

// Full case folding: "Straße" becomes "strasse". The text must be composed, and so is the result.
std::string_view folded_case(std::string_view text, TextArena& arena);

// Drops the marks on Latin and Greek letters. In other scripts, marks tell letters apart, as in Cyrillic "й" and "и".
// The text must be composed, and so is the result.
std::string_view without_accents(std::string_view text, TextArena& arena);

}  // namespace rangecast::matcher
