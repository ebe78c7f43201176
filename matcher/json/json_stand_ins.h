// simdjson refuses a whole document for one of these values, although they are valid JSON:
//
//   value                                      example                          stand-in
//   a huge number, past 64 bits or a double    123456789012345678901234, 1e999  the same bytes in quotes
//   a lone surrogate, in a string              \ud800                           \ufffd, the replacement character
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace rangecast::matcher {

// Where a text has stand-ins. All offsets are into the text that has them.
class JsonStandIns {
 public:
  // Returns `written` with stand-ins, and remembers where they are. Malformed JSON stays malformed.
  std::string put_into(std::string_view written);

  bool empty() const { return numbers_.empty() && strings_.empty(); }
  // Each takes the offset of a string's opening quote.
  bool is_huge_number(std::size_t offset) const;
  bool has_lone_surrogate(std::size_t offset) const;
  // Where the token that starts at `offset` starts in the written text.
  std::size_t written_offset(std::size_t offset) const;

 private:
  // The offsets of opening quotes, in rising order.
  std::vector<std::size_t> numbers_;
  std::vector<std::size_t> strings_;
};

}  // namespace rangecast::matcher
