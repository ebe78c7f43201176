#include "clients/cli/output.h"

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <system_error>

#include <fmt/core.h>
#include <unistd.h>

#include "clients/cli/progress_bar.h"
#include "matcher/value/spelling.h"
#include "matcher/value/utf8.h"

namespace rangecast::cli {
namespace {

using matcher::Json;
using matcher::JsonKind;

constexpr std::size_t kMostHeldBytes = std::size_t{64} << 10;
constexpr std::size_t kMostHeldTableRows = 1000;
// A longer cell is shown whole, but does not widen its column for the other rows.
constexpr std::size_t kWidestColumn = 60;
constexpr std::size_t kMostWarningsPerTopic = 5;

// A list of plain words is shown without its brackets and quotes.
std::string cell_text(const Json& value) {
  if (value.is(JsonKind::kString)) return std::string(value.string());
  if (!value.is(JsonKind::kArray)) return value.text();
  std::string words;
  for (const Json item : value.elements()) {
    if (!item.is(JsonKind::kString) || item.string().empty() || item.string().find(' ') != std::string::npos) {
      return value.text();
    }
    words.append(words.empty() ? "" : " ").append(item.string());
  }
  return words;
}

std::string csv_cell(std::string text) {
  // A spreadsheet would run these as a formula.
  if (text.find_first_of("=+-@\t\r") == 0 && !matcher::number_spelled_by(text)) text.insert(0, "'");
  if (text.find_first_of(",;\"\r\n\t") == std::string::npos && !text.starts_with(' ') && !text.ends_with(' '))
    return text;
  std::string cell = "\"";
  for (const char byte : text) cell.append(byte == '"' ? 2 : 1, byte);
  return cell + '"';
}

}  // namespace

Output::Output(std::string_view format, std::vector<std::string> columns)
    : format_(format == "csv"                                                       ? Format::kCsv
              : format == "table" || (format.empty() && isatty(STDOUT_FILENO) != 0) ? Format::kTable
                                                                                    : Format::kJson),
      columns_(std::move(columns)),
      widths_(columns_.size()) {
  if (!is_json()) add_cells(columns_);
}

void Output::row(std::string_view json) {
  if (is_json()) {
    text_.append(json) += '\n';
  } else {
    const Json object = parser_.parse(json);
    std::vector<std::string> cells;
    for (const std::string& column : columns_) {
      const std::optional<Json> value = object.find(column);
      cells.push_back(value ? cell_text(*value) : "");
    }
    add_cells(std::move(cells));
  }
  if (text_.size() >= kMostHeldBytes || table_rows_.size() >= kMostHeldTableRows) flush();
}

void Output::add_cells(std::vector<std::string> cells) {
  if (format_ == Format::kTable) {
    std::ranges::transform(cells, cells.begin(), printable);
    table_rows_.push_back(std::move(cells));
    return;
  }
  for (std::string& cell : cells) text_.append(csv_cell(std::move(cell))) += ',';
  text_.back() = '\n';
}

void Output::lay_out_table() {
  for (const std::vector<std::string>& cells : table_rows_) {
    for (std::size_t column = 0; column < cells.size(); ++column) {
      widths_[column] = std::max(widths_[column], std::min(matcher::count_characters(cells[column]), kWidestColumn));
    }
  }
  for (const std::vector<std::string>& cells : table_rows_) {
    std::string line;
    for (std::size_t column = 0; column < cells.size(); ++column) {
      line += fmt::format("{:<{}}  ", cells[column], widths_[column]);
    }
    text_.append(line, 0, line.find_last_not_of(' ') + 1) += '\n';
  }
  table_rows_.clear();
}

void Output::flush() {
  lay_out_table();
  if (!text_.empty() && isatty(STDOUT_FILENO) != 0) ProgressBar::wipe();
  if (std::fwrite(text_.data(), 1, text_.size(), stdout) != text_.size() || std::fflush(stdout) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot write the output");
  }
  text_.clear();
}

std::string printable(std::string_view text) {
  std::string shown;
  for (std::size_t offset = 0; offset < text.size(); ++offset) {
    const auto byte = static_cast<unsigned char>(text[offset]);
    const auto next = static_cast<unsigned char>(offset + 1 < text.size() ? text[offset + 1] : 0);
    if (byte == 0xC2 && next >= 0x80 && next <= 0x9F) {  // The second block of controls, in UTF-8.
      shown += fmt::format("\\u{:04x}", next);
      ++offset;
    } else if (const std::string_view three = text.substr(offset, 3);
               (three >= "\xE2\x80\xAA" && three <= "\xE2\x80\xAE") ||
               (three >= "\xE2\x81\xA6" && three <= "\xE2\x81\xA9")) {
      shown += fmt::format("\\u{:04x}",
                           0x2000 + ((next & 0x3F) << 6) + (three.back() & 0x3F));  // These turn the line round.
      offset += 2;
    } else if (byte < 0x20 || byte == 0x7F) {
      shown += fmt::format("\\u{:04x}", byte);
    } else {
      shown += text[offset];
    }
  }
  return shown;
}

void report(std::string_view message) {
  ProgressBar::wipe();
  static_cast<void>(std::fputs((printable(message) + '\n').c_str(), stderr));
}

Warnings::~Warnings() {
  if (left_out_ > 0) report("warning: " + std::to_string(left_out_) + " more warnings like these were left out");
}

void Warnings::add(const std::string& topic, std::string_view place, std::string_view message) {
  if (++counts_[topic] > kMostWarningsPerTopic) {
    ++left_out_;
  } else {
    report(fmt::format("{}{}warning: {}", place, place.empty() ? "" : ": ", message));
  }
}

}  // namespace rangecast::cli
