// LIKE patterns: % is any run of characters, _ is one character, and a backslash makes the next one literal.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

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

// The runs of literal text between a pattern's wildcards.
struct PatternLiterals {
  struct Literal {
    std::string text;  // Not empty.
    bool is_first;     // No wildcard comes before it.
    bool is_last;
  };

  std::vector<Literal> all;
  bool has_single_wildcard = false;
};

PatternLiterals literals_of(std::string_view pattern);

}  // namespace rangecast::matcher
