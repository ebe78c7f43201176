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

// What other languages write, and what to write instead. Longer ones first.
constexpr std::array<std::pair<std::string_view, std::string_view>, 9> kForeignSymbols{
    {{"@>", "use A_CONTAINS"},
     {"@", R"(a name such as @timestamp needs double quotes: "@timestamp")"},
     {"$", R"(a name with it needs double quotes, as in "$id")"},
     {"&&", "use AND"},
     {"||", "use OR"},
     {"!", "use NOT"},
     {"~", "there are no regular expressions; use LIKE or WORDS"},
     {"[", "a list goes in round brackets, and ANY tests the elements of one"},
     {"`", "a name goes in double quotes"}}};

// All of them take three bytes but U+0085.
std::size_t wide_space_length(std::string_view text) {
  if (text.starts_with("\xC2\x85")) return 2;
  const std::string_view start = text.substr(0, 3);
  const bool is_space = (start >= "\u2000" && start <= "\u200A") || start == "\u1680" || start == "\u2028" ||
                        start == "\u2029" || start == "\u202F" || start == "\u205F" || start == "\u3000";
  return is_space ? start.size() : 0;
}

bool starts_name(char byte) {
  return (byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z') || byte == '_' || byte == ':' ||
         static_cast<unsigned char>(byte) >= 0x80;
}

bool starts_with_curly_quote(std::string_view text) {
  return std::ranges::any_of(kCurlyQuotes, [&](std::string_view quote) { return text.starts_with(quote); });
}

std::size_t name_length(std::string_view text, const Lexer::Reading& reading) {
  if (text.empty() || !starts_name(text.front())) return 0;
  std::size_t length = 0;
  for (; length < text.size(); ++length) {
    const char byte = text[length];
    if (!starts_name(byte) && !is_digit(byte) && byte != '.') break;
    const std::string_view rest = text.substr(length);
    if (static_cast<unsigned char>(byte) >= 0x80 &&
        (rest.starts_with(kNoBreakSpace) || starts_with_curly_quote(rest) ||
         (!reading.names_take_wide_spaces && wide_space_length(rest) > 0))) {
      break;
    }
  }
  return length;
}

std::size_t space_length(std::string_view text, const Lexer::Reading& reading) {
  if (text.empty()) return 0;
  if (static_cast<unsigned char>(text.front()) < 0x80)
    return text.front() == ' ' || (text.front() >= '\t' && text.front() <= '\r') ? 1 : 0;
  if (text.starts_with(kNoBreakSpace)) return kNoBreakSpace.size();
  return reading.names_take_wide_spaces ? 0 : wide_space_length(text);
}

}  // namespace

bool Token::is_reserved() const {
  return std::ranges::any_of(kReservedWords, [&](std::string_view word) { return is(word); });
}

bool Token::starts_operand() const {
  return kind == Kind::kString || kind == Kind::kNumber || is_name() || is("TRUE") || is("FALSE") || is("(") ||
         is("-") || is("+");
}

bool has_wide_space(std::string_view text) {
  for (; !text.empty(); text.remove_prefix(1)) {
    if (static_cast<unsigned char>(text.front()) >= 0xC2 && wide_space_length(text) > 0) return true;
  }
  return false;
}

bool is_plain_name(std::string_view name) {
  return !name.empty() && name_length(name, {}) == name.size() && !Token{Token::Kind::kWord, name}.is_reserved();
}

bool Lexer::bracket_follows() const { return text_.substr(end_of_spaces()).starts_with('('); }

void Lexer::split_sign() {
  if (next_.kind != Token::Kind::kNumber || !next_.is_arithmetic()) return;
  next_ = {Token::Kind::kSymbol, next_.text.substr(0, 1), next_.offset};
  offset_ = next_.offset + 1;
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
  throw SyntaxError(fmt::format("{}column {}: {}", line, 1 + count_characters(before.substr(line_start)), cause),
                    offset);
}

void Lexer::fail_expecting(std::string_view expected) const {
  if (next_.kind == Token::Kind::kEnd)
    fail(next_.offset, fmt::format("expected {}, but the {} ends", expected, subject_));
  fail(next_.offset,
       fmt::format("expected {}, not {}", expected, in_quotes(text_.substr(next_.offset, offset_ - next_.offset))));
}

std::size_t Lexer::end_of_spaces() const {
  std::size_t end = offset_;
  while (const std::size_t space = space_length(text_.substr(end), reading_)) end += space;
  return end;
}

Token Lexer::scan() {
  offset_ = end_of_spaces();
  const std::size_t start = offset_;
  const std::string_view rest = text_.substr(start);
  if (rest.empty()) return {Token::Kind::kEnd, {}, start};

  const char first = rest.front();
  if (first == '\'') return {Token::Kind::kString, scan_quoted(), start};
  const bool is_sign = first == '-' || first == '+';
  const char numeral = is_sign && rest.size() > 1 ? rest[1] : first;
  if (is_digit(numeral) || numeral == '.') return {Token::Kind::kNumber, scan_number(), start};
  if (first == ',' || first == '(' || first == ')' || is_sign || first == '*' || first == '/' || first == '%' ||
      first == '^' || first == ';') {
    ++offset_;
    return {Token::Kind::kSymbol, rest.substr(0, 1), start};
  }
  if (first == '"') return {Token::Kind::kQuotedName, scan_quoted(), start};
  if (const std::size_t length = name_length(rest, reading_)) {
    offset_ += length;
    return {Token::Kind::kWord, rest.substr(0, length), start};
  }
  for (const std::string_view symbol : kComparisonSymbols) {
    if (!rest.starts_with(symbol)) continue;
    offset_ += symbol.size();
    return {Token::Kind::kSymbol, symbol, start};
  }
  fail_at_unexpected();
}

void Lexer::fail_at_unexpected() const {
  const std::string_view rest = text_.substr(offset_);
  for (const auto& [symbol, advice] : kForeignSymbols) {
    if (subject_ == "filter" && rest.starts_with(symbol))
      fail(offset_, fmt::format("unexpected \"{}\"; {}", symbol, advice));
  }
  fail(offset_, fmt::format("unexpected {}{}", in_quotes(rest.substr(0, next_character(rest, 0))),
                            starts_with_curly_quote(rest) ? "; use straight quotes" : ""));
}

std::string_view Lexer::scan_quoted() {
  const char quote = text_[offset_];
  const std::size_t end = text_.find(quote, offset_ + 1);
  if (end == std::string_view::npos || (end + 1 < text_.size() && text_[end + 1] == quote) ||
      reading_.backslash_escapes_quote)
    return scan_quoted_with_escapes();
  const std::size_t start = std::exchange(offset_, end + 1) + 1;
  return text_.substr(start, end - start);
}

// A quote inside is written twice, or in one reading after a backslash. Two backslashes stay as they are, for LIKE.
std::string_view Lexer::scan_quoted_with_escapes() {
  const std::size_t start = offset_;
  const char quote = text_[offset_++];
  const bool takes_backslash = reading_.backslash_escapes_quote && quote == '\'';
  std::string unescaped;
  while (offset_ < text_.size()) {
    const char byte = text_[offset_++];
    const char following = offset_ < text_.size() ? text_[offset_] : '\0';
    if (byte == quote && following != quote) return arena_->keep(unescaped);
    const bool is_pair =
        byte == quote || (takes_backslash && byte == '\\' && (following == quote || following == byte));
    if (!is_pair || following != quote) unescaped += byte;
    if (is_pair) unescaped += text_[offset_++];
  }
  fail(start, "this quote is never closed");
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
