#include <array>

#include <fmt/core.h>

#include "matcher/filter/comparisons.h"
#include "matcher/filter/like.h"
#include "matcher/filter/operands.h"
#include "matcher/filter/parse.h"
#include "matcher/filter/predicates.h"
#include "matcher/shapes/geojson.h"
#include "matcher/value/spelling.h"
#include "matcher/value/utf8.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

constexpr std::array<std::string_view, 15> kOperators{"gt",     "gte",        "lt",   "lte",   "prefix",
                                                      "exists", "intersects", "bbox", "near",  "radius",
                                                      "all",    "none",       "any",  "words", "network"};
// What users of other products write. Here they are nested names.
constexpr std::array<std::string_view, 23> kForeignOperators{
    "eq",    "ne",           "neq", "not", "in",   "nin", "like", "contains", "suffix", "ge", "le", "between",
    "regex", "anything-but", "min", "max", "cidr", "=",   "!=",   "<",        "<=",     ">",  ">="};

bool has_operator(const Json& object) {
  bool found = false;
  for (const JsonMember member : object.members()) found = found || std::ranges::count(kOperators, member.key) > 0;
  return found;
}

// A number of metres, or text such as "30mi".
double radius_in_metres(const Json& json) {
  const std::string_view text = json.is(JsonKind::kString) ? json.string() : "";
  const std::size_t unit = text.find_last_of("0123456789. ") + 1;
  const std::optional<Value> number = json.is_number()
                                          ? Value::of_json(json)
                                          : number_spelled_by(text.substr(0, text.find_last_not_of(' ', unit - 1) + 1));
  if (!number) json.fail_expecting(R"(a number of metres, or a distance such as "30mi")");
  if (number->nearest < 0) throw InputError("", "is negative");
  return number->nearest * (unit < text.size() ? metres_per(text.substr(unit)) : 1);
}

bool is_relative(const Value& bound) {
  const std::string_view text = bound.text;
  return text == "now" ||
         (text.size() > 4 && (text.starts_with("now-") || text.starts_with("now+")) && is_digit(text[4]));
}

class ObjectParser {
 public:
  explicit ObjectParser(ParseContext& context) : context_(&context) {}

  // `prefix` holds the names of the objects that `object` is nested in, each with its dot.
  void add_members(const Json& object, const std::string& prefix, std::vector<Expression>& conditions) {
    for (const JsonMember member : object.members()) {
      in_field(member.key, [&] {
        if (!prefix.empty()) check_nested_name(prefix, member.key);
        add_member(prefix.empty() ? member.key : context_->keep_name(prefix + std::string(member.key)), member.value,
                   conditions);
      });
    }
  }

 private:
  void add_member(std::string_view name, const Json& json, std::vector<Expression>& conditions) {
    if (json.is(JsonKind::kNull)) throw InputError("", R"(nothing equals null; use {"exists": false})");
    check_logic(name, json);
    if (!json.is(JsonKind::kObject))
      return conditions.push_back(one_of(context_->attribute(name), literals_in(json), *context_));
    if (is_geojson_geometry(json)) throw InputError("", R"(a shape is no condition; write {"intersects": SHAPE})");
    const std::size_t before = conditions.size();
    has_operator(json) ? add_operators(context_->attribute(name), json, conditions)
                       : add_members(json, std::string(name) + '.', conditions);
    if (conditions.size() == before) throw InputError("", "an empty object is no condition");
  }

  // The object form has no OR and no NOT, and is not CQL2 JSON with something round it.
  void check_logic(std::string_view name, const Json& json) const {
    if (name == "not" && json.is(JsonKind::kObject))
      context_->warn(R"("not" is read as the name of an attribute; for NOT, use the text form or CQL2 JSON)");
    if (!json.is(JsonKind::kArray) || json.elements() == std::default_sentinel ||
        !(*json.elements()).is(JsonKind::kObject))
      return;
    throw InputError(
        "[0]",
        name.ends_with("args")
            ? R"(expected a value, not an object; CQL2 JSON must be all of "where", with only the keys "op" and "args")"
            : R"(expected a value, not an object; for OR use the text form or CQL2 JSON, and for the elements of a list {"any": {…}})");
  }

