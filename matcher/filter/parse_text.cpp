#include <algorithm>
#include <array>
#include <optional>

#include <boost/container/small_vector.hpp>
#include <fmt/core.h>

#include "matcher/filter/lexer.h"
#include "matcher/filter/parse.h"
#include "matcher/filter/parse_spatial.h"
#include "matcher/value/spelling.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

struct Comparison {
  std::string_view symbol;
  std::string_view mirrored;  // The same with its sides swapped.
  std::string_view bound;     // One of Range::kKeys, or empty for equality.
  bool negated;
};

constexpr std::array<Comparison, 7> kComparisons{{{"=", "=", "", false},
                                                  {"<>", "<>", "", true},
                                                  {"!=", "!=", "", true},
                                                  {"<", ">", "lt", false},
                                                  {"<=", ">=", "lte", false},
                                                  {">", "<", "gt", false},
                                                  {">=", "<=", "gte", false}}};

constexpr std::array<std::string_view, 9> kSpatialFunctions{"S_INTERSECTS", "S_DISJOINT", "S_WITHIN",
                                                            "S_CONTAINS",   "S_TOUCHES",  "S_CROSSES",
                                                            "S_OVERLAPS",   "S_EQUALS",   "DWITHIN"};

constexpr std::size_t kUsualOperands = 8;

//   or        = and {OR and}
//   and       = unary {AND unary}
//   unary     = {NOT} ("(" or ")" | TRUE | FALSE | condition)
//   condition = name test | literal comparison name | spatial function
class TextParser {
 public:
  TextParser(std::string_view text, ShapeMaker& shapes) : lexer_(text, shapes.arena()), shapes_(&shapes) {}

  Expression parse() {
    Expression filter = parse_chain(Expression::Kind::kOr, 0);
    if (lexer_.peek().kind != Token::Kind::kEnd) lexer_.fail_expecting("AND, OR or the end of the filter");
    return filter;
  }

 private:
  Expression parse_chain(Expression::Kind kind, std::size_t depth) {
    const bool is_or = kind == Expression::Kind::kOr;
    const auto operand = [&] { return is_or ? parse_chain(Expression::Kind::kAnd, depth) : parse_unary(depth); };
    Expression first = operand();
    if (!lexer_.peek().is(is_or ? "OR" : "AND")) return first;
    Expression chain{.kind = kind};
    chain.operands.reserve(kUsualOperands);
    chain.operands.push_back(std::move(first));
    while (lexer_.skip(is_or ? "OR" : "AND")) chain.operands.push_back(operand());
    return chain;
  }

  Expression parse_unary(std::size_t depth) {
    bool negated = false;
    while (lexer_.skip("NOT")) negated = !negated;
    Expression operand;
    if (lexer_.peek().is("(")) {
      if (depth == shapes_->limits().nesting) {
        lexer_.fail(lexer_.peek().offset, fmt::format("brackets are nested more than {} deep (limits.nesting)", depth));
      }
      lexer_.take();
      operand = parse_chain(Expression::Kind::kOr, depth + 1);
      if (!lexer_.skip(")")) lexer_.fail_expecting("AND, OR or \")\"");
    } else {
      operand = parse_condition();
    }
    operand.negated = operand.negated != negated;
    return operand;
  }

  Expression parse_condition() {
    const Token first = lexer_.peek();
    if (++conditions_ > shapes_->limits().conditions)
      lexer_.fail(first.offset, fmt::format("limits.conditions allows {} conditions", conditions_ - 1));
    if (!is_name(first)) {
      if (!starts_literal(first)) lexer_.fail_expecting("a condition");
      return parse_reversed(parse_literal(), first.offset);
    }
    lexer_.take();
    if (first.kind == Token::Kind::kWord && lexer_.peek().is("(")) {
      if (std::optional<Expression> spatial = parse_spatial_function(first, lexer_, *shapes_))
        return std::move(*spatial);
      if (!first.is("DATE") && !first.is("TIMESTAMP")) {
        lexer_.fail(first.offset, first.text.starts_with("S_") || first.text.starts_with("ST_")
                                      ? unknown_name("function", first.text, kSpatialFunctions)
                                      : "unknown function " + in_quotes(first.text));
      }
      return parse_reversed(parse_time(), first.offset);
    }
    return parse_test(first.text);
  }

  Expression parse_test(std::string_view name) {
    if (const Comparison* comparison = take_comparison(&Comparison::symbol)) {
      const std::size_t offset = lexer_.peek().offset;
      return compared(name, *comparison, parse_literal(), offset);
    }
    if (lexer_.skip("IS")) {
      const bool negated = lexer_.skip("NOT");
      lexer_.expect("NULL");
      return Expression::of({name, IsNull{}}, negated);
    }
    const bool negated = lexer_.skip("NOT");
    if (lexer_.peek().is("BETWEEN")) return Expression::of({name, parse_between(name)}, negated);
    if (lexer_.skip("IN")) return Expression::of({name, parse_list()}, negated);
    if (!lexer_.skip("LIKE")) {
      lexer_.fail_expecting(negated ? "BETWEEN, IN or LIKE" : "=, <>, <, <=, >, >=, BETWEEN, IN, LIKE or IS");
    }
    if (lexer_.peek().kind != Token::Kind::kString) lexer_.fail_expecting("a pattern in single quotes");
    return Expression::of({name, Like{lexer_.take().text}}, negated);
  }

