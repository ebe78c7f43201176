#include "matcher/filter/operand_parser.h"

#include <fmt/core.h>

#include "matcher/filter/operands.h"
#include "matcher/shapes/wkt.h"
#include "matcher/value/spelling.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

// A condition that counts once towards limits.conditions seldom has more.
constexpr std::size_t kOperandsPerCondition = 8;

std::optional<Op> product_operator(const Token& token) {
  if (token.is("*")) return Op::kMultiply;
  if (token.is("/")) return Op::kDivide;
  if (token.is("%")) return Op::kRemainder;
  return token.is("DIV") ? std::optional(Op::kQuotient) : std::nullopt;
}

}  // namespace

Formula OperandParser::parse(std::size_t depth) {
  Formula sum = parse_signed(depth);
  if (!lexer_->peek().is_arithmetic()) return sum;
  sum = parse_product(std::move(sum), depth);
  for (lexer_->split_sign(); lexer_->peek().is("+") || lexer_->peek().is("-"); lexer_->split_sign()) {
    const Token sign = lexer_->take();
    if (sign.is("-")) check_hyphen(sign);
    Formula term = parse_product(parse_signed(depth), depth);
    sum = at(sign.offset, [&] {
      return operate(sign.is("+") ? Op::kAdd : Op::kSubtract, std::move(sum), std::move(term), *context_);
    });
  }
  return sum;
}

Formula OperandParser::parse_product(Formula first, std::size_t depth) {
  Formula product = parse_power(std::move(first), depth);
  std::size_t previous_slash = 0;
  while (const std::optional<Op> op = product_operator(lexer_->peek())) {
    const std::size_t offset = lexer_->take().offset;
    const Token& next = lexer_->peek();
    if (op == Op::kDivide && latest_.kind == Token::Kind::kNumber && latest_.offset == previous_slash + 1 &&
        next.kind == Token::Kind::kNumber && next.offset == offset + 1)
      context_->warn("numbers with slashes between them are read as divisions; a date is written DATE('2026-03-01')");
    previous_slash = op == Op::kDivide ? offset : 0;
    Formula factor = parse_power(parse_signed(depth), depth);
    product = at(offset, [&] { return operate(*op, std::move(product), std::move(factor), *context_); });
  }
  return product;
}

Formula OperandParser::parse_power(Formula base, std::size_t depth) {
  if (!lexer_->peek().is("^")) return base;
  const std::size_t offset = lexer_->take().offset;
  if (depth >= context_->limits().nesting)
    lexer_->fail(offset, fmt::format("powers are nested more than {} deep (limits.nesting)", depth));
  Formula exponent = parse_power(parse_signed(depth), depth + 1);
  return at(offset, [&] { return operate(Op::kPower, std::move(base), std::move(exponent), *context_); });
}

Formula OperandParser::parse_signed(std::size_t depth) {
  if (!lexer_->peek().is("-") && !lexer_->peek().is("+")) return parse_primary(depth);
  const Token sign = lexer_->take();
  Formula operand = parse_primary(depth);
  return sign.is("+") ? operand : at(sign.offset, [&] { return negate(std::move(operand), *context_); });
}

Formula OperandParser::parse_primary(std::size_t depth) {
  const Token token = lexer_->peek();
  if (++operands_ / kOperandsPerCondition > context_->limits().conditions) {
    lexer_->fail(token.offset,
                 fmt::format("there are more conditions and listed values than the {} that limits.conditions allows",
                             context_->limits().conditions));
  }
  if (token.kind == Token::Kind::kString) return text_literal(lexer_->take().text, *context_);
  if (token.kind == Token::Kind::kNumber) {
    const std::optional<Value> number = number_spelled_by((latest_ = lexer_->take()).text);
    if (!number) lexer_->fail(token.offset, in_quotes(token.text) + " is not a number");
    return Formula::literal(*number);
  }
  if (token.is_name()) return parse_name_or_call(depth);
  if (token.is("TRUE") || token.is("FALSE")) return Formula::literal(Value::of_boolean(lexer_->take().is("TRUE")));
  if (token.is("NULL")) lexer_->fail(token.offset, "nothing equals NULL; use IS NULL or IS NOT NULL");
  if (!token.is("(")) lexer_->fail_expecting("a value");
  Formula list{Op::kList};
  parse_list(depth, true, list.operands);
  if (list.operands.size() == 1) return std::move(list.operands.front());
  return list;
}

