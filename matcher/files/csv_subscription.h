#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace rangecast::matcher {

// NAME_min or NAME_max.
bool is_bound_column(std::string_view name);

// A row of a table as the JSON of a subscription. `id`, `subscriber` and `where` are what they say, and the shape
// column is a condition on `geometry`. The others are `meta`, or else bounds and equalities. Empty for a row that
// could only have had a shape, and has none.
std::string subscription_from_row(std::span<const std::string> header, std::span<const std::string> cells,
                                  std::optional<std::size_t> shape_column, bool has_meta);

}  // namespace rangecast::matcher
