#include "matcher/files/cell_reader.h"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "matcher/shapes/reference_system.h"
#include "matcher/shapes/wkt.h"
#include "matcher/value/spelling.h"
#include "matcher/value/utf8.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

constexpr std::array<std::string_view, 8> kMissing{"NA", "N/A", "n/a", "#N/A", "NULL", "null", "\\N", "NaN"};
constexpr std::size_t kYearFirst = 2;
constexpr std::ptrdiff_t kDotsInAddress = 3;  // 192.168.100.101 is seldom a number.

bool spells_missing(std::string_view cell) { return std::ranges::count(kMissing, cell) > 0; }

// A single character such as 1 or N meets a boolean condition, but may as well be a number or a code, and stays as it
// is.
bool is_boolean(std::string_view cell) { return cell.size() > 1 && boolean_spelled_by(cell).has_value(); }

bool is_code(std::string_view cell) {
  return cell.size() <= 5 && std::ranges::all_of(cell, [](char byte) { return byte >= 'A' && byte <= 'Z'; });
}

std::set<std::string_view> readings_under(const Readings& readings, std::bitset<3> conventions) {
  std::set<std::string_view> texts;
  for (std::size_t convention = 0; convention < conventions.size(); ++convention) {
    if (conventions[convention] && !readings.under.at(convention).empty()) texts.insert(readings.under.at(convention));
  }
  return texts;
}

// The one reading that the first of these sets of conventions to have only one gives.
std::optional<std::string> choose(const Readings& readings, std::initializer_list<std::bitset<3>> choices) {
  for (const std::bitset<3> conventions : choices) {
    if (const std::set<std::string_view> texts = readings_under(readings, conventions); texts.size() == 1)
      return std::string(*texts.begin());
  }
  return std::nullopt;
}

[[noreturn]] void fail_as_ambiguous(const std::string& column, std::string_view cell, const Readings& readings,
                                    std::bitset<3> conventions, std::string_view flags) {
  throw InputError(column,
                   fmt::format("{} could be {}; choose with {}, or keep it as text with --verbatim", in_quotes(cell),
                               fmt::join(readings_under(readings, conventions), " or "), flags));
}

}  // namespace

void CellReader::Evidence::add(const Readings& readings) {
  if (readings.empty()) return;
  for (std::size_t convention = 0; convention < fitting.size(); ++convention)
    fitting[convention] = fitting[convention] && !readings.under.at(convention).empty();
}

CellReader::CellReader(const Cells& header, std::span<const ColumnUse> uses, const TableLayout& layout,
                       const FileOptions& options)
    : options_(&options), delimiter_(layout.delimiter) {
  for (std::size_t number = 0; number < header.size(); ++number) {
    const bool is_verbatim = std::ranges::count(options.verbatim_columns, header[number]) > 0;
    std::vector<std::string_view> cells;
    for (const Cells& row : layout.rows) {
      if (number < row.size() && !row[number].empty() && !spells_missing(row[number])) cells.emplace_back(row[number]);
    }
    study(columns_.emplace_back(Column{header[number], is_verbatim ? ColumnUse::kVerbatim : uses[number]}), cells);
  }
}

void CellReader::study(Column& column, std::span<const std::string_view> cells) {
  const auto mostly = [&](const auto& test) { return 5 * std::ranges::count_if(cells, test) > 4 * std::ssize(cells); };
  if (column.use == ColumnUse::kVerbatim) return;
  column.has_shapes = mostly([](std::string_view cell) { return starts_like_wkt(cell) || cell.starts_with("SRID="); });
  column.has_codes = mostly(is_code) && !mostly(is_boolean);
  column.has_booleans = column.use == ColumnUse::kUnknown && std::ranges::all_of(cells, is_boolean) &&
                        std::ranges::count(cells, "NO") < std::ssize(cells);
  const bool has_numbers = mostly([](std::string_view cell) {
    return !read_local_number(cell).empty() && std::ranges::count(cell, '.') != kDotsInAddress;
  });
  const bool has_dates = mostly([](std::string_view cell) { return !read_local_date(cell).empty(); });
  if (column.use == ColumnUse::kUnknown)
    column.use = has_numbers || has_dates || cells.empty() ? ColumnUse::kQuantity : ColumnUse::kText;
  for (const std::string_view cell : cells) {
    const Readings number = read_local_number(cell);
    const Readings date = number.empty() && !time_spelled_by(cell) ? read_local_date(cell) : Readings();
    column.numbers.add(number);
    column.dates.add(date);
    if (has_numbers) numbers_.add(number);
    if (has_dates && (!date.under[0].empty() || !date.under[1].empty())) dates_.add(date);
  }
}

