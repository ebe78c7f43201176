#pragma once

#include <cstdint>
#include <string_view>
#include <utility>

#include <rangecast/input_error.h>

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
  bool is_name() const { return kind == Kind::kQuotedName || (kind == Kind::kWord && !is_reserved()); }
  bool starts_operand() const;
  // Whether it would be an operator of arithmetic after an operand. In `a -1`, the number's sign is one.
  bool is_arithmetic() const {
    if (kind != Kind::kSymbol && kind != Kind::kNumber) return is("DIV");
    const char first = text.front();
    return first == '+' || first == '-' || first == '*' || first == '/' || first == '%' || first == '^';
  }
};

struct SyntaxError : InputError {
  SyntaxError(std::string cause, std::size_t place) : InputError("", std::move(cause)), offset(place) {}

  std::size_t offset;
};

// How to read the two things that can be read in two ways. parse_text_filter() chooses.
struct LexerReading {
  bool backslash_escapes_quote = false;
  bool names_take_wide_spaces = false;
};

// Whether the text has one of Unicode's spaces beyond those of ASCII and the no-break space.
bool has_wide_space(std::string_view text);

// Whether `name` can be written without quotes.
bool is_plain_name(std::string_view name);

// Cuts the text form of a filter into tokens.
class Lexer {
 public:
  using Reading = LexerReading;

  // Keeps the references. Messages call the text by `subject`.
  Lexer(std::string_view text, TextArena& arena, std::string_view subject = "filter", const Reading& reading = {})
      : text_(text), subject_(subject), arena_(&arena), reading_(reading), next_(scan()) {}

  const Token& peek() const { return next_; }
  Token take() { return std::exchange(next_, scan()); }
  // Takes the next token if it is `spelling`.
  bool skip(std::string_view spelling) {
    if (!next_.is(spelling)) return false;
    next_ = scan();
    return true;
  }
  // Whether the token after the next is "(".
  bool bracket_follows() const;
  // If the next token is a number with a sign, makes the sign a token of its own.
  void split_sign();
  void expect(std::string_view spelling);
  double take_number(std::string_view expected);

  // Both throw a SyntaxError that gives the column.
  [[noreturn]] void fail(std::size_t offset, std::string_view cause) const;
  [[noreturn]] void fail_expecting(std::string_view expected) const;

 private:
  std::size_t end_of_spaces() const;
  Token scan();
  [[noreturn]] void fail_at_unexpected() const;
  std::string_view scan_quoted();
  std::string_view scan_quoted_with_escapes();
  std::string_view scan_number();

  std::string_view text_;
  std::string_view subject_;
  TextArena* arena_;
  Reading reading_;
  std::size_t offset_ = 0;
  Token next_;
};

}  // namespace rangecast::matcher
