#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "matcher/json/json.h"

namespace rangecast::cli {

// Writes rows to standard output as JSON Lines, CSV or a table.
class Output {
 public:
  // `columns` are the members of a row that CSV and tables show.
  Output(std::string_view format, std::vector<std::string> columns);

  bool is_json() const { return format_ == Format::kJson; }
  bool is_table() const { return format_ == Format::kTable; }
  // `json` is one object.
  void row(std::string_view json);
  // One for each column. Not for JSON.
  void add_cells(std::vector<std::string> cells);
  // Rows are held back until this is called or there are many. Throws if they cannot be written.
  void flush();

 private:
  enum class Format : std::uint8_t { kJson, kCsv, kTable };

  void lay_out_table();

  Format format_;
  std::vector<std::string> columns_;
  matcher::JsonParser parser_;
  std::string text_;
  std::vector<std::vector<std::string>> table_rows_;
  std::vector<std::size_t> widths_;
};

// `text` with its control characters spelled out, so that it cannot drive a terminal.
std::string printable(std::string_view text);

// One line on standard error.
void report(std::string_view message);

// Reports the first few warnings on each topic, and counts the rest.
class Warnings {
 public:
  Warnings() = default;
  Warnings(const Warnings&) = delete;
  Warnings& operator=(const Warnings&) = delete;
  ~Warnings();

  void add(const std::string& topic, std::string_view place, std::string_view message);

 private:
  std::map<std::string, std::size_t> counts_;
  std::size_t left_out_ = 0;
};

}  // namespace rangecast::cli
