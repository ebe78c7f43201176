// Pieces of error messages.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include <rangecast/input_error.h>

namespace rangecast::matcher {

// Users' text in double quotes, with control characters escaped, and shortened if it is long.
std::string in_quotes(std::string_view text);

// `unknown key "wehre"; did you mean "where"?`, for a `kind` of "key". If no known name is close, it lists them all.
std::string unknown_name(std::string_view kind, std::string_view name, std::span<const std::string_view> known);

// One of `known` that differs only by case, spacing, a prefix with a dot or a slip or two.
std::optional<std::string_view> near_name(std::string_view name, std::span<const std::string_view> known);

// Returns what `read` returns, and puts `field` in front of the field of any InputError that it throws.
template <typename Read>
decltype(auto) in_field(std::string_view field, const Read& read) {
  try {
    return read();
  } catch (const InputError& error) {
    throw error.inside(field);
  }
}

// The same for one element of an array.
template <typename Read>
decltype(auto) in_element(std::string_view array, std::size_t index, const Read& read) {
  try {
    return read();
  } catch (const InputError& error) {
    throw error.inside(std::string(array) + '[' + std::to_string(index) + ']');
  }
}

}  // namespace rangecast::matcher
