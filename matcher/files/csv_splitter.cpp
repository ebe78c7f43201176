#include "matcher/files/csv_splitter.h"

#include <algorithm>
#include <array>
#include <utility>

#include <rangecast/input_error.h>

namespace rangecast::matcher {

namespace {

void trim(std::string& cell) {
  constexpr std::array<std::string_view, 3> kSpaces{" ", "\t", "\u00A0"};
  for (std::size_t size = 0; std::exchange(size, cell.size()) != cell.size();) {
    for (const std::string_view space : kSpaces) {
      if (cell.ends_with(space)) cell.resize(cell.size() - space.size());
    }
  }
  std::size_t start = 0;
  while (std::string_view(cell).substr(start).starts_with(kSpaces.back())) start += kSpaces.back().size();
  cell.erase(0, start);
}

}  // namespace

bool CsvSplitter::next(std::vector<std::string>& cells) {
  do {
    input_->skip_any_of("\r\n");
    if (!input_->peek()) return false;
    take_row(cells);
  } while (std::ranges::all_of(cells, &std::string::empty));
  return true;
}

void CsvSplitter::take_row(std::vector<std::string>& cells) {
  input_->skip_any_of(spaces_);
  line_ = input_->line();
  malformed_cell_.reset();
  const bool starts_with_brace = input_->peek() == '{';
  std::size_t count = 0;
  do {
    if (count == cells.size()) cells.emplace_back();
    if (!take_cell(cells[count]) && !malformed_cell_) malformed_cell_ = count;
    ++count;
  } while (input_->skip(delimiter_));
  cells.resize(count);
  starts_like_json_ = starts_with_brace && cells.front().starts_with("{\"");
}

bool CsvSplitter::take_cell(std::string& cell) {
  cell.clear();
  input_->skip_any_of(spaces_);
  if (!input_->skip('"')) {
    input_->take_until({&delimiter_, 1}, cell);
    trim(cell);
    return true;
  }
  while (true) {
    input_->take_until("\"", cell);
    if (!input_->peek()) throw InputError("", "a quote is never closed");
    const char byte = input_->take();
    if (byte == '"' && !input_->skip('"')) break;
    cell += byte;
  }
  input_->skip_any_of(spaces_);
  const std::size_t quoted_size = cell.size();
  input_->take_until({&delimiter_, 1}, cell);
  return cell.size() == quoted_size;
}

}  // namespace rangecast::matcher
