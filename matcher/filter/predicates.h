// Builds the conditions that are written as functions, other than ANY: those on shapes, times, lists, words and
// networks. Every fault is an InputError, to which the parser adds the place.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "matcher/filter/parse_context.h"

namespace rangecast::matcher {

enum class FunctionKind : std::uint8_t { kValue, kSpatial, kTemporal, kArray, kText, kAny };

struct Function {
  std::string_view name;  // In upper case.
  FunctionKind kind;
};

// `name` may be in any letter case.
std::optional<Function> find_function(std::string_view name);
// Says that there is no such function, and what to write instead if it is close to one, or is another dialect's.
std::string unknown_function(std::string_view name);

// DWITHIN takes its two shapes, a distance and the name of a unit.
Expression call_predicate(const Function& function, std::span<const Formula> arguments, ParseContext& context);

}  // namespace rangecast::matcher