void CellReader::read(std::span<std::string> cells, std::size_t line) {
  for (std::size_t number = 0; number < columns_.size(); ++number) {
    Column& column = columns_[number];
    std::string& cell = cells[number];
    if (cell.empty() || column.use == ColumnUse::kVerbatim) continue;
    if (cell.size() > 2 && cell.starts_with("=\"") && cell.find('"', 2) == cell.size() - 1) {
      cell = cell.substr(2, cell.size() - 3);  // How a spreadsheet is made to keep leading zeros.
    } else if (is_missing(column, cell, line)) {
      cell.clear();
    } else if (column.has_shapes && cell.starts_with("SRID=")) {
      in_field(column.name, [&] { require_longitudes_and_latitudes(cell.substr(0, cell.find(';'))); });
      cell.erase(0, cell.find(';') + 1);
    } else if (const std::optional<Value> boolean =
                   column.has_booleans && is_boolean(cell) ? boolean_spelled_by(cell) : std::nullopt) {
      cell = boolean->nearest != 0 ? "true" : "false";
    } else if (column.use == ColumnUse::kText || std::ranges::all_of(cell, is_digit) || time_spelled_by(cell)) {
      continue;
    } else if (const Readings numbers = read_local_number(cell); !numbers.empty()) {
      // Such as +49, which may also be compared as text.
      if (std::string plain = number_in(column, cell, numbers, line); !cell.starts_with('+') || plain != cell.substr(1))
        cell = std::move(plain);
    } else if (const Readings dates = read_local_date(cell); !dates.empty()) {
      cell = date_in(column, cell, dates, line);
    }
  }
}

bool CellReader::is_missing(Column& column, std::string_view cell, std::size_t line) {
  if (options_->missing) return std::ranges::count(*options_->missing, cell) > 0;
  if (!spells_missing(cell)) return false;
  const bool is_code = cell == "NA" && column.has_codes && column.use == ColumnUse::kText;
  if (is_code) {
    warn_once(column, line, R"("NA" is taken for a code like the others; if it means no value, pass --missing NA)");
  } else if (column.use == ColumnUse::kText && cell.find_first_of("/\\") == std::string_view::npos) {
    warn_once(column, line, in_quotes(cell) + " is taken for no value; if it is text, pass --missing ''");
  }
  return !is_code;
}

void CellReader::warn_once(Column& column, std::size_t line, const std::string& message) const {
  if (!std::exchange(column.has_warned, true)) options_->warn(line, column.name + ": " + message);
}

std::string CellReader::number_in(Column& column, const std::string& cell, const Readings& readings, std::size_t line) {
  const Conventions either("011");
  const Conventions point("001");
  const Conventions comma("010");
  const bool has_point = cell.find('.') != std::string::npos;
  if (column.assumed_mark.any() && !choose(readings, {column.assumed_mark})) {
    throw InputError(
        column.name,
        in_quotes(cell) +
            " has another decimal mark than was assumed further up; choose with --decimal . or --decimal ,");
  }
  column.numbers.add(readings);
  if (const std::optional<std::string> sure = choose(readings, {either})) return *sure;

  if (column.use == ColumnUse::kCoordinate) return readings.under.at(has_point ? 0 : 1);
  if (options_->decimal_mark) return readings.under.at(*options_->decimal_mark == '.' ? 0 : 1);
  Conventions chosen = column.numbers.fitting;
  const bool is_guess = chosen.count() > 1;
  const bool point_is_usual = delimiter_ == ',' || (has_point && delimiter_ != ';');
  if (is_guess)
    chosen = numbers_.fitting.count() == 1 && !(has_point && delimiter_ == ',') ? numbers_.fitting
             : point_is_usual                                                   ? point
                                                                                : either;
  if (chosen.count() != 1) fail_as_ambiguous(column.name, cell, readings, either, "--decimal . or --decimal ,");
  column.assumed_mark = chosen;
  const std::string& number = readings.under.at(chosen == comma ? 1 : 0);
  if (is_guess && (number != cell || numbers_.fitting == comma))
    warn_once(column, line, fmt::format("{} is read as {}; see --decimal", in_quotes(cell), number));
  return number;
}

std::string CellReader::date_in(Column& column, const std::string& cell, const Readings& readings, std::size_t line) {
  // A year of two digits comes first only if the flag says so.
  const Conventions usual =
      readings.under[0].empty() && readings.under[1].empty() ? Conventions("100") : Conventions("011");
  if (options_->date_order) {
    const Conventions given =
        Conventions().set(std::ranges::find(kDateOrders, *options_->date_order) - kDateOrders.begin());
    if (const std::optional<std::string> date = choose(readings, {given})) return *date;
  }
  if (column.assumed_order.any() && !usual[kYearFirst] && !choose(readings, {column.assumed_order}))
    throw InputError(
        column.name,
        in_quotes(cell) + " has day and month in another order than further up; choose with --date-order dmy or mdy");
  if (!usual[kYearFirst]) column.dates.add(readings);
  if (const std::optional<std::string> sure = choose(readings, {usual})) return *sure;
  const Conventions own = column.dates.fitting & usual;
  const Conventions chosen = own.count() == 2 ? dates_.fitting & usual : own;
  if (chosen.count() != 1)
    fail_as_ambiguous(column.name, cell, readings, usual, "--date-order dmy or --date-order mdy");
  column.assumed_order = chosen;
  const std::string& date = readings.under.at(chosen[0] ? 0 : 1);
  if (own != chosen) warn_once(column, line, fmt::format("{} is read as {}; see --date-order", in_quotes(cell), date));
  return date;
}

}  // namespace rangecast::matcher
