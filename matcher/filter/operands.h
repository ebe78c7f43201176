// Builds the operands of conditions: literals, arithmetic and functions that give a value. Constants are computed at
// once. Every fault is an InputError, to which the parser adds the place.
#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "matcher/filter/parse_context.h"
#include "matcher/value/unicode.h"

namespace rangecast::matcher {

inline Formula text_literal(std::string_view text, const ParseContext& context) {
  return Formula::literal(Value::of_text(is_ascii(text) ? text : composed(text, context.arena())));
}
// From a date or a time.
Formula time_literal(std::string_view text);
Formula duration_literal(std::string_view text);

// `op` is one from kAdd to kPower.
Formula operate(Op op, Formula left, Formula right, const ParseContext& context);
Formula negate(Formula operand, const ParseContext& context);

// Function names take any letter case.
inline constexpr std::array<std::string_view, 9> kValueFunctions{
    "CASEI", "ACCENTI", "DATE", "TIMESTAMP", "INTERVAL", "NOW", "DURATION", "TIME_OF_DAY", "WEEKDAY"};
// `function` is one of those, in upper case.
Formula call_value_function(std::string_view function, std::vector<Formula> arguments, const ParseContext& context);

// Whether it is NOW(), a duration, or a sum with either.
bool is_time_arithmetic(const Formula& formula);
// The operand as a time: an attribute, or a literal that spells one, or something that gives one.
Formula as_time(Formula operand);

// These throw unless the operand is as they say. `user` is such as "CASEI" or "a comparison".
void require_single_value(const Formula& operand, std::string_view user);
void require_arguments(std::string_view function, std::span<const Formula> arguments, std::size_t count,
                       std::string_view example);

}  // namespace rangecast::matcher