  void check_nested_name(const std::string& prefix, std::string_view key) const {
    // Many ordinary words are close to a short operator, as "lat" and "zone" are, so a slip must start like one.
    const std::string_view word = key.substr(key.starts_with('$') ? 1 : 0);
    const std::optional<std::string_view> near = near_name(word, kOperators);
    const std::string name = in_quotes(prefix + std::string(key));
    if (near && folded_case(word, context_->arena()).starts_with(near->substr(0, 3))) {
      throw InputError("", fmt::format("unknown key {}; did you mean \"{}\"? If it is a nested name, write {}",
                                       in_quotes(key), *near, name));
    }
    if (key.starts_with('$') || std::ranges::count(kForeignOperators, key) > 0)
      context_->warn(fmt::format("{} is no operator, so it is read as part of the name {}", in_quotes(key), name));
  }

  void add_operators(const Formula& subject, const Json& object, std::vector<Expression>& conditions) {
    object.allow_only(kOperators);
    Range range;
    for (const JsonMember member : object.members()) {
      if (std::ranges::count(Range::kKeys, member.key) > 0) {
        range.bound(member.key, in_field(member.key, [&] { return literal(member.value).value; }));
      } else if (member.key == "near") {
        conditions.push_back(near(subject, object, member.value));
      } else if (member.key != "radius") {
        conditions.push_back(in_field(member.key, [&] { return operator_condition(subject, member); }));
      } else if (!object.find("near")) {
        throw InputError("near", "is missing; a radius needs a center");
      }
    }
    if (range.low || range.high) conditions.push_back(in_range(subject, range));
  }

  Expression operator_condition(const Formula& subject, const JsonMember& member) {
    const std::string_view name = subject.value.text;
    const auto& [key, json] = member;
    if (key == "exists") return Expression::of({name, IsNull{}}, json.boolean());
    if (key == "prefix")
      return Expression::of(
          {name, Like{context_->arena().keep(pattern_for_prefix(text_literal(json.string(), *context_).value.text))}});
    if (key == "intersects" || key == "bbox") {
      ShapeMaker& shapes = context_->shapes();
      return Expression::of(
          {name, Spatial{index::Predicate::kIntersects,
                         key == "bbox" ? shapes.make_box(numbers_in(json))
                                       : shapes.make(parse_geometry(json, shapes.limits().nesting))}});
    }
    if (key == "any")
      return context_->any_element(subject, [&] { return element_condition(written_name(name), json); });

    if (key == "words" && !json.is(JsonKind::kString)) json.fail_expecting(R"(one text, such as "road bike")");
    const std::span<const Formula> items = literals_in(json);
    const std::array arguments{
        subject, json.is(JsonKind::kArray) ? Formula{Op::kList, {}, {items.begin(), items.end()}} : items.front()};
    const Function function = key == "all"    ? Function{"A_CONTAINS", FunctionKind::kArray}
                              : key == "none" ? Function{"A_OVERLAPS", FunctionKind::kArray}
                                              : Function{key == "words" ? "WORDS" : "IN_NETWORK", FunctionKind::kText};
    Expression condition = call_predicate(function, arguments, *context_);
    condition.negated = key == "none";
    return condition;
  }

  // {"sku": "A"} tests the members of an element, and {"gte": 5} or ["a", "b"] the element itself.
  Expression element_condition(std::string_view list, const Json& json) {
    if (json.is(JsonKind::kObject) && is_cql2_json(json)) return parse_cql2_json(json, *context_);
    bool tests_members = false;
    if (json.is(JsonKind::kObject)) {
      tests_members = !has_operator(json);
      for (const JsonMember member : json.members())
        tests_members = tests_members || std::ranges::count(kOperators, member.key) == 0;
    }
    Expression all;
    tests_members ? add_members(json, "", all.operands) : add_member(list, json, all.operands);
    return all;
  }

