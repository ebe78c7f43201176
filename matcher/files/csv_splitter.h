#pragma once

#include <string>
#include <vector>

#include "matcher/files/text_input.h"

namespace rangecast::matcher {

// Cuts comma-separated values (RFC 4180) into rows. Spaces around a cell are dropped, unless they are inside its
// quotes.
class CsvSplitter {
 public:
  // Keeps the reference.
  CsvSplitter(TextInput& input, char delimiter)
      : input_(&input),
        delimiter_(delimiter),
        spaces_(delimiter == '\t'  ? " "
                : delimiter == ' ' ? ""
                                   : " \t") {}

  // Skips rows whose cells are all empty, and returns false at the end. Throws InputError if a quote is never closed.
  bool next(std::vector<std::string>& cells);
  // Where the latest row starts.
  std::size_t line() const { return line_; }
  // The first cell of the latest row that has text after its closing quote.
  std::optional<std::size_t> malformed_cell() const { return malformed_cell_; }
  // Whether the latest row starts with a brace and a quote, outside of quotes.
  bool starts_like_json() const { return starts_like_json_; }

 private:
  void take_row(std::vector<std::string>& cells);
  // Returns whether the cell is well formed.
  bool take_cell(std::string& cell);

  TextInput* input_;
  char delimiter_;
  std::string_view spaces_;
  std::size_t line_ = 1;
  bool starts_like_json_ = false;
  std::optional<std::size_t> malformed_cell_;
};

}  // namespace rangecast::matcher
