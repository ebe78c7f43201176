#include "matcher/files/csv_splitter.h"

#include <rangecast/input_error.h>

namespace rangecast::matcher {

bool CsvSplitter::next(std::vector<std::string>& cells) {
  input_->skip_any_of(" \t\r\n");
  if (!input_->peek()) return false;
  line_ = input_->line();
  malformed_cell_.reset();
  const bool starts_with_brace = input_->peek() == '{';
  std::size_t count = 0;
  do {
    if (count == cells.size()) cells.emplace_back();
    if (!take_cell(cells[count]) && !malformed_cell_) malformed_cell_ = count;
    ++count;
  } while (input_->skip(','));
  cells.resize(count);
  starts_like_json_ = starts_with_brace && cells.front().starts_with("{\"");
  return true;
}

bool CsvSplitter::take_cell(std::string& cell) {
  cell.clear();
  input_->skip_any_of(" \t");
  if (!input_->skip('"')) {
    input_->take_until(",", cell);
    cell.resize(cell.find_last_not_of(" \t") + 1);
    return true;
  }
  while (true) {
    input_->take_until("\"", cell);
    if (!input_->peek()) throw InputError("", "a quote is never closed");
    const char byte = input_->take();
    if (byte == '"' && !input_->skip('"')) break;
    cell += byte;
  }
  input_->skip_any_of(" \t");
  const std::size_t quoted_size = cell.size();
  input_->take_until(",", cell);
  return cell.size() == quoted_size;
}

}  // namespace rangecast::matcher
