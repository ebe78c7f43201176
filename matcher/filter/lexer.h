#pragma once

#include <cstdint>
#include <string_view>
#include <utility>

#include "matcher/value/text_arena.h"
#include "matcher/value/utf8.h"

namespace rangecast::matcher {

struct Token {
  enum class Kind : std::uint8_t { kEnd, kWord, kQuotedName, kString, kNumber, kSymbol };

  Kind kind = Kind::kEnd;
  std::string_view text;   // Without quotes and escapes.
  std::size_t offset = 0;  // Of its first byte in the filter.

  // `spelling` is a keyword in upper case, or a symbol.
  bool is(std::string_view spelling) const {
    if (text.size() != spelling.size()) return false;
    return kind == Kind::kSymbol ? text == spelling : kind == Kind::kWord && equals_ignoring_case(text, spelling);
  }
  bool is_reserved() const;
};

// Whether `name` can be written without quotes.
bool is_plain_name(std::string_view name);

// Cuts the text form of a filter into tokens.
class Lexer {
 public:
  // Keeps the references. Messages call the text by `subject`.
  Lexer(std::string_view text, TextArena& arena, std::string_view subject = "filter")
      : text_(text), subject_(subject), arena_(&arena), next_(scan()) {}

  const Token& peek() const { return next_; }
  Token take() { return std::exchange(next_, scan()); }
  // Takes the next token if it is `spelling`.
  bool skip(std::string_view spelling) {
    if (!next_.is(spelling)) return false;
    next_ = scan();
    return true;
  }
  void expect(std::string_view spelling);
  double take_number(std::string_view expected);

  // Both throw an InputError that gives the column.
  [[noreturn]] void fail(std::size_t offset, std::string_view cause) const;
  [[noreturn]] void fail_expecting(std::string_view expected) const;

 private:
  Token scan();
  std::string_view scan_quoted();
  std::string_view scan_quoted_with_escapes();
  std::string_view scan_number();

  std::string_view text_;
  std::string_view subject_;
  TextArena* arena_;
  std::size_t offset_ = 0;
  Token next_;
};

}  // namespace rangecast::matcher
