#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "matcher/filter/comparisons.h"
#include "matcher/filter/operands.h"
#include "matcher/filter/parse.h"
#include "matcher/filter/predicates.h"
#include "matcher/shapes/geojson.h"
#include "matcher/value/utf8.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

constexpr std::array<std::string_view, 2> kCallKeys{"op", "args"};
constexpr std::array<std::string_view, 7> kOperandKeys{"property", "op",   "timestamp", "date",
                                                       "interval", "bbox", "type"};
constexpr std::array<std::string_view, 7> kKeywordOps{"and", "or", "not", "like", "between", "in", "isNull"};
constexpr std::array<std::pair<std::string_view, Op>, 7> kArithmeticOps{{{"+", Op::kAdd},
                                                                         {"-", Op::kSubtract},
                                                                         {"*", Op::kMultiply},
                                                                         {"/", Op::kDivide},
                                                                         {"DIV", Op::kQuotient},
                                                                         {"%", Op::kRemainder},
                                                                         {"^", Op::kPower}}};

bool holds_object(const Json& json) {
  if (!json.is(JsonKind::kArray)) return json.is(JsonKind::kObject);
  bool found = false;
  for (const Json element : json.elements()) found = found || holds_object(element);
  return found;
}

// An object with "op" and "args". Ops take any letter case.
class Call {
 public:
  explicit Call(const Json& json) {
    json.allow_only(kCallKeys);
    const std::optional<Json> op = json.find("op");
    const std::optional<Json> args = json.find("args");
    if (!op || !args) throw InputError(op ? "args" : "op", "is missing");
    op_ = in_field("op", [&] { return op->string(); });
    if (is("ISNULL") && args->is(JsonKind::kObject)) {  // As the standard's drafts wrote it.
      arguments_.push_back(*args);
      return;
    }
    for (const Json argument : in_field("args", [&] { return args->elements(); })) arguments_.push_back(argument);
  }

  std::string_view op() const { return op_; }
  bool is(std::string_view upper) const { return equals_ignoring_case(op_, upper); }
  std::size_t size() const { return arguments_.size(); }
  const Json& operator[](std::size_t index) const { return arguments_[index]; }

  std::optional<Op> arithmetic() const {
    const auto* known = std::ranges::find_if(kArithmeticOps, [&](const auto& named) { return is(named.first); });
    return known != kArithmeticOps.end() ? std::optional(known->second) : std::nullopt;
  }
  bool gives_value() const {
    const std::optional<Function> function = find_function(op_);
    return arithmetic() || (function && function->kind == FunctionKind::kValue);
  }

  void require(std::size_t count) const {
    if (size() != count)
      throw InputError(
          "args", fmt::format("{} takes {} argument{}, not {}", in_quotes(op_), count, count == 1 ? "" : "s", size()));
  }
  template <typename Read>
  auto read(std::size_t index, const Read& reader) const {
    return in_element("args", index, [&] { return reader(arguments_[index]); });
  }
  [[noreturn]] void fail_as_unknown() const {
    const std::optional<std::string_view> near = is("==") ? "=" : near_name(op_, kKeywordOps);
    throw InputError(
        "op", near ? fmt::format("unknown op {}; did you mean \"{}\"?", in_quotes(op_), *near) : unknown_function(op_));
  }

 private:
  std::string_view op_;
  std::vector<Json> arguments_;
};

// The JSON parser has bounded the depth.
class Cql2JsonParser {
 public:
  explicit Cql2JsonParser(ParseContext& context) : context_(&context) {}

  Expression condition(const Json& json) {
    if (json.is(JsonKind::kBoolean)) return Expression::constant(json.boolean());
    if (!json.is(JsonKind::kObject)) json.fail_expecting(R"(a condition, which is an object with "op" and "args")");
    const Call call(json);
    if (call.is("AND") || call.is("OR")) {
      Expression chain{.kind = call.is("OR") ? Expression::Kind::kOr : Expression::Kind::kAnd};
      for (std::size_t index = 0; index < call.size(); ++index) chain.operands.push_back(condition_in(call, index));
      return chain;
    }
    if (call.is("NOT")) {
      call.require(1);
      Expression operand = condition_in(call, 0);
      operand.negated = !operand.negated;
      return operand;
    }
    if (call.is("ISNULL")) {
      call.require(1);
      const bool is_of_condition = call[0].is(JsonKind::kObject) && call[0].find("op") &&
                                   !call.read(0, [](const Json& inner) { return Call(inner).gives_value(); });
      return is_of_condition ? Expression::is_unknown(condition_in(call, 0)) : is_null(operand_in(call, 0), *context_);
    }
    if (call.is("ANY")) {
      call.require(2);
      const Formula list = operand_in(call, 0);
      if (list.op != Op::kAttribute) throw InputError("args[0]", R"(expected a list, such as {"property": "items"})");
      return context_->any_element(list, [&] { return condition_in(call, 1); });
    }
    return test(call);
  }

