#pragma once

#include <span>
#include <string>

namespace rangecast::matcher {

// A row of a table as the JSON of a subscription. Beside `id` and `subscriber`, the table has either a `where` column,
// and then the rest is `meta`, or columns of conditions: NAME_min and NAME_max for bounds, and NAME for equality.
std::string subscription_from_row(std::span<const std::string> header, std::span<const std::string> cells);

}  // namespace rangecast::matcher
