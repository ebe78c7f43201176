#include "matcher/value/words.h"

#include <algorithm>
#include <array>
#include <utility>

#include <utf8proc.h>

#include <rangecast/input_error.h>

#include "matcher/value/unicode.h"
#include "matcher/value/utf8.h"

namespace rangecast::matcher {
namespace {

enum class Role : std::uint8_t { kSeparator, kLetter, kMark, kWordByItself };

// Stands for the space between two words of one token, where that must not split a phrase.
constexpr char kGlue = '\x01';
constexpr utf8proc_int32_t kZeroWidthSpace = 0x200B;

Role role_of(utf8proc_int32_t point) {
  // Thai and Lao, Myanmar, Khmer, Hiragana and Katakana, and three blocks of Han.
  constexpr std::array<std::pair<int, int>, 7> kUnspaced{{{0xE00, 0xEFF},
                                                          {0x1000, 0x109F},
                                                          {0x1780, 0x17FF},
                                                          {0x3040, 0x30FF},
                                                          {0x3400, 0x9FFF},
                                                          {0xF900, 0xFAFF},
                                                          {0x20000, 0x323AF}}};
  const utf8proc_category_t category = utf8proc_category(point);
  if (category < UTF8PROC_CATEGORY_LU || category > UTF8PROC_CATEGORY_NO) return Role::kSeparator;
  if (category >= UTF8PROC_CATEGORY_MN && category <= UTF8PROC_CATEGORY_ME) return Role::kMark;
  const auto holds = [&](const auto& block) { return block.first <= point && point <= block.second; };
  return std::ranges::any_of(kUnspaced, holds) ? Role::kWordByItself : Role::kLetter;
}

std::string_view words_of_ascii(std::string_view text, TextArena& arena) {
  char* const first = arena.allocate(text.size() + 2);
  char* out = first;
  *out++ = ' ';
  bool is_in_word = false;
  for (const char byte : text) {
    const auto lower = static_cast<char>(byte | 0x20);
    const bool is_letter = (lower >= 'a' && lower <= 'z') || is_digit(byte);
    *out = is_letter ? lower : ' ';
    out += is_letter || is_in_word ? 1 : 0;
    is_in_word = is_letter;
  }
  if (is_in_word) *out++ = ' ';
  return {first, out};
}

// Between two letters, these belong to one token such as "e-bike" or "10.0.0.1".
bool joins_words(std::string_view separator) {
  return separator == "\u2019" ||
         (separator.size() == 1 && std::string_view("-.'/:@_").find(separator) != std::string_view::npos);
}

// `glue` goes between words that the text writes as one token.
std::string words_of(std::string_view text, char glue, TextArena& arena) {
  text = without_accents(folded_case(text, arena), arena);
  std::string words;
  Role previous = Role::kSeparator;
  char gap = ' ';  // What goes before the next word.
  while (!text.empty()) {
    utf8proc_int32_t point = 0;
    const auto size =
        utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text), &point);
    const std::string_view character = text.substr(0, std::max<std::ptrdiff_t>(size, 1));
    text.remove_prefix(character.size());
    // A soft hyphen or a joiner is invisible, and no part of the spelling.
    if (size > 0 && point != kZeroWidthSpace && utf8proc_category(point) == UTF8PROC_CATEGORY_CF) continue;
    Role role = size > 0 ? role_of(point) : Role::kSeparator;
    const bool continues = role == Role::kMark || (role == Role::kLetter && previous == Role::kLetter);
    if (role == Role::kMark) role = previous;
    if (role == Role::kSeparator) {
      gap = previous != Role::kSeparator && joins_words(character) ? glue : ' ';
    } else {
      if (!continues) words += gap;
      words += character;
      gap = glue;
    }
    previous = role;
  }
  return words + ' ';
}

// The place and length of the first straight or curly double quote.
std::pair<std::size_t, std::size_t> find_quote(std::string_view text) {
  for (std::size_t offset = 0; offset < text.size(); ++offset) {
    for (const std::string_view quote : {"\"", "\u201C", "\u201D", "\u201E"}) {
      if (text.substr(offset).starts_with(quote)) return {offset, quote.size()};
    }
  }
  return {text.size(), 0};
}

}  // namespace

std::string_view spaced_words(std::string_view text, TextArena& arena) {
  return is_ascii(text) ? words_of_ascii(text, arena) : arena.keep(words_of(text, ' ', arena));
}

std::vector<std::string> phrases_in(std::string_view search) {
  TextArena arena;
  std::vector<std::string> phrases;
  for (bool is_quoted = false;; is_quoted = !is_quoted) {
    const auto [end, quote_size] = find_quote(search);
    if (is_quoted && quote_size == 0) throw InputError("", "a phrase has no closing double quote");
    const std::string words = words_of(search.substr(0, end), is_quoted ? ' ' : kGlue, arena);
    for (std::size_t first = 0; first + 1 < words.size();) {
      const std::size_t last = is_quoted ? words.size() - 1 : words.find(' ', first + 1);
      std::ranges::replace(phrases.emplace_back(words, first, last + 1 - first), kGlue, ' ');
      first = last;
    }
    if (quote_size == 0) return phrases;
    search.remove_prefix(end + quote_size);
  }
}

}  // namespace rangecast::matcher
