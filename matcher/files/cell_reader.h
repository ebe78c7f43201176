#pragma once

#include <bitset>
#include <span>
#include <string>
#include <vector>

#include "matcher/files/local_spelling.h"
#include "matcher/files/table_layout.h"

namespace rangecast::matcher {

// Rewrites a table's cells in the spelling of filters. Where a cell has two readings, the other cells of its column
// decide, and then those of the other columns.
class CellReader {
 public:
  // Keeps the reference to `options`.
  CellReader(const Cells& header, std::span<const ColumnUse> uses, const TableLayout& layout,
             const FileOptions& options);

  // A missing value becomes empty. Throws InputError if nothing decides.
  void read(std::span<std::string> cells, std::size_t line);
  // Whether most of the column is WKT.
  bool has_shapes(std::size_t column) const { return columns_[column].has_shapes; }

 private:
  using Conventions = std::bitset<3>;  // As in Readings.
  struct Evidence {
    void add(const Readings& readings);

    Conventions fitting = Conventions().set();  // All the cells so far.
  };
  struct Column {
    std::string name;
    ColumnUse use;
    bool has_shapes = false;
    bool has_booleans = false;
    bool has_codes = false;
    bool has_warned = false;
    Evidence numbers;
    Evidence dates;
    Conventions assumed_mark;  // For an earlier cell, so that a later one which contradicts it is noticed.
    Conventions assumed_order;
  };

  void study(Column& column, std::span<const std::string_view> cells);
  bool is_missing(Column& column, std::string_view cell, std::size_t line);
  std::string number_in(Column& column, const std::string& cell, const Readings& readings, std::size_t line);
  std::string date_in(Column& column, const std::string& cell, const Readings& readings, std::size_t line);
  void warn_once(Column& column, std::size_t line, const std::string& message) const;

  const FileOptions* options_;
  char delimiter_;
  std::vector<Column> columns_;
  Evidence numbers_;  // Of all columns.
  Evidence dates_;
};

}  // namespace rangecast::matcher
