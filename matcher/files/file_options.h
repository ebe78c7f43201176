#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "matcher/shapes/shape_maker.h"

namespace rangecast::matcher {

// What is wanted of a table's column.
enum class ColumnUse : std::uint8_t {
  kVerbatim,
  kText,        // Only the spellings of a missing value mean anything.
  kQuantity,    // Numbers or times.
  kCoordinate,  // Numbers that have no thousands.
  kUnknown,     // Whatever most of its cells are.
};

// Errors and warnings name these by their flags.
struct FileOptions {
  LongEdges long_edges = LongEdges::kAsWritten;
  std::optional<std::string> id_field;  // The property or column that holds the id.
  std::optional<std::string> encoding;  // Of a file that is not Unicode.

  std::optional<char> delimiter;
  std::optional<std::uint64_t> header_line;
  std::optional<char> decimal_mark;
  std::optional<std::string> date_order;            // "dmy", "mdy" or "ymd".
  std::optional<std::vector<std::string>> missing;  // In place of the usual spellings.
  std::vector<std::string> verbatim_columns;
  bool columns_are_conditions = false;  // Also beside a column of shapes.

  bool waits_for_sample = false;  // Also when a pipe pauses.
  std::string meta_filter;        // Columns of meta that it names are read like conditions.

  // For a table of events.
  std::function<ColumnUse(std::string_view name)> use_of = [](std::string_view /*name*/) {
    return ColumnUse::kUnknown;
  };
  // Is given the line too.
  std::function<void(std::size_t line, const std::string& message)> warn = [](std::size_t, const std::string&) {};
};

}  // namespace rangecast::matcher
