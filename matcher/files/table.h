#pragma once

#include <optional>
#include <string>

#include "matcher/files/cell_reader.h"
#include "matcher/files/csv_splitter.h"

namespace rangecast::matcher {

// The rows of a CSV file, as events or as subscriptions, but not both. Every fault is an InputError.
class Table {
 public:
  // `input` must have read its sample ahead. Keeps the references.
  Table(TextInput& input, const Decoder& decoder, const FileOptions& options);

  void read_header();
  bool next() { return splitter_.next(cells_); }
  std::size_t line() const { return splitter_.line(); }

  // Makes names() and cells() those of the current row's event.
  void read_event();
  const Cells& names() const { return names_; }
  const Cells& cells() const { return cells_; }
  // As JSON.
  std::string read_subscription();

 private:
  void check_row();
  void start_reading(const std::function<ColumnUse(std::string_view)>& use_of);

  const Decoder* decoder_;
  const FileOptions* options_;
  TableLayout layout_;
  CsvSplitter splitter_;
  Cells header_;
  Cells names_;
  Cells cells_;
  std::optional<CellReader> reader_;
  std::optional<std::size_t> shape_column_;  // If there is just one.
  bool has_meta_ = false;
  bool has_warned_of_unnamed_ = false;
};

}  // namespace rangecast::matcher
