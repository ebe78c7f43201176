#include <algorithm>
#include <array>
#include <optional>

#include <boost/container/small_vector.hpp>
#include <fmt/core.h>

#include "matcher/filter/comparisons.h"
#include "matcher/filter/operand_parser.h"
#include "matcher/filter/parse.h"
#include "matcher/formula/formula_text.h"
#include "matcher/value/unicode.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

constexpr std::size_t kUsualOperands = 8;
// No operand in brackets is this long, since formulas are bounded.
constexpr std::size_t kMostTokensLookedAhead = 2048;

// Operators of other dialects, and what to write instead.
constexpr std::array<std::pair<std::string_view, std::string_view>, 8> kOtherOperators{
    {{"ILIKE", "to ignore letter case, write CASEI(name) LIKE CASEI('pattern')"},
     {"CONTAINS", "write LIKE '%text%' for a text, or A_CONTAINS(tags, ('a', 'b')) for a list"},
     {"REGEXP", "there are no regular expressions; use LIKE or WORDS"},
     {"RLIKE", "there are no regular expressions; use LIKE or WORDS"},
     {"AFTER", "write T_AFTER(name, time), or use >"},
     {"BEFORE", "write T_BEFORE(name, time), or use <"},
     {"DURING", "write T_DURING(name, INTERVAL(start, end))"},
     {"EXISTS", "write IS NOT NULL"}}};

bool starts_test(const Token& token) {
  return (token.kind == Token::Kind::kSymbol && find_comparison(token.text) != nullptr) || token.is("IS") ||
         token.is("NOT") || token.is("BETWEEN") || token.is("IN") || token.is("LIKE");
}

//   or        = and {OR and}
//   and       = unary {AND unary}
//   unary     = {NOT} (closed [IS [NOT] NULL] | operand test | TRUE | FALSE)
//   closed    = "(" or ")" | ANY "(" name "," or ")" | predicate "(" operand {"," operand} ")"
class TextParser {
 public:
  TextParser(std::string_view text, const Lexer::Reading& reading, ParseContext& context)
      : lexer_(text, context.arena(), "filter", reading), context_(&context), operands_(lexer_, context) {}

  Expression parse() {
    try {
      Expression filter = parse_chain(Expression::Kind::kOr, 0);
      if (lexer_.peek().kind != Token::Kind::kEnd) lexer_.fail_expecting("AND, OR or the end of the filter");
      return filter;
    } catch (const SyntaxError& error) {
      if (operands_.hyphen_warning().empty()) throw;
      throw SyntaxError(fmt::format("{} ({})", error.cause(), operands_.hyphen_warning()), error.offset);
    }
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
    const Token first = lexer_.peek();
    const bool is_group = first.is("(") && brackets_hold_condition();
    if (!is_group && ++conditions_ > context_->limits().conditions)
      lexer_.fail(first.offset, fmt::format("limits.conditions allows {} conditions", conditions_ - 1));
    const std::optional<Function> function = is_group ? std::nullopt : predicate_at(lexer_);
    Expression operand = is_group ? parse_group(depth) : function ? parse_call(*function, depth) : parse_test(depth);
    if ((is_group || function) && lexer_.skip("IS"))
      operand = ending_in_null(Expression::is_unknown(std::move(operand)));
    operand.negated = operand.negated != negated;
    return operand;
  }

  Expression parse_group(std::size_t depth) {
    operands_.open_bracket(depth + 1);
    Expression inner = parse_chain(Expression::Kind::kOr, depth + 1);
    if (!lexer_.skip(")")) lexer_.fail_expecting("AND, OR or \")\"");
    return inner;
  }

  // Tells `(a > 1) AND …` from `(a + 1) > …`, mostly by the second token in the brackets.
  bool brackets_hold_condition() const {
    Lexer ahead = lexer_;
    std::size_t open = 0;
    for (std::size_t tokens = 0; tokens < kMostTokensLookedAhead; ++tokens) {
      const Token& token = ahead.peek();
      if (token.kind == Token::Kind::kEnd || starts_test(token) || token.is("AND") || token.is("OR") ||
          predicate_at(ahead))
        return true;
      open += token.is("(") ? 1 : 0;
      if (ahead.take().is(")") && --open == 0) return !starts_test(ahead.peek()) && !ahead.peek().is_arithmetic();
    }
    return true;
  }

  // A function's name is a keyword only in front of a bracket.
  static std::optional<Function> predicate_at(const Lexer& lexer) {
    if (lexer.peek().kind != Token::Kind::kWord || !lexer.bracket_follows()) return std::nullopt;
    const std::optional<Function> function = find_function(lexer.peek().text);
    return function && function->kind != FunctionKind::kValue ? function : std::nullopt;
  }

  Expression parse_call(const Function& function, std::size_t depth) {
    const std::size_t offset = lexer_.take().offset;
    if (function.kind == FunctionKind::kAny) return parse_any(depth);
    std::vector<Formula> arguments;
    if (function.kind == FunctionKind::kSpatial) {
      arguments = operands_.parse_spatial_arguments(function);
    } else {
      operands_.parse_list(depth, true, arguments);
      if (function.kind == FunctionKind::kArray && !arguments.empty() && arguments.back().op == Op::kList)
        check_list_of_names(arguments.back().operands);
    }
    return operands_.at(offset, [&] { return call_predicate(function, arguments, *context_); });
  }

  Expression parse_any(std::size_t depth) {
    operands_.open_bracket(depth + 1);
    if (!lexer_.peek().is_name()) lexer_.fail_expecting("the name of a list, as in ANY(items, qty > 1)");
    const Formula list = context_->attribute(lexer_.take().text);
    if (!lexer_.skip(",")) lexer_.fail_expecting("\",\" and a condition on the elements, as in ANY(items, qty > 1)");
    Expression any = context_->any_element(list, [&] { return parse_chain(Expression::Kind::kOr, depth + 1); });
    if (!lexer_.skip(")")) lexer_.fail_expecting("AND, OR or \")\"");
    return any;
  }

