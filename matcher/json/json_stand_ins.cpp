#include "matcher/json/json_stand_ins.h"

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <new>

#include <simdjson.h>

namespace rangecast::matcher {
namespace {

constexpr std::string_view kReplacementEscape = R"(\ufffd)";
constexpr std::size_t kEscapeBytes = kReplacementEscape.size();
// Without an exponent, a number of up to this many bytes always fits in 64 bits.
constexpr std::size_t kLongestSafeNumberBytes = 18;

bool ends_word(char byte) {
  return byte == ',' || byte == ':' || byte == '"' || byte == '[' || byte == ']' || byte == '{' || byte == '}' ||
         byte == ' ' || byte == '\t' || byte == '\r' || byte == '\n';
}

// The grammar of RFC 8259, section 6.
bool is_json_number(std::string_view word) {
  const auto skip_one_of = [&](std::string_view marks) {
    const bool found = !word.empty() && marks.find(word.front()) != std::string_view::npos;
    if (found) word.remove_prefix(1);
    return found;
  };
  const auto skip_digits = [&] {
    const std::size_t digits = std::min(word.find_first_not_of("0123456789"), word.size());
    word.remove_prefix(digits);
    return digits > 0;
  };
  skip_one_of("-");
  if (!skip_one_of("0") && !skip_digits()) return false;
  if (skip_one_of(".") && !skip_digits()) return false;
  if (skip_one_of("eE")) {
    skip_one_of("+-");
    if (!skip_digits()) return false;
  }
  return word.empty();
}

// Asks simdjson, so that the two cannot disagree about a number at the very edge of the doubles.
bool is_refused_number(std::string_view word, simdjson::dom::parser& parser) {
  const bool has_exponent = std::ranges::any_of(word, [](char byte) { return byte == 'e' || byte == 'E'; });
  if ((word.size() <= kLongestSafeNumberBytes && !has_exponent) || !is_json_number(word)) return false;
  const simdjson::error_code error = parser.parse(word.data(), word.size()).error();
  if (error == simdjson::MEMALLOC) throw std::bad_alloc();
  return error != simdjson::SUCCESS;
}

bool starts_with_colon(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  return first != std::string_view::npos && text[first] == ':';
}

enum class Surrogate : std::uint8_t { kNone, kHigh, kLow };

Surrogate surrogate_at_start(std::string_view text) {
  if (text.size() < kEscapeBytes || !text.starts_with(R"(\u)")) return Surrogate::kNone;
  unsigned unit = 0;  // Fewer than four hexadecimal digits are too small to be a surrogate.
  std::from_chars(text.data() + 2, text.data() + kEscapeBytes, unit, 16);
  if (unit < 0xD800 || unit > 0xDFFF) return Surrogate::kNone;
  return unit < 0xDC00 ? Surrogate::kHigh : Surrogate::kLow;
}

void move_bytes(std::size_t count, std::string_view& from, std::string& to) {
  const std::string_view bytes = from.substr(0, count);
  to += bytes;
  from.remove_prefix(bytes.size());
}

// Moves the string that `from` starts with. Returns whether the string had a lone surrogate.
bool move_string(std::string_view& from, std::string& to) {
  bool has_replaced = false;
  move_bytes(1, from, to);
  while (true) {
    const auto* stop = std::ranges::find_if(from, [](char byte) { return byte == '"' || byte == '\\'; });
    move_bytes(stop - from.begin(), from, to);
    if (!from.starts_with('\\')) break;
    const Surrogate first = surrogate_at_start(from);
    if (first == Surrogate::kNone) {
      move_bytes(2, from, to);
    } else if (first == Surrogate::kHigh && surrogate_at_start(from.substr(kEscapeBytes)) == Surrogate::kLow) {
      move_bytes(2 * kEscapeBytes, from, to);
    } else {
      to += kReplacementEscape;
      from.remove_prefix(kEscapeBytes);
      has_replaced = true;
    }
  }
  move_bytes(1, from, to);
  return has_replaced;
}

}  // namespace

std::string JsonStandIns::put_into(std::string_view written) {
  numbers_.clear();
  strings_.clear();
  simdjson::dom::parser number_parser;
  std::string text;
  text.reserve(written.size() + simdjson::SIMDJSON_PADDING);
  while (!written.empty()) {
    const std::size_t offset = text.size();
    if (written.front() == '"') {
      if (move_string(written, text)) strings_.push_back(offset);
    } else if (ends_word(written.front())) {
      text += written.front();
      written.remove_prefix(1);
    } else {
      const std::string_view word(written.begin(), std::ranges::find_if(written, ends_word));
      written.remove_prefix(word.size());
      // In front of a colon, quotes would turn a malformed key into a good one.
      if (is_refused_number(word, number_parser) && !starts_with_colon(written)) {
        numbers_.push_back(offset);
        text.append(1, '"').append(word) += '"';
      } else {
        text += word;
      }
    }
  }
  return text;
}

bool JsonStandIns::is_huge_number(std::size_t offset) const { return std::ranges::binary_search(numbers_, offset); }

bool JsonStandIns::has_lone_surrogate(std::size_t offset) const { return std::ranges::binary_search(strings_, offset); }

std::size_t JsonStandIns::written_offset(std::size_t offset) const {
  const std::size_t numbers_before = std::ranges::lower_bound(numbers_, offset) - numbers_.begin();
  return offset - (2 * numbers_before);
}

}  // namespace rangecast::matcher
