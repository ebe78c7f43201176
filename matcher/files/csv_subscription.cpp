#include "matcher/files/csv_subscription.h"

#include <algorithm>
#include <optional>
#include <string_view>

#include <fmt/core.h>

#include "matcher/json/json_writer.h"
#include "matcher/value/spelling.h"
#include "matcher/value/utf8.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

constexpr std::size_t kSuffixLength = std::string_view("_min").size();

bool is_identity(std::string_view column) { return column == "id" || column == "subscriber"; }

// A code such as 02134, +4930 or 12E3, or one too long to be held exactly, is text although it spells a number.
std::optional<Value> quantity_in(std::string_view cell) {
  const std::optional<Value> number = number_spelled_by(cell);
  const std::string_view digits = cell.substr(cell.starts_with('-') ? 1 : 0);
  if (!number || cell.find_first_of("+eE") != std::string_view::npos) return std::nullopt;
  if (digits.size() > 1 && digits[0] == '0' && is_digit(digits[1])) return std::nullopt;
  return cell.find('.') != std::string_view::npos || literal_text(*number) == cell ? number : std::nullopt;
}

// A filter takes a number past 64 bits only with an exponent.
void write_number(const Value& number, JsonWriter& json) {
  const bool is_huge = number.nearest < -0x1p63 || (number.nearest >= 0x1p64 && number.remainder == 0);
  json.raw(is_huge ? fmt::format("{:.16e}", number.nearest) : literal_text(number));
}

void write_equality(std::string_view cell, JsonWriter& json) {
  if (const std::optional<Value> number = quantity_in(cell)) {
    write_number(*number, json);
  } else if (equals_ignoring_case(cell, "TRUE") || equals_ignoring_case(cell, "FALSE")) {
    json.boolean(equals_ignoring_case(cell, "TRUE"));
  } else if (time_spelled_by(cell)) {
    json.begin_object().key("gte").string(cell).key("lte").string(cell).end_object();
  } else {
    json.string(cell);
  }
}

// Both bounds go into one range, so that the wrong order is noticed.
void write_range(const std::string& attribute, std::string_view low, std::string_view high, JsonWriter& json) {
  json.begin_object();
  for (const auto& [key, cell] : {std::pair("gte", low), std::pair("lte", high)}) {
    if (cell.empty()) continue;
    if (const std::optional<Value> number = number_spelled_by(cell)) {
      write_number(*number, json.key(key));
    } else if (time_spelled_by(cell)) {
      json.key(key).string(cell);
    } else {
      // As text, "1,000" or "N/A" would bound numbers by their spelling.
      throw InputError(attribute + (cell.data() == low.data() ? "_min" : "_max"),
                       in_quotes(cell) + " is not a number or a time; write a range of text in a where column");
    }
  }
  json.end_object();
}

void write_conditions(std::span<const std::string> header, std::span<const std::string> cells,
                      std::optional<std::size_t> shape_column, JsonWriter& json) {
  const auto cell_under = [&](const std::string& name) -> std::string_view {
    const auto column = std::ranges::find(header, name);
    return column != header.end() ? std::string_view(cells[column - header.begin()]) : "";
  };
  for (std::size_t column = 0; column < header.size(); ++column) {
    const std::string& name = header[column];
    // A first column without a name is the row number, as data frames write it.
    if (cells[column].empty() || (name.empty() && column == 0) || is_identity(name) || column == shape_column) continue;
    if (name.empty()) throw InputError("", "column " + std::to_string(column + 1) + " has a value but no name");
    if (!is_bound_column(name)) {
      write_equality(cells[column], json.key(name));
      continue;
    }
    const std::string attribute = name.substr(0, name.size() - kSuffixLength);
    const std::string_view low = cell_under(attribute + "_min");
    if (name.ends_with("_min") || low.empty())
      write_range(attribute, low, cell_under(attribute + "_max"), json.key(attribute));
  }
}

}  // namespace

bool is_bound_column(std::string_view name) {
  return name.size() > kSuffixLength && (name.ends_with("_min") || name.ends_with("_max"));
}

std::string subscription_from_row(std::span<const std::string> header, std::span<const std::string> cells,
                                  std::optional<std::size_t> shape_column, bool has_meta) {
  JsonWriter json;
  JsonWriter meta;
  json.begin_object();
  meta.begin_object();
  for (std::size_t column = 0; column < header.size(); ++column) {
    const std::string& name = header[column];
    if (cells[column].empty() || name.empty() || column == shape_column) continue;
    const bool own = is_identity(name) || name == "where";
    (own ? json : meta).key(name).string(cells[column]);
  }
  if (std::ranges::find(header, "where") == header.end()) {
    json.key("where").begin_object();
    if (shape_column && cells[*shape_column].empty() && has_meta) return "";
    if (shape_column && !cells[*shape_column].empty())
      json.key("geometry").begin_object().key("intersects").string(cells[*shape_column]).end_object();
    if (!has_meta) write_conditions(header, cells, shape_column, json);
    json.end_object();
  }
  if (has_meta && meta.end_object().text() != "{}") json.key("meta").raw(meta.text());
  return json.end_object().take();
}

}  // namespace rangecast::matcher