  Expression parse_test(std::size_t depth) {
    const Token first = lexer_.peek();
    if (!first.starts_operand()) lexer_.fail_expecting("a condition");
    const Formula subject = operands_.parse(depth);
    const Token test = lexer_.peek();
    if (const Comparison* comparison = test.kind == Token::Kind::kSymbol ? find_comparison(test.text) : nullptr) {
      lexer_.take();
      const Token second = lexer_.peek();
      const Formula other = operands_.parse(depth);
      if (other.op == Op::kAttribute && !comparison->asks_order()) check_unquoted_text(first, second);
      const std::size_t offset = subject.op == Op::kLiteral ? first.offset : second.offset;
      return operands_.at(offset, [&] { return compared(subject, *comparison, other, *context_); });
    }
    if (lexer_.skip("IS"))
      return ending_in_null(operands_.at(test.offset, [&] { return is_null(subject, *context_); }));
    if (subject.op == Op::kLiteral && subject.value.type == Type::kBoolean && !starts_test(test))
      return Expression::constant(subject.value.nearest != 0);
    const bool negated = lexer_.skip("NOT");
    Expression condition = parse_keyword_test(subject, negated, depth);
    condition.negated = condition.negated != negated;
    return condition;
  }

  Expression parse_keyword_test(const Formula& subject, bool follows_not, std::size_t depth) {
    const Token keyword = lexer_.peek();
    if (lexer_.skip("BETWEEN")) {
      const Formula low = operands_.parse(depth);
      lexer_.expect("AND");
      const Formula high = operands_.parse(depth);
      return operands_.at(keyword.offset, [&] { return between(subject, low, high, *context_); });
    }
    if (lexer_.skip("IN")) {
      listed_.clear();
      operands_.parse_list(depth, false, listed_);
      if (subject.op != Op::kLiteral) check_list_of_names({listed_.data(), listed_.size()});
      return operands_.at(keyword.offset, [&] { return one_of(subject, {listed_.data(), listed_.size()}, *context_); });
    }
    if (lexer_.skip("LIKE")) {
      const Token start = lexer_.peek();
      if (start.kind != Token::Kind::kString && !lexer_.bracket_follows())
        lexer_.fail_expecting("a pattern in single quotes");
      const Formula pattern = operands_.parse(depth);
      return operands_.at(start.offset, [&] { return like(subject, pattern, *context_); });
    }
    for (const auto& [theirs, advice] : kOtherOperators) {
      if (keyword.is(theirs)) lexer_.fail(keyword.offset, fmt::format("there is no operator {}; {}", theirs, advice));
    }
    lexer_.fail_expecting(follows_not ? "BETWEEN, IN or LIKE" : "=, <>, <, <=, >, >=, BETWEEN, IN, LIKE or IS");
  }

  // Reads what follows IS.
  Expression ending_in_null(Expression test) {
    test.negated = test.negated != lexer_.skip("NOT");
    lexer_.expect("NULL");
    return test;
  }

  // `city = Newark` and `city = "Newark"` compare two attributes. That is seldom meant where the right name is written
  // unlike the left one.
  void check_unquoted_text(const Token& left, const Token& right) const {
    const auto is_capitalized = [](const Token& name) {
      return !name.text.empty() && name.text[0] >= 'A' && name.text[0] <= 'Z';
    };
    if (!left.is_name() || !right.is_name()) return;
    if ((right.kind == Token::Kind::kQuotedName && left.kind == Token::Kind::kWord) ||
        (is_capitalized(right) && !is_capitalized(left)))
      warn_of_name(right.text);
  }

  void check_list_of_names(std::span<const Formula> items) const {
    if (!items.empty() && std::ranges::all_of(items, [](const Formula& item) { return item.op == Op::kAttribute; }))
      warn_of_name(written_name(items.front().value.text));
  }

  void warn_of_name(std::string_view name) const {
    context_->warn(fmt::format("{} is read as the name of an attribute; if it is a text, it goes in single quotes",
                               in_quotes(name)));
  }

  Lexer lexer_;
  ParseContext* context_;
  OperandParser operands_;
  std::size_t conditions_ = 0;                          // So that a vast filter is refused before it is built.
  boost::container::small_vector<Formula, 64> listed_;  // Collects the items of IN.
};

}  // namespace

// CQL2 lets \' stand for a quote, and takes all of Unicode's spaces. But 'C:\' is a whole text in SQL, and a name may
// have a wide space in it. So each reading that makes a difference is tried, until one gives a filter.
Expression parse_text_filter(std::string_view text, ParseContext& context) {
  boost::container::small_vector<Lexer::Reading, 3> readings(1);
  if (!is_ascii(text) && has_wide_space(text)) readings.push_back({.names_take_wide_spaces = true});
  if (text.find("\\'") != std::string_view::npos) readings.push_back({.backslash_escapes_quote = true});
  if (readings.size() == 1) return TextParser(text, {}, context).parse();

  std::string furthest;  // The error of the reading that got furthest.
  std::size_t furthest_end = 0;
  const std::size_t warnings = context.shapes().warnings.size();
  for (const Lexer::Reading& reading : readings) {
    try {
      ParseContext attempt = context;
      return TextParser(text, reading, attempt).parse();
    } catch (const SyntaxError& error) {
      if (error.offset >= furthest_end) furthest = error.cause();
      furthest_end = std::max(furthest_end, error.offset + 1);
      context.shapes().warnings.resize(warnings);
    }
  }
  throw InputError("", furthest);
}

}  // namespace rangecast::matcher
