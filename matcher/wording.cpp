#include "matcher/wording.h"

#include <algorithm>
#include <cctype>
#include <vector>

#include <fmt/format.h>

#include "matcher/json/json_writer.h"
#include "matcher/value/utf8.h"

namespace rangecast::matcher {
namespace {

constexpr std::size_t kLongestQuoteBytes = 80;

// Edits that turn one into the other, ignoring case. Swapping two neighbours is one edit.
std::size_t edit_distance(std::string_view from, std::string_view to) {
  const auto same = [&](std::size_t row, std::size_t column) {
    return std::tolower(static_cast<unsigned char>(from[row - 1])) ==
           std::tolower(static_cast<unsigned char>(to[column - 1]));
  };
  std::vector<std::vector<std::size_t>> edits(from.size() + 1, std::vector<std::size_t>(to.size() + 1));
  for (std::size_t row = 0; row <= from.size(); ++row) {
    for (std::size_t column = 0; column <= to.size(); ++column) {
      std::size_t& best = edits[row][column] = row + column;
      if (row == 0 || column == 0) continue;
      best = std::min({edits[row - 1][column] + 1, edits[row][column - 1] + 1,
                       edits[row - 1][column - 1] + (same(row, column) ? 0 : 1)});
      if (row > 1 && column > 1 && same(row, column - 1) && same(row - 1, column)) {
        best = std::min(best, edits[row - 2][column - 2] + 1);
      }
    }
  }
  return edits.back().back();
}

}  // namespace

std::string in_quotes(std::string_view text) {
  std::size_t kept = std::min(text.size(), kLongestQuoteBytes);
  while (kept > 0 && kept < text.size() && continues_character(text[kept])) --kept;
  return json_string(text.substr(0, kept)) + (kept < text.size() ? "..." : "");
}

std::optional<std::string_view> near_name(std::string_view name, std::span<const std::string_view> known) {
  const auto distance = [&](std::string_view other) {
    const std::string_view last = other.substr(other.rfind('.') + 1, kLongestQuoteBytes);
    const std::string_view start = name.substr(0, kLongestQuoteBytes);
    return std::min({edit_distance(start, other.substr(0, kLongestQuoteBytes)), edit_distance(start, last),
                     edit_distance(start, last.substr(0, last.find(" (")))});
  };
  const auto nearest = std::ranges::min_element(known, {}, distance);
  return nearest != known.end() && distance(*nearest) <= std::min<std::size_t>(2, (name.size() + 1) / 4)
             ? std::optional(*nearest)
             : std::nullopt;
}

std::string unknown_name(std::string_view kind, std::string_view name, std::span<const std::string_view> known) {
  const std::optional<std::string_view> near = near_name(name, known);
  return near ? fmt::format("unknown {} {}; did you mean \"{}\"?", kind, in_quotes(name), *near)
              : fmt::format("unknown {} {} (known: {})", kind, in_quotes(name), fmt::join(known, ", "));
}

}  // namespace rangecast::matcher
