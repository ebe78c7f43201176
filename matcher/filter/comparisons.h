// Builds comparisons, BETWEEN, IN, LIKE and IS NULL from their operands. Whatever the operands, the result tests an
// attribute or a formula against literals, which is what the index can serve: `seen > NOW() - DURATION('10m')` becomes
// `seen - NOW() > -10m`, and `a < b` becomes `COMPARE(a, b) = -1`. Every fault is an InputError.
#pragma once

#include <array>
#include <span>
#include <string_view>

#include "matcher/filter/parse_context.h"

namespace rangecast::matcher {

struct Comparison {
  std::string_view symbol;
  // Whether it holds when the left operand is less than, equal to or greater than the right one.
  bool less;
  bool equal;
  bool greater;

  bool asks_order() const { return less != greater; }
};

inline constexpr std::array<Comparison, 7> kComparisons{{{"=", false, true, false},
                                                         {"<>", true, false, true},
                                                         {"!=", true, false, true},
                                                         {"<", true, false, false},
                                                         {"<=", true, true, false},
                                                         {">", false, false, true},
                                                         {">=", false, true, true}}};

// Null unless `symbol` is in kComparisons.
const Comparison* find_comparison(std::string_view symbol);

Expression compared(const Formula& left, const Comparison& comparison, const Formula& right, ParseContext& context);
Expression between(const Formula& subject, const Formula& low, const Formula& high, ParseContext& context);
Expression one_of(const Formula& subject, std::span<const Formula> items, ParseContext& context);
Expression like(const Formula& subject, const Formula& pattern, ParseContext& context);
Expression is_null(const Formula& subject, ParseContext& context);

// A literal as it is compared with `subject`. For an attribute, a text that spells a date and time is that time.
Value literal_for(const Formula& subject, const Value& literal, const ParseContext& context);

// Warns if a bound of a range of texts looks like a number or a time.
void check_text_bound(std::string_view attribute, const Value& bound, const ParseContext& context);

}  // namespace rangecast::matcher