  Expression near(const Formula& subject, const Json& object, const Json& center) {
    const std::optional<Json> radius = object.find("radius");
    if (!radius) throw InputError("radius", R"(is missing; "near" needs one, such as "30mi")");
    const double radius_m = in_field("radius", [&] { return radius_in_metres(*radius); });
    const std::string_view shape = in_field("near", [&] {
      return context_->shapes().make_circle(parse_geometry(center, context_->limits().nesting), radius_m);
    });
    return Expression::of({subject.value.text, Spatial{index::Predicate::kIntersects, shape}});
  }

  Expression in_range(const Formula& subject, const Range& range) {
    std::size_t bounds = 0;
    std::size_t numbers = 0;
    std::size_t times = 0;
    std::size_t relative = 0;
    for (const std::optional<Cut>& bound : {range.low, range.high}) {
      if (!bound) continue;
      ++bounds;
      numbers += bound->value.type == Type::kNumber ? 1 : 0;
      relative += is_relative(bound->value) ? 1 : 0;
      times += bound->value.type == Type::kText && time_spelled_by(bound->value.text) ? 1 : 0;
    }
    if (relative > 0 && relative + times == bounds) return in_relative_range(subject, range);
    const Type type = range.checked_type({numbers > 0 ? Type::kNumber : times == bounds ? Type::kTime : Type::kText});
    for (const std::optional<Cut>& bound : {range.low, range.high}) {
      if (type != Type::kText || !bound) continue;
      if (time_spelled_by(bound->value.text))
        throw InputError("", fmt::format("{} is a time, but the other bound is not", in_quotes(bound->value.text)));
      check_text_bound(subject.value.text, bound->value, *context_);
    }
    return Expression::of({subject.value.text, Between{type, range.read_as(type).value_or(Stretch{})}});
  }

  Expression in_relative_range(const Formula& subject, const Range& range) {
    const auto time_of = [&](const Cut& bound) {
      const std::string_view text = bound.value.text;
      if (!is_relative(bound.value)) return time_literal(text);
      if (text == "now") return Formula{Op::kNow};
      return operate(text[3] == '+' ? Op::kAdd : Op::kSubtract, {Op::kNow}, duration_literal(text.substr(4)),
                     *context_);
    };
    const auto test = [&](const Formula& left, std::string_view symbol, const Cut& bound) {
      return compared(left, *find_comparison(symbol), time_of(bound), *context_);
    };
    if (range.low && range.high && test(time_of(*range.low), ">", *range.high).is_true()) {
      throw InputError("", fmt::format("the bounds are in the wrong order; did you mean from {} to {}?",
                                       literal_text(range.high->value), literal_text(range.low->value)));
    }
    Expression both;
    if (range.low) both.operands.push_back(test(subject, range.low->is_value() ? ">=" : ">", *range.low));
    if (range.high) both.operands.push_back(test(subject, range.high->is_value() ? "<" : "<=", *range.high));
    return both;
  }

  Formula literal(const Json& json) const {
    return json.is(JsonKind::kString) ? text_literal(json.string(), *context_) : Formula::literal(Value::of_json(json));
  }

  // Of an array, or of a single value. Valid until the next call.
  std::span<const Formula> literals_in(const Json& json) {
    literals_.clear();
    if (!json.is(JsonKind::kArray)) return {&literals_.emplace_back(literal(json)), 1};
    for (const Json element : json.elements())
      literals_.push_back(in_element("", literals_.size(), [&] { return literal(element); }));
    return literals_;
  }

  ParseContext* context_;
  std::vector<Formula> literals_;
};

}  // namespace

Expression parse_object_filter(const Json& object, ParseContext& context) {
  Expression all;
  ObjectParser(context).add_members(object, "", all.operands);
  return all;
}

}  // namespace rangecast::matcher
