// LIKE patterns: % is any run of characters, _ is one character, and a backslash makes the next one literal.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace rangecast::matcher {

bool is_like(std::string_view text, std::string_view pattern);

std::string pattern_for_prefix(std::string_view prefix);

// The literal text before a pattern's first wildcard, and what follows it.
struct PatternStart {
  enum class Rest : std::uint8_t { kNothing, kAnything, kPattern };

  std::string prefix;
  Rest rest = Rest::kNothing;
};

PatternStart pattern_start(std::string_view pattern);

}  // namespace rangecast::matcher