Formula OperandParser::parse_name_or_call(std::size_t depth) {
  const Token name = lexer_->take();
  if (name.is("INTERVAL") && lexer_->peek().kind == Token::Kind::kString)
    lexer_->fail(name.offset, "a length of time is written DURATION('10m'), and an interval INTERVAL(start, end)");
  if (name.kind != Token::Kind::kWord || !lexer_->peek().is("(")) {
    latest_ = name;
    if (name.is("CURRENT_TIMESTAMP") || name.is("CURRENT_DATE") || (name.is("NOW") && lexer_->peek().is_arithmetic()))
      context_->warn(in_quotes(name.text) + " is read as the name of an attribute; the present time is NOW()");
    return at(name.offset, [&] { return context_->attribute(name.text); });
  }
  if (is_wkt_type(name)) return parse_shape(name);
  const std::optional<Function> function = find_function(name.text);
  if (!function) lexer_->fail(name.offset, unknown_function(name.text));
  if (function->kind != FunctionKind::kValue) {
    lexer_->fail(name.offset,
                 fmt::format("{} is a condition by itself, and gives no value to compare{}", function->name,
                             function->kind == FunctionKind::kAny
                                 ? "; a plain comparison with a list already asks for any of its items"
                                 : ""));
  }
  const std::size_t first_argument = lexer_->peek().offset + 1;
  std::vector<Formula> arguments;
  parse_list(depth, true, arguments);
  return at(first_argument, [&] { return call_value_function(function->name, std::move(arguments), *context_); });
}

std::vector<Formula> OperandParser::parse_spatial_arguments(const Function& function) {
  std::vector<Formula> arguments;
  lexer_->expect("(");
  arguments.push_back(parse_shape_or_attribute());
  lexer_->expect(",");
  arguments.push_back(parse_shape_or_attribute());
  if (function.name == "DWITHIN") {
    if (!lexer_->skip(",")) lexer_->fail_expecting("\",\" and a distance");
    const std::size_t offset = lexer_->peek().offset;
    arguments.push_back(Formula::literal(Value::of_real(lexer_->take_number("a distance"))));
    if (arguments.back().value.nearest < 0) lexer_->fail(offset, "the distance is negative");
    if (!lexer_->skip(",")) lexer_->fail_expecting("\",\" and a unit such as km or miles");
    const Token unit = lexer_->peek();
    if (unit.kind != Token::Kind::kWord && unit.kind != Token::Kind::kString)
      lexer_->fail_expecting("a unit such as km or miles");
    at(unit.offset, [&] { return metres_per(unit.text); });
    arguments.push_back(Formula::literal(Value::of_text(lexer_->take().text)));
  }
  lexer_->expect(")");
  return arguments;
}

Formula OperandParser::parse_shape_or_attribute() {
  if (!lexer_->peek().is_name())
    lexer_->fail_expecting(
        "an attribute, or a shape such as POINT(lon lat) or BBOX(west, south, east, north), without quotes");
  Token token = lexer_->take();
  const bool has_system = token.is("SRID") && lexer_->skip("=");
  if (has_system) {  // As PostGIS writes it.
    const std::size_t offset = lexer_->peek().offset;
    if (lexer_->take_number("4326") != 4326)
      lexer_->fail(offset, "coordinates must be longitudes and latitudes, which is SRID=4326");
    lexer_->expect(";");
    token = lexer_->take();
  }
  const bool is_shape =
      has_system || (token.kind == Token::Kind::kWord &&
                     (lexer_->peek().is("(") || (is_wkt_type(token) && lexer_->peek().kind == Token::Kind::kWord)));
  if (!is_shape) return at(token.offset, [&] { return context_->attribute(token.text); });
  return parse_shape(token);
}

Formula OperandParser::parse_shape(const Token& token) {
  if (!token.is("BBOX")) {
    index::Geometry geometry = parse_wkt(token, *lexer_, context_->limits().nesting);
    return {Op::kShape, Value::of_text(at(token.offset, [&] { return context_->shapes().make(std::move(geometry)); }))};
  }
  std::vector<double> box;
  lexer_->expect("(");
  do {
    box.push_back(lexer_->take_number("a number"));
  } while (lexer_->skip(","));
  if (!lexer_->skip(")")) lexer_->fail_expecting("\",\" or \")\"");
  return {Op::kShape, Value::of_text(at(token.offset, [&] { return context_->shapes().make_box(box); }))};
}

// `detail-type` and `2026-03-01` are subtractions, but are far more often meant as a name and a date.
void OperandParser::check_hyphen(const Token& minus) {
  const Token& after = lexer_->peek();
  if (after.is("-") && after.offset == minus.offset + 1)
    context_->warn("-- is read as two minus signs; a filter has no comments");
  const bool is_name = latest_.kind == Token::Kind::kWord;
  if (latest_.offset + latest_.text.size() != minus.offset || after.offset != minus.offset + 1 ||
      (after.kind != Token::Kind::kNumber && (after.kind != Token::Kind::kWord || !is_name)))
    return;
  hyphen_warning_ =
      fmt::format("{0}-{1} is read as {0} minus {1}; ", latest_.text, after.text) +
      (is_name ? fmt::format("a name with a hyphen needs double quotes: \"{}-{}\"", latest_.text, after.text)
               : "a text goes in single quotes, and a date is written DATE('2026-03-01')");
  context_->warn(hyphen_warning_);
}

void OperandParser::open_bracket(std::size_t depth) {
  if (lexer_->peek().is("(") && depth > context_->limits().nesting)
    lexer_->fail(lexer_->peek().offset,
                 fmt::format("brackets are nested more than {} deep (limits.nesting)", context_->limits().nesting));
  lexer_->expect("(");
}

}  // namespace rangecast::matcher
