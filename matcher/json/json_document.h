// simdjson's DOM, with two additions: it takes all valid JSON, and it can give any value as it was written. The C++
// client is built with this file too, so it uses nothing of the matcher but json_stand_ins.h.
#pragma once

#include <algorithm>
#include <atomic>
#include <bit>
#include <cstdint>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include <simdjson.h>

#include "matcher/json/json_stand_ins.h"

namespace rangecast::matcher {

// An element is a pointer to its simdjson document and an index into that document's tape. This class is such a
// document, so an element alone leads back to the text. The static functions take only elements from parse().
//
// Parsing does no extra work for the additions. One thread parses, and then any number of threads may read.
class JsonDocument : private simdjson::dom::document {
 public:
  // `deepest` is how many arrays and objects may lie inside each other.
  explicit JsonDocument(std::size_t deepest = simdjson::DEFAULT_MAX_DEPTH - 1);

  // Copies the text, and invalidates all earlier elements. A text that simdjson refuses is parsed a second time with
  // the stand-ins of json_stand_ins.h, which are then what the elements hold.
  simdjson::simdjson_result<simdjson::dom::element> parse(std::string_view text) {
    has_stand_ins_ = false;
    has_landmarks_.store(false, std::memory_order_relaxed);
    simdjson::error_code error = copy_and_parse(text);
    if (error != simdjson::SUCCESS) error = parse_with_stand_ins(text, error);
    if (error != simdjson::SUCCESS) return error;
    return root();
  }
  std::size_t deepest() const { return parser_.max_depth() - 1; }

  // The value's own bytes, less the white space between its tokens.
  static std::string text_of(simdjson::dom::element value);

  // Whether a string element is the stand-in for a huge number.
  static bool is_huge_number(simdjson::dom::element string) {
    const JsonDocument& owner = owner_of(string);
    return owner.has_stand_ins_ && owner.stand_ins_.is_huge_number(owner.offset_of(string));
  }
  static bool has_lone_surrogate(simdjson::dom::element string) {
    const JsonDocument& owner = owner_of(string);
    return owner.has_stand_ins_ && owner.stand_ins_.has_lone_surrogate(owner.offset_of(string));
  }

 private:
  // A token is a bracket, comma, colon or scalar. Tokens are numbered from 0, and their offsets are into `parsed_`.
  // A landmark says how far the tape has come at the start of one token.
  struct Landmark {
    std::uint32_t token;
    std::uint32_t tape_index;
  };

  static const JsonDocument& owner_of(simdjson::dom::element value) {
    return static_cast<const JsonDocument&>(*std::bit_cast<simdjson::internal::tape_ref>(value).doc);
  }

  simdjson::error_code copy_and_parse(std::string_view text) {
    const std::size_t padded_bytes = text.size() + simdjson::SIMDJSON_PADDING;
    if (parsed_.size() < padded_bytes) parsed_.resize(padded_bytes);
    std::ranges::copy(text, parsed_.data());
    parsed_bytes_ = text.size();
    return parser_.parse_into_document(*this, parsed_.data(), text.size(), false).error();
  }
  simdjson::error_code parse_with_stand_ins(std::string_view text, simdjson::error_code first_error);

  std::string_view written_between(std::size_t begin, std::size_t end) const;
  std::size_t token_at(std::size_t tape_index) const;
  std::size_t token_offset(std::size_t token) const;
  std::size_t offset_of(simdjson::dom::element value) const;
  Landmark landmark_near(std::size_t tape_index) const;
  void find_landmarks() const;

  simdjson::dom::parser parser_;
  std::string parsed_;  // Longer than the text, since simdjson reads past the end and ignores what it finds there.
  std::size_t parsed_bytes_ = 0;

  bool has_stand_ins_ = false;  // Otherwise the next two members are stale.
  JsonStandIns stand_ins_;
  std::string written_;  // The text without stand-ins.

  // A landmark in each stretch of the tape. The first reader that needs one finds them all, under the mutex.
  mutable std::vector<Landmark> landmarks_;
  mutable std::atomic<bool> has_landmarks_ = false;
  mutable std::mutex landmarks_mutex_;
};

}  // namespace rangecast::matcher
