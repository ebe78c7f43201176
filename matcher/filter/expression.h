// A filter as it was written. Both forms of `where` parse to this.
#pragma once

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
// The attribute stands in this relation to the shape.
struct Spatial {
  index::Predicate predicate;
  std::string_view shape;  // The bytes of an index::Shape.
};

struct Condition {
  std::string_view attribute;
  std::variant<Between, OneOf, Like, IsNull, Spatial> test;
};

// Its views point into what was parsed, and into the parser's TextArena.
struct Expression {
  enum class Kind : std::uint8_t { kCondition, kAnd, kOr };

  Kind kind = Kind::kAnd;  // With no operands, AND is true and OR is false.
  bool negated = false;
  Condition condition;
  std::vector<Expression> operands;

  static Expression of(Condition condition, bool negated = false) {
    return {.kind = Kind::kCondition, .negated = negated, .condition = std::move(condition)};
  }
};

// Each value of a list counts.
std::size_t count_conditions(const Expression& expression);

// The condition in the text form. A long shape is cut short.
std::string condition_text(const Condition& condition, bool negated);

}  // namespace rangecast::matcher
