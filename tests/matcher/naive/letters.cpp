#include "tests/matcher/naive/letters.h"

#include <algorithm>
#include <cctype>
#include <initializer_list>
#include <sstream>
#include <utility>
#include <vector>

namespace rangecast::testing::naive {
namespace {

std::string replaced(std::string text, std::initializer_list<std::pair<std::string_view, std::string_view>> table) {
  for (const auto& [from, to] : table) {
    for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
      text.replace(at, from.size(), to);
  }
  return text;
}

std::size_t first_character_bytes(std::string_view text) {
  std::size_t bytes = 1;
  while (bytes < text.size() && (text[bytes] & 0xC0) == 0x80) ++bytes;
  return bytes;
}

// Each Chinese character counts as a word.
std::vector<std::string> words_of(const std::string& text) {
  std::string spaced = replaced(unaccented(folded(text)), {{"東", " 東 "}, {"京", " 京 "}, {"都", " 都 "}});
  std::ranges::replace_if(spaced, [](unsigned char byte) { return std::ispunct(byte) != 0; }, ' ');
  std::vector<std::string> words;
  std::istringstream stream(spaced);
  for (std::string word; stream >> word;) words.push_back(word);
  return words;
}

}  // namespace

std::string composed(std::string text) {
  return replaced(std::move(text), {{"o\u0308", "ö"}, {"O\u0308", "Ö"}, {"e\u0301", "é"}, {"и\u0306", "й"}});
}

std::string folded(std::string text) {
  for (char& byte : text) {
    if (byte >= 'A' && byte <= 'Z') byte += 'a' - 'A';
  }
  return replaced(
      std::move(text),
      {{"Ö", "ö"}, {"É", "é"}, {"ß", "ss"}, {"Ø", "ø"}, {"Ά", "ά"}, {"Α", "α"}, {"Σ", "σ"}, {"ς", "σ"}, {"Й", "й"}});
}

std::string unaccented(std::string text) {
  return replaced(std::move(text), {{"ö", "o"}, {"Ö", "O"}, {"é", "e"}, {"É", "E"}, {"ά", "α"}, {"Ά", "Α"}});
}

bool is_like(std::string_view text, std::string_view pattern) {
  for (; !pattern.empty() && pattern.front() != '%'; pattern.remove_prefix(1)) {
    if (text.empty() || (pattern.front() != '_' && pattern.front() != text.front())) return false;
    text.remove_prefix(pattern.front() == '_' ? first_character_bytes(text) : 1);
  }
  if (pattern.empty()) return text.empty();
  while (!is_like(text, pattern.substr(1))) {
    if (text.empty()) return false;
    text.remove_prefix(first_character_bytes(text));
  }
  return true;
}

bool has_words(const std::string& text, const std::string& wanted) {
  const std::vector<std::string> words = words_of(text);
  std::istringstream stream(wanted);
  for (std::string phrase; stream >> std::ws && !stream.eof();) {
    const bool is_quoted = stream.peek() == '"';
    if (is_quoted) stream.ignore();
    std::getline(stream, phrase, is_quoted ? '"' : ' ');
    if (std::ranges::search(words, words_of(phrase)).empty()) return false;
  }
  return true;
}

}  // namespace rangecast::testing::naive