  Expression parse_reversed(const Value& literal, std::size_t offset) {
    const Comparison* comparison = take_comparison(&Comparison::mirrored);
    if (comparison == nullptr && literal.type == Type::kBoolean) return {.negated = literal.nearest == 0};
    if (comparison == nullptr) lexer_.fail_expecting("=, <>, <, <=, > or >=");
    if (!is_name(lexer_.peek())) lexer_.fail_expecting("an attribute");
    return compared(lexer_.take().text, *comparison, literal, offset);
  }

  Expression compared(std::string_view name, const Comparison& comparison, const Value& literal, std::size_t offset) {
    if (comparison.bound.empty()) return Expression::of({name, OneOf{{literal}}}, comparison.negated);
    require_order(literal, offset);
    Range range;
    range.bound(comparison.bound, literal);
    return Expression::of({name, Between{literal.type, range.read_as(literal.type).value_or(Stretch{})}});
  }

  Between parse_between(std::string_view name) {
    const std::size_t offset = lexer_.take().offset;
    const Value low = parse_literal();
    lexer_.expect("AND");
    const Value high = parse_literal();
    require_order(low, offset);
    if (low.type != high.type) {
      lexer_.fail(offset, fmt::format("the bounds {} and {} differ in type", literal_text(low), literal_text(high)));
    }
    if (std::is_gt(compare(low, high))) {
      lexer_.fail(offset, fmt::format("{0} BETWEEN {1} AND {2} can never match; did you mean BETWEEN {2} AND {1}?",
                                      name, literal_text(low), literal_text(high)));
    }
    return {low.type, {Cut::below(low), Cut::above(high)}};
  }

  OneOf parse_list() {
    lexer_.expect("(");
    listed_.assign(1, parse_literal());
    while (lexer_.skip(",")) listed_.push_back(parse_literal());
    if (!lexer_.skip(")")) lexer_.fail_expecting("\",\" or \")\"");
    return {{listed_.begin(), listed_.end()}};
  }

  Value parse_literal() {
    if (lexer_.peek().kind == Token::Kind::kString) return Value::of_text(lexer_.take().text);
    const Token token = lexer_.peek();
    if (token.is("NULL")) lexer_.fail(token.offset, "nothing equals NULL; use IS NULL or IS NOT NULL");
    if (!starts_literal(token) && !is_name(token)) lexer_.fail_expecting("a value");
    lexer_.take();
    if (token.is("TRUE") || token.is("FALSE")) return Value::of_boolean(token.is("TRUE"));
    if ((token.is("DATE") || token.is("TIMESTAMP")) && lexer_.peek().is("(")) return parse_time();
    if (token.kind != Token::Kind::kNumber) {
      lexer_.fail(token.offset,
                  fmt::format("expected a value, not the name {}; text goes in single quotes", in_quotes(token.text)));
    }
    const std::optional<Value> number = number_spelled_by(token.text);
    if (!number) lexer_.fail(token.offset, in_quotes(token.text) + " is not a number");
    return *number;
  }

  Value parse_time() {
    lexer_.expect("(");
    if (lexer_.peek().kind != Token::Kind::kString) lexer_.fail_expecting("a date or time in single quotes");
    const Token token = lexer_.take();
    const std::optional<Value> time = time_spelled_by(token.text);
    if (!time) {
      lexer_.fail(token.offset, in_quotes(token.text) + " is not a date or time such as 2026-03-01T12:00:00Z");
    }
    lexer_.expect(")");
    return *time;
  }

  const Comparison* take_comparison(std::string_view Comparison::* spelling) {
    if (lexer_.peek().kind != Token::Kind::kSymbol) return nullptr;
    const auto* found = std::ranges::find(kComparisons, lexer_.peek().text, spelling);
    if (found == kComparisons.end()) return nullptr;
    lexer_.take();
    return found;
  }

  void require_order(const Value& literal, std::size_t offset) const {
    if (literal.type == Type::kBoolean) lexer_.fail(offset, "TRUE and FALSE have no order; use = or <>");
  }

  static bool is_name(const Token& token) {
    return token.kind == Token::Kind::kQuotedName || (token.kind == Token::Kind::kWord && !token.is_reserved());
  }

  static bool starts_literal(const Token& token) {
    return token.kind == Token::Kind::kString || token.kind == Token::Kind::kNumber || token.is("TRUE") ||
           token.is("FALSE");
  }

  Lexer lexer_;
  ShapeMaker* shapes_;
  std::size_t conditions_ = 0;                        // So that a vast filter is refused before it is built.
  boost::container::small_vector<Value, 64> listed_;  // Collects a list, so that its OneOf allocates once.
};

}  // namespace

Expression parse_text_filter(std::string_view text, ShapeMaker& shapes) { return TextParser(text, shapes).parse(); }

}  // namespace rangecast::matcher
