#include "matcher/files/table_layout.h"

#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "matcher/files/csv_splitter.h"
#include "matcher/files/local_spelling.h"
#include "matcher/shapes/wkt.h"
#include "matcher/value/spelling.h"
#include "matcher/value/utf8.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

constexpr std::string_view kDelimiters = "\t,;|";
constexpr std::size_t kRowsCompared = 60;
constexpr std::size_t kMostTitleRows = 20;

struct SampleRow {
  std::size_t line;
  Cells cells;
  bool is_well_formed;

  std::size_t filled() const { return cells.size() - std::ranges::count(cells, ""); }
};

std::vector<SampleRow> split_sample(std::string_view sample, char delimiter, std::size_t first_line, std::size_t most) {
  TextInput input(sample);
  input.skip_lines_before(first_line);
  CsvSplitter splitter(input, delimiter);
  std::vector<SampleRow> rows;
  try {
    for (Cells cells; rows.size() < most && splitter.next(cells);)
      rows.push_back({splitter.line(), cells, !splitter.malformed_cell()});
  } catch (const InputError&) {
    return rows;  // The sample ends within quotes.
  }
  return rows;
}

// How many rows have the most common width above 1, and that width.
std::pair<std::size_t, std::size_t> agreement_of(std::span<const SampleRow> rows) {
  std::map<std::size_t, std::size_t> counts;
  std::pair<std::size_t, std::size_t> best;
  for (const SampleRow& row : rows) {
    if (row.is_well_formed && row.cells.size() > 1)
      best = std::max(best, {++counts[row.cells.size()], row.cells.size()});
  }
  return best;
}

char find_delimiter(std::string_view sample, std::size_t first_line) {
  std::pair<std::size_t, std::size_t> best;
  std::string fitting;
  for (const char delimiter : kDelimiters) {
    const auto agreement = agreement_of(split_sample(sample, delimiter, first_line, kRowsCompared));
    if (agreement > best) fitting.clear();
    if (agreement >= best) fitting += delimiter;
    best = std::max(best, agreement);
  }
  if (fitting.starts_with(",;"))
    throw InputError("", "both commas and semicolons could separate the columns; choose with --delimiter");
  // Tabs beside commas are as a rule only padding.
  return best.first == 0 || (fitting.starts_with("\t,") && sample.find(",\t") != std::string::npos) ? ','
                                                                                                    : fitting.front();
}

bool looks_like_header(const SampleRow& row) {
  const auto values = static_cast<std::size_t>(std::ranges::count_if(row.cells, [](const std::string& cell) {
    return number_spelled_by(cell) || !read_local_number(cell).empty() || time_spelled_by(cell) ||
           starts_like_wkt(cell);
  }));
  return row.is_well_formed && 2 * values < row.filled() && !row.cells.front().starts_with("{\"");
}

// A title is far emptier than the header below it, or narrower with a blank line between.
std::size_t count_title_rows(std::span<const SampleRow> rows) {
  const std::size_t width = agreement_of(rows).second;
  const std::size_t full = std::ranges::max_element(rows, {}, &SampleRow::filled)->filled();
  std::size_t fullest = rows.front().filled();
  for (std::size_t count = 1; count < std::min(rows.size(), kMostTitleRows);
       fullest = std::max(fullest, rows[count++].filled())) {
    const SampleRow& row = rows[count];
    const bool stands_apart = row.line > rows[count - 1].line + 1 || rows[count - 1].cells.front().starts_with('#');
    if (row.cells.size() != width || 2 * row.filled() <= full ||
        (row.filled() < 2 * fullest && !(stands_apart && (row.filled() > fullest || !looks_like_header(rows.front())))))
      continue;
    return looks_like_header(row) &&
                   (rows.front().cells.size() != width || !rows.front().cells.front().empty() || stands_apart)
               ? count
               : 0;
  }
  return 0;
}

}  // namespace

TableLayout find_layout(std::string_view sample, const FileOptions& options) {
  std::optional<char> delimiter = options.delimiter;
  std::size_t first_line = 1;
  const std::string_view hint = sample.substr(sample.starts_with('"') ? 1 : 0);
  if (hint.size() > 4 && equals_ignoring_case(hint.substr(0, 4), "SEP=")) {
    delimiter = hint[4];
    first_line = 2;
  }
  first_line = options.header_line.value_or(first_line);
  TableLayout layout{delimiter ? *delimiter : find_delimiter(sample, first_line), first_line};
  std::vector<SampleRow> rows = split_sample(sample, layout.delimiter, first_line, sample.size());
  if (rows.empty()) return layout;
  const std::size_t titles = options.header_line ? 0 : count_title_rows(rows);
  layout.header_line = rows[titles].line;
  // In a table of one column, other marks are part of the cells.
  if (!delimiter && rows[titles].cells.size() == 1 && layout.delimiter != ',') {
    FileOptions with_commas = options;
    with_commas.delimiter = ',';
    return find_layout(sample, with_commas);
  }
  if (titles > 0)
    options.warn(layout.header_line,
                 "this is taken for the header, and what is above it for a title; if not, pass --header-line");
  for (SampleRow& row : std::span(rows).subspan(titles + 1)) layout.rows.push_back(std::move(row.cells));
  return layout;
}

}  // namespace rangecast::matcher