 private:
  Expression test(const Call& call) {
    const Comparison* comparison = find_comparison(call.op());
    if (comparison == nullptr && !call.is("LIKE") && !call.is("BETWEEN") && !call.is("IN")) {
      if (call.gives_value())
        throw InputError("op", in_quotes(call.op()) + " gives a value, but a condition is needed here");
      const std::optional<Function> function = find_function(call.op());
      if (!function) call.fail_as_unknown();
      return call_predicate(*function, operands_in(call), *context_);
    }
    call.require(call.is("BETWEEN") ? 3 : 2);
    const std::vector<Formula> operands = operands_in(call);
    if (comparison != nullptr) return compared(operands[0], *comparison, operands[1], *context_);
    if (call.is("LIKE")) return like(operands[0], operands[1], *context_);
    if (call.is("BETWEEN")) return between(operands[0], operands[1], operands[2], *context_);
    if (operands[1].op != Op::kList) call.read(1, [](const Json& list) { list.fail_expecting("an array"); });
    return one_of(operands[0], operands[1].operands, *context_);
  }

  Formula operand(const Json& json) {
    if (json.is(JsonKind::kString)) return text_literal(json.string(), *context_);
    if (json.is(JsonKind::kArray)) return {Op::kList, {}, operands_of(json)};
    if (json.is(JsonKind::kNull)) throw InputError("", R"(nothing equals null; use the op "isNull")");
    if (!json.is(JsonKind::kObject)) return Formula::literal(Value::of_json(json));
    if (json.find("op")) return value_of(Call(json));
    if (json.find("type"))
      return {Op::kShape, Value::of_text(context_->shapes().make(parse_geometry(json, context_->limits().nesting)))};
    json.allow_only(kOperandKeys);
    std::optional<Formula> only;
    for (const JsonMember member : json.members()) {
      if (only) throw InputError(std::string(member.key), "an operand has only one key");
      only = in_field(member.key, [&] { return keyed_operand(member); });
    }
    if (!only) throw InputError("", R"(an empty object is no operand; an attribute is written {"property": "price"})");
    return std::move(*only);
  }

  Formula keyed_operand(const JsonMember& member) {
    if (member.key == "interval") return call_value_function("INTERVAL", operands_of(member.value), *context_);
    if (member.key == "bbox")
      return {Op::kShape, Value::of_text(context_->shapes().make_box(numbers_in(member.value)))};
    const std::string_view text = member.value.string();
    return member.key == "property" ? context_->attribute(text) : time_literal(text);
  }

  Formula value_of(const Call& call) {
    if (call.is("-") && call.size() == 1) return negate(operand_in(call, 0), *context_);
    if (const std::optional<Op> op = call.arithmetic()) {
      call.require(2);
      std::vector<Formula> operands = operands_in(call);
      return operate(*op, std::move(operands[0]), std::move(operands[1]), *context_);
    }
    const std::optional<Function> function = find_function(call.op());
    if (function && function->kind == FunctionKind::kValue)
      return call_value_function(function->name, operands_in(call), *context_);
    if (!function && find_comparison(call.op()) == nullptr && std::ranges::count(kKeywordOps, call.op()) == 0)
      call.fail_as_unknown();
    throw InputError("op", in_quotes(call.op()) + " is a condition by itself, and gives no value to compare");
  }

  Expression condition_in(const Call& call, std::size_t index) {
    return call.read(index, [&](const Json& json) { return condition(json); });
  }
  Formula operand_in(const Call& call, std::size_t index) {
    return call.read(index, [&](const Json& json) { return operand(json); });
  }
  std::vector<Formula> operands_in(const Call& call) {
    std::vector<Formula> operands;
    while (operands.size() < call.size()) operands.push_back(operand_in(call, operands.size()));
    return operands;
  }
  std::vector<Formula> operands_of(const Json& array) {
    std::vector<Formula> operands;
    for (const Json element : array.elements())
      operands.push_back(in_element("", operands.size(), [&] { return operand(element); }));
    return operands;
  }

  ParseContext* context_;
};

}  // namespace

bool is_cql2_json(const Json& object) {
  std::size_t members = 0;
  for (const JsonMember member : object.members()) {
    if (++members > kCallKeys.size() || std::ranges::count(kCallKeys, member.key) == 0) return false;
  }
  const std::optional<Json> args = object.find("args");
  if (!args || !object.find("op")) return false;
  // In the object form, "args": {"gte": 1} is a condition on an attribute called args.
  return args->is(JsonKind::kObject) ? args->find("property").has_value() : holds_object(*args);
}

Expression parse_cql2_json(const Json& json, ParseContext& context) { return Cql2JsonParser(context).condition(json); }

std::vector<double> numbers_in(const Json& array) {
  std::vector<double> numbers;
  for (const Json element : array.elements())
    numbers.push_back(in_element("", numbers.size(), [&] { return element.number(); }));
  return numbers;
}

}  // namespace rangecast::matcher
