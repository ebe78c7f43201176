#include "matcher/filter/lexer.h"

#include <algorithm>
#include <array>
#include <string>

#include <fmt/core.h>

#include "matcher/value/spelling.h"
#include "matcher/value/utf8.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

constexpr std::array<std::string_view, 10> kReservedWords{"AND", "OR",   "NOT",  "BETWEEN", "IN",
                                                          "IS",  "LIKE", "NULL", "TRUE",    "FALSE"};
// Longer ones first. "==" is here only to be named in an error.
constexpr std::array<std::string_view, 8> kComparisonSymbols{"<=", ">=", "<>", "!=", "==", "=", "<", ">"};
// What a word processor or a web page leaves in pasted text.
constexpr std::string_view kNoBreakSpace = "\u00A0";
constexpr std::array<std::string_view, 4> kCurlyQuotes{"\u2018", "\u2019", "\u201C", "\u201D"};

bool starts_name(char byte) {
  return (byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z') || byte == '_' || byte == ':' ||
         static_cast<unsigned char>(byte) >= 0x80;
}

bool starts_with_curly_quote(std::string_view text) {
  return std::ranges::any_of(kCurlyQuotes, [&](std::string_view quote) { return text.starts_with(quote); });
}

std::size_t name_length(std::string_view text) {
  if (text.empty() || !starts_name(text.front())) return 0;
  std::size_t length = 0;
  for (; length < text.size(); ++length) {
    const char byte = text[length];
    if (!starts_name(byte) && !is_digit(byte) && byte != '.') break;
    const std::string_view rest = text.substr(length);
    if (static_cast<unsigned char>(byte) >= 0x80 &&
        (rest.starts_with(kNoBreakSpace) || starts_with_curly_quote(rest))) {
      break;
    }
  }
  return length;
}

std::size_t space_length(std::string_view text) {
  if (text.starts_with(kNoBreakSpace)) return kNoBreakSpace.size();
  return !text.empty() && (text.front() == ' ' || (text.front() >= '\t' && text.front() <= '\r')) ? 1 : 0;
}

}  // namespace

bool Token::is_reserved() const {
  return std::ranges::any_of(kReservedWords, [&](std::string_view word) { return is(word); });
}

bool is_plain_name(std::string_view name) {
  return !name.empty() && name_length(name) == name.size() && !Token{Token::Kind::kWord, name}.is_reserved();
}

void Lexer::expect(std::string_view spelling) {
  if (!skip(spelling)) fail_expecting(starts_name(spelling.front()) ? std::string(spelling) : in_quotes(spelling));
}

double Lexer::take_number(std::string_view expected) {
  const std::optional<Value> number = next_.kind == Token::Kind::kNumber ? number_spelled_by(next_.text) : std::nullopt;
  if (!number) fail_expecting(expected);
  take();
  return number->nearest;
}

void Lexer::fail(std::size_t offset, std::string_view cause) const {
  const std::string_view before = text_.substr(0, offset);
  const std::size_t line_start = before.rfind('\n') + 1;
  const std::string line = line_start > 0 ? fmt::format("line {}, ", 1 + std::ranges::count(before, '\n')) : "";
  throw InputError("", fmt::format("{}column {}: {}", line, 1 + count_characters(before.substr(line_start)), cause));
}

void Lexer::fail_expecting(std::string_view expected) const {
  if (next_.kind == Token::Kind::kEnd)
    fail(next_.offset, fmt::format("expected {}, but the {} ends", expected, subject_));
  fail(next_.offset,
       fmt::format("expected {}, not {}", expected, in_quotes(text_.substr(next_.offset, offset_ - next_.offset))));
}

Token Lexer::scan() {
  while (const std::size_t space = space_length(text_.substr(offset_))) offset_ += space;
  const std::size_t start = offset_;
  const std::string_view rest = text_.substr(start);
  if (rest.empty()) return {Token::Kind::kEnd, {}, start};

  const char first = rest.front();
  if (first == '\'') return {Token::Kind::kString, scan_quoted(), start};
  if (first == ',' || first == '(' || first == ')') {
    ++offset_;
    return {Token::Kind::kSymbol, rest.substr(0, 1), start};
  }
  if (first == '"') return {Token::Kind::kQuotedName, scan_quoted(), start};
  if (is_digit(first) || first == '.' || first == '-' || first == '+') {
    return {Token::Kind::kNumber, scan_number(), start};
  }
  if (const std::size_t length = name_length(rest)) {
    offset_ += length;
    return {Token::Kind::kWord, rest.substr(0, length), start};
  }
  for (const std::string_view symbol : kComparisonSymbols) {
    if (!rest.starts_with(symbol)) continue;
    offset_ += symbol.size();
    return {Token::Kind::kSymbol, symbol, start};
  }
  fail(start, fmt::format("unexpected {}{}", in_quotes(rest.substr(0, next_character(rest, 0))),
                          starts_with_curly_quote(rest) ? "; use straight quotes" : ""));
}

std::string_view Lexer::scan_quoted() {
  const char quote = text_[offset_];
  const std::size_t end = text_.find(quote, offset_ + 1);
  if (end == std::string_view::npos || (end + 1 < text_.size() && text_[end + 1] == quote))
    return scan_quoted_with_escapes();
  const std::size_t start = std::exchange(offset_, end + 1) + 1;
  return text_.substr(start, end - start);
}

// A quote inside is written twice.
std::string_view Lexer::scan_quoted_with_escapes() {
  const std::size_t start = offset_;
  const char quote = text_[offset_++];
  std::string unescaped;
  while (true) {
    const std::size_t end = text_.find(quote, offset_);
    if (end == std::string_view::npos) fail(start, "this quote is never closed");
    const std::string_view piece = text_.substr(offset_, end - offset_);
    offset_ = end + 1;
    if (offset_ == text_.size() || text_[offset_] != quote) {
      return unescaped.empty() ? piece : arena_->keep(unescaped.append(piece));
    }
    unescaped.append(piece) += quote;
    ++offset_;
  }
}

// Takes letters too, so that "3x" is refused as a whole.
std::string_view Lexer::scan_number() {
  const std::size_t start = offset_++;
  for (; offset_ < text_.size(); ++offset_) {
    const char byte = text_[offset_];
    const bool signs_exponent = (byte == '-' || byte == '+') && (text_[offset_ - 1] | 0x20) == 'e';
    const bool letter = (byte | 0x20) >= 'a' && (byte | 0x20) <= 'z';
    if (!is_digit(byte) && !letter && byte != '.' && byte != '_' && !signs_exponent) break;
  }
  return text_.substr(start, offset_ - start);
}

}  // namespace rangecast::matcher
