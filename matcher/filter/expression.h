// A filter as it was written, with each condition reduced to tests of an attribute or a formula against literals. All
// forms of `where` parse to this.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "index/geometry/predicates.h"
#include "matcher/value/range.h"
#include "matcher/value/text_arena.h"

namespace rangecast::matcher {

struct Between {
  Type type;
  Stretch stretch;
};
struct OneOf {
  std::vector<Value> values;
};
struct Like {
  std::string_view pattern;
};
struct IsNull {};
// These two take a list as a whole: it has one of the values, or it has nothing else.
struct HasAny {
  std::vector<Value> values;
};
struct HasOnly {
  std::vector<Value> values;
};

// By the number of their Predicate.
inline constexpr std::array<std::string_view, 7> kSpatialPredicateNames{
    "S_INTERSECTS", "S_WITHIN", "S_CONTAINS", "S_TOUCHES", "S_CROSSES", "S_OVERLAPS", "S_EQUALS"};

// The attribute stands in this relation to the shape.
struct Spatial {
  index::Predicate predicate;
  std::string_view shape;  // The bytes of an index::Shape.
};

struct Condition {
  std::string_view attribute;  // Or the name of a formula.
  std::variant<Between, OneOf, Like, IsNull, HasAny, HasOnly, Spatial> test;
};

// Its views point into what was parsed, and into the parser's TextArena.
struct Expression {
  enum class Kind : std::uint8_t {
    kCondition,
    kAnd,
    kOr,
    kCompound,    // One condition as the user wrote it, such as WORDS(…). Its operand says what it means.
    kAnyElement,  // The condition's attribute is an elements_name(), and the operand tests an element.
    kIsUnknown,   // `(…) IS NULL`, of its operand.
    kUnknown,     // A constant that is neither true nor false.
    // It means its first operand. The second is faster, and is true of the same events under the relation `intersects`,
    // provided that nothing else in the filter tests the same attributes.
    kWithShortcut,
  };

  Kind kind = Kind::kAnd;  // With no operands, AND is true and OR is false.
  bool negated = false;
  Condition condition;
  std::vector<Expression> operands;
  std::string_view label;  // The text of a compound condition, if the parser was asked for labels.

  static Expression of(Condition condition, bool negated = false) {
    return {.kind = Kind::kCondition, .negated = negated, .condition = std::move(condition)};
  }
  static Expression constant(bool truth) { return {.negated = !truth}; }
  static Expression is_unknown(Expression operand);

  // Whether it is the constant TRUE.
  bool is_true() const;
  // Whether it joins conditions that the user wrote, and is not one itself.
  bool is_chain() const { return kind == Kind::kAnd || kind == Kind::kOr; }
};

// Each value of a list counts.
std::size_t count_conditions(const Expression& expression);

// The expression in the text form, negated once more if `negated`. It must have its labels. A long shape is cut short.
std::string expression_text(const Expression& expression, bool negated = false);

}  // namespace rangecast::matcher
