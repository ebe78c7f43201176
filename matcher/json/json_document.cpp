// simdjson keeps the offset of every token from its first stage, and its tape has the same tokens in the same order,
// less the commas and colons. Counting along both therefore leads from an element to its bytes.

#include "matcher/json/json_document.h"

#include <algorithm>
#include <array>
#include <new>

namespace rangecast::matcher {
namespace {

using simdjson::dom::element;
using simdjson::internal::tape_ref;

constexpr std::size_t kTapeWordsPerLandmark = 32;
// A token takes at most two words, so a step of this many tokens cannot pass over the stretch of a landmark.
constexpr std::uint32_t kTokensPerStep = kTapeWordsPerLandmark / 2;
// The tape starts and ends with a word that belongs to no token.
constexpr std::uint32_t kFirstTapeIndex = 1;

// How many words a token takes on the tape, by its first byte.
constexpr std::array<std::uint8_t, 256> kTapeWords = [] {
  std::array<std::uint8_t, 256> words{};
  for (const char first : std::string_view("{}[]\"tfn")) words[first] = 1;
  for (const char first : std::string_view("-0123456789")) words[first] = 2;
  return words;
}();

std::uint32_t tape_words(char first_byte) { return kTapeWords[static_cast<unsigned char>(first_byte)]; }

// Where the tape's closing word is.
std::size_t tape_end(const simdjson::dom::document& document) {
  return std::bit_cast<tape_ref>(document.root()).after_element();
}

}  // namespace

JsonDocument::JsonDocument(std::size_t deepest) {
  if (parser_.allocate(0, deepest + 1) != simdjson::SUCCESS) throw std::bad_alloc();
}

simdjson::error_code JsonDocument::parse_with_stand_ins(std::string_view text, simdjson::error_code first_error) {
  const std::string with_stand_ins = stand_ins_.put_into(text);
  if (stand_ins_.empty()) return first_error;
  has_stand_ins_ = true;
  written_ = text;
  return copy_and_parse(with_stand_ins);
}

std::string JsonDocument::text_of(element value) {
  const JsonDocument& owner = owner_of(value);
  const auto place = std::bit_cast<tape_ref>(value);
  const bool is_container = value.is_object() || value.is_array();
  const std::size_t first = owner.token_at(place.json_index);
  const std::size_t last = is_container ? owner.token_at(place.after_element() - 1) : first;
  const std::string_view written = owner.written_between(owner.token_offset(first), owner.token_offset(last + 1));
  if (!is_container) return std::string(written.substr(0, written.find_last_not_of(" \t\r\n") + 1));

  std::string text(written.size() + simdjson::SIMDJSON_PADDING, '\0');  // The minifier stores whole vectors.
  std::size_t size = 0;
  const simdjson::error_code error = simdjson::minify(written.data(), written.size(), text.data(), size);
  if (error != simdjson::SUCCESS) throw simdjson::simdjson_error(error);
  text.resize(size);
  return text;
}

std::string_view JsonDocument::written_between(std::size_t begin, std::size_t end) const {
  if (!has_stand_ins_) return {parsed_.data() + begin, parsed_.data() + end};
  return {written_.data() + stand_ins_.written_offset(begin), written_.data() + stand_ins_.written_offset(end)};
}

std::size_t JsonDocument::token_at(std::size_t tape_index) const {
  const auto words_of = [&](std::size_t token) { return tape_words(parsed_[token_offset(token)]); };
  const Landmark landmark = landmark_near(tape_index);
  std::size_t token = landmark.token;
  std::size_t index = landmark.tape_index;
  while (index > tape_index) index -= words_of(--token);
  while (index < tape_index || words_of(token) == 0) index += words_of(token++);
  return token;
}

// The ends of the tape are landmarks that cost nothing, and they serve a request's `ref` and a whole document.
JsonDocument::Landmark JsonDocument::landmark_near(std::size_t tape_index) const {
  if (tape_index <= kTapeWordsPerLandmark) return {0, kFirstTapeIndex};
  if (const std::size_t end = tape_end(*this); end - tape_index <= kTapeWordsPerLandmark)
    return {parser_.implementation->n_structural_indexes, static_cast<std::uint32_t>(end)};
  if (!has_landmarks_.load(std::memory_order_acquire)) find_landmarks();
  return landmarks_[tape_index / kTapeWordsPerLandmark];
}

// The token after the last one starts at the end of the text.
std::size_t JsonDocument::token_offset(std::size_t token) const {
  const auto& stages = *parser_.implementation;
  return token < stages.n_structural_indexes ? stages.structural_indexes[token] : parsed_bytes_;
}

std::size_t JsonDocument::offset_of(element value) const {
  return token_offset(token_at(std::bit_cast<tape_ref>(value).json_index));
}

void JsonDocument::find_landmarks() const {
  const std::scoped_lock lock(landmarks_mutex_);
  if (has_landmarks_.load(std::memory_order_relaxed)) return;
  landmarks_.resize(std::max(landmarks_.size(), (tape_end(*this) / kTapeWordsPerLandmark) + 1));
  const std::uint32_t* offsets = parser_.implementation->structural_indexes.get();
  const std::uint32_t count = parser_.implementation->n_structural_indexes;
  const char* const text = parsed_.data();
  std::uint32_t index = kFirstTapeIndex;
  for (std::uint32_t token = kTokensPerStep; token <= count; token += kTokensPerStep, offsets += kTokensPerStep) {
    for (std::size_t step = 0; step < kTokensPerStep; ++step) index += tape_words(text[offsets[step]]);
    landmarks_[index / kTapeWordsPerLandmark] = {token, index};
  }
  has_landmarks_.store(true, std::memory_order_release);
}

}  // namespace rangecast::matcher
