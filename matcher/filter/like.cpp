#include "matcher/filter/like.h"

#include <utility>

#include "matcher/value/utf8.h"

namespace rangecast::matcher {
namespace {

// A backslash at the very end stands for itself.
bool escapes(std::string_view pattern, std::size_t offset) {
  return pattern[offset] == '\\' && offset + 1 < pattern.size();
}

}  // namespace

// On a mismatch only the latest % needs to take more, so the time is at most the product of the lengths.
bool is_like(std::string_view text, std::string_view pattern) {
  std::size_t in_text = 0;
  std::size_t in_pattern = 0;
  std::size_t retry_text = 0;
  std::size_t retry_pattern = std::string_view::npos;
  while (in_text < text.size()) {
    const bool more = in_pattern < pattern.size();
    const std::size_t literal = more && escapes(pattern, in_pattern) ? in_pattern + 1 : in_pattern;
    if (more && pattern[in_pattern] == '%') {
      retry_pattern = ++in_pattern;
      retry_text = in_text;
    } else if (more && pattern[in_pattern] == '_') {
      ++in_pattern;
      in_text = next_character(text, in_text);
    } else if (more && pattern[literal] == text[in_text]) {
      in_pattern = literal + 1;
      ++in_text;
    } else if (retry_pattern != std::string_view::npos) {
      in_pattern = retry_pattern;
      in_text = retry_text = next_character(text, retry_text);
    } else {
      return false;
    }
  }
  return pattern.find_first_not_of('%', in_pattern) == std::string_view::npos;
}

std::string pattern_for_prefix(std::string_view prefix) {
  std::string pattern;
  for (const char byte : prefix) {
    if (byte == '%' || byte == '_' || byte == '\\') pattern += '\\';
    pattern += byte;
  }
  return pattern + '%';
}

PatternStart pattern_start(std::string_view pattern) {
  PatternStart start;
  for (std::size_t offset = 0; offset < pattern.size(); ++offset) {
    if (pattern[offset] == '%' || pattern[offset] == '_') {
      const bool anything = pattern.find_first_not_of('%', offset) == std::string_view::npos;
      start.rest = anything ? PatternStart::Rest::kAnything : PatternStart::Rest::kPattern;
      break;
    }
    if (escapes(pattern, offset)) ++offset;
    start.prefix += pattern[offset];
  }
  return start;
}

PatternLiterals literals_of(std::string_view pattern) {
  PatternLiterals literals;
  bool is_in_literal = false;
  for (std::size_t offset = 0; offset < pattern.size(); ++offset) {
    literals.has_single_wildcard = literals.has_single_wildcard || pattern[offset] == '_';
    const bool was_in_literal = std::exchange(is_in_literal, pattern[offset] != '%' && pattern[offset] != '_');
    if (!is_in_literal) continue;
    if (!was_in_literal) literals.all.push_back({.is_first = offset == 0});
    if (escapes(pattern, offset)) ++offset;
    literals.all.back().text += pattern[offset];
    literals.all.back().is_last = offset + 1 == pattern.size();
  }
  return literals;
}

}  // namespace rangecast::matcher
