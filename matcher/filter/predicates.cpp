#include "matcher/filter/predicates.h"

#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "matcher/filter/comparisons.h"
#include "matcher/filter/operands.h"
#include "matcher/filter/temporal_predicates.h"
#include "matcher/formula/calculator.h"
#include "matcher/formula/formula_text.h"
#include "matcher/value/network.h"
#include "matcher/value/utf8.h"
#include "matcher/value/words.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

constexpr std::array<std::string_view, 2> kOtherSpatialFunctions{"S_DISJOINT", "DWITHIN"};
constexpr std::array<std::string_view, 4> kArrayFunctions{"A_CONTAINS", "A_CONTAINEDBY", "A_OVERLAPS", "A_EQUALS"};
constexpr std::array<std::string_view, 2> kTextFunctions{"WORDS", "IN_NETWORK"};

// What SQL dialects and other query languages call our functions, beyond a missing or different prefix.
constexpr std::array<std::pair<std::string_view, std::string_view>, 26> kOtherDialects{
    {{"S_DWITHIN", "DWITHIN"},
     {"A_INTERSECTS", "A_OVERLAPS"},
     {"T_WITHIN", "T_DURING"},
     {"POW", "^"},
     {"POWER", "^"},
     {"MOD", "%"},
     {"LOWER", "CASEI"},
     {"UPPER", "CASEI"},
     {"STRTOLOWERCASE", "CASEI"},
     {"UNACCENT", "ACCENTI"},
     {"DISTANCE", "DWITHIN"},
     {"BEYOND", "DWITHIN"},
     {"BBOX", "S_INTERSECTS"},
     {"COVERS", "S_CONTAINS"},
     {"COVEREDBY", "S_WITHIN"},
     {"ARRAY_CONTAINS", "A_CONTAINS"},
     {"ARRAYS_OVERLAP", "A_OVERLAPS"},
     {"MATCH", "WORDS"},
     {"CIDR_MATCH", "IN_NETWORK"},
     {"CIDRMATCH", "IN_NETWORK"},
     {"GETDATE", "NOW"},
     {"CURRENT_TIMESTAMP", "NOW"},
     {"DAYOFWEEK", "WEEKDAY"},
     {"HOUR", "TIME_OF_DAY"},
     {"EXISTS", "ANY"},
     {"SOME", "ANY"}}};

const std::vector<Function>& all_functions() {
  static const std::vector<Function> functions = [] {
    std::vector<Function> all{{"ANY", FunctionKind::kAny}};
    const auto add = [&](std::span<const std::string_view> names, FunctionKind kind) {
      for (const std::string_view name : names) all.push_back({name, kind});
    };
    add(kSpatialPredicateNames, FunctionKind::kSpatial);
    add(kOtherSpatialFunctions, FunctionKind::kSpatial);
    add(kValueFunctions, FunctionKind::kValue);
    add(kArrayFunctions, FunctionKind::kArray);
    add(kTextFunctions, FunctionKind::kText);
    add(temporal_function_names(), FunctionKind::kTemporal);
    return all;
  }();
  return functions;
}

// The formula must give true or false.
Expression holds(const Formula& formula, ParseContext& context) {
  if (!formula.is_constant()) return Expression::of({context.name_of(formula), OneOf{{Value::of_boolean(true)}}});
  const std::optional<Value> truth = Calculator::constant(formula, context.arena());
  return truth ? Expression::constant(truth->nearest != 0) : Expression{.kind = Expression::Kind::kUnknown};
}

std::string call_text(std::string_view function, std::span<const Formula> arguments) {
  return std::string(function) + formula_text({Op::kList, {}, {arguments.begin(), arguments.end()}});
}

double distance_in_metres(const Formula& distance, const Formula& unit) {
  if (distance.op != Op::kLiteral || distance.value.type != Type::kNumber)
    throw InputError("", "expected a distance, not " + formula_text(distance));
  if (distance.value.nearest < 0) throw InputError("", "the distance is negative");
  if (!unit.is_text_literal()) throw InputError("", "expected a unit such as km or miles, not " + formula_text(unit));
  return distance.value.nearest * metres_per(unit.value.text);
}

Expression spatial(std::string_view function, std::span<const Formula> arguments, ParseContext& context) {
  const bool is_near = function == "DWITHIN";
  require_arguments(function, arguments, is_near ? 4 : 2,
                    is_near ? "DWITHIN(geometry, POINT(0 0), 5, km)" : "S_INTERSECTS(geometry, POINT(0 0))");
  for (const Formula& side : arguments.first(2)) {
    if (side.op != Op::kAttribute && side.op != Op::kShape)
      throw InputError("", fmt::format("{} takes attributes and shapes, not {}", function, formula_text(side)));
  }
  const auto* name = std::ranges::find(kSpatialPredicateNames, function);
  const auto predicate =
      static_cast<index::Predicate>(name != kSpatialPredicateNames.end() ? name - kSpatialPredicateNames.begin() : 0);
  const double metres = is_near ? distance_in_metres(arguments[2], arguments[3]) : 0;
  const bool is_negated = function == "S_DISJOINT";
  if (arguments[0].op == arguments[1].op) {
    Expression test = holds(Formula::of(is_near ? Op::kNearShapes : Op::kRelateShapes, arguments[0], arguments[1],
                                        Value::of_real(is_near ? metres : static_cast<int>(predicate))),
                            context);
    test.negated = test.negated != is_negated;
    return context.as_one(std::move(test), [&] { return call_text(function, arguments); });
  }
  const bool shape_is_first = arguments[0].op == Op::kShape;
  std::string_view shape = arguments[shape_is_first ? 0 : 1].value.text;
  // The shape's long edges have been read once, and must now stay as they are.
  if (is_near)
    shape = ShapeMaker(context.arena(), LongEdges::kAsWritten, context.limits())
                .make_circle(index::Shape(shape.data()).geometry(), metres);
  return Expression::of(
      {arguments[shape_is_first ? 1 : 0].value.text, Spatial{shape_is_first ? converse(predicate) : predicate, shape}},
      is_negated);
}

// Lists within lists count by their items, as they do in events.
void add_items(const Formula& operand, std::string_view function, std::vector<Formula>& items) {
  if (operand.op == Op::kList) {
    for (const Formula& item : operand.operands) add_items(item, function, items);
  } else if (operand.op == Op::kShape || operand.op == Op::kInterval || operand.op == Op::kDuration) {
    throw InputError("", fmt::format("{} compares numbers, texts, booleans and times, not {}; to test the shapes or "
                                     "intervals in a list, use ANY",
                                     function, formula_text(operand)));
  } else {
    items.push_back(operand);
  }
}

Expression list_against_literals(std::string_view function, const Formula& list, std::span<const Formula> literals,
                                 ParseContext& context) {
  const std::string_view name = context.name_of(list);
  std::vector<Value> values;
  for (const Formula& literal : literals) values.push_back(literal_for(list, literal.value, context));
  if (function == "A_OVERLAPS") return Expression::of({name, HasAny{std::move(values)}});
  Expression all;
  for (const Value& value : function != "A_CONTAINEDBY" ? values : std::span<Value>())
    all.operands.push_back(Expression::of({name, HasAny{{value}}}));
  if (function != "A_CONTAINS") all.operands.push_back(Expression::of({name, HasOnly{std::move(values)}}));
  // Any list contains the empty one, but a missing attribute is no list.
  return all.operands.empty() ? Expression::of({name, HasAny{}}, true) : std::move(all);
}

Expression of_lists(std::string_view function, std::span<const Formula> arguments, ParseContext& context) {
  require_arguments(function, arguments, 2, fmt::format("{}(tags, ('balcony', 'garage'))", function));
  std::array<Formula, 2> sides{Formula{Op::kList}, Formula{Op::kList}};
  add_items(arguments[0], function, sides[0].operands);
  add_items(arguments[1], function, sides[1].operands);
  const auto is_literal = [](const Formula& item) { return item.op == Op::kLiteral; };
  for (const std::size_t own : {0, 1}) {
    const std::vector<Formula>& others = sides.at(1 - own).operands;
    if (!arguments[own].is_respelled_attribute() || !std::ranges::all_of(others, is_literal)) continue;
    if (own == 1 && function.starts_with("A_CONTAIN"))
      function = function == "A_CONTAINS" ? "A_CONTAINEDBY" : "A_CONTAINS";
    return list_against_literals(function, arguments[own], others, context);
  }
  constexpr std::size_t kMostItemsBesideAttributes = 1000;
  Formula relation{function == "A_OVERLAPS" ? Op::kHasAny
                   : function == "A_EQUALS" ? Op::kHasSame
                                            : Op::kHasAll,
                   {},
                   {sides.begin(), sides.end()}};
  if (function == "A_CONTAINEDBY") std::swap(relation.operands[0], relation.operands[1]);
  if (!relation.is_constant() && sides[0].operands.size() + sides[1].operands.size() > kMostItemsBesideAttributes)
    throw InputError(
        "", fmt::format("lists with attributes in them can have at most {} items", kMostItemsBesideAttributes));
  return holds(relation, context);
}

Expression has_words(const Formula& text, std::string_view search, ParseContext& context) {
  std::vector<std::string> phrases = phrases_in(search);
  // The index goes by the first two, and longer words tend to be rarer.
  std::ranges::sort(phrases, std::greater<>(),
                    [](std::string_view phrase) { return std::pair(phrase.size(), phrase); });
  if (phrases.empty()) throw InputError("", in_quotes(search) + " has no words; for other characters, use LIKE");
  if (search.starts_with('-') || search.find(" -") != std::string_view::npos ||
      search.find('*') != std::string_view::npos || search.find(" OR ") != std::string_view::npos ||
      search.find(" AND ") != std::string_view::npos || search.find("NOT ") != std::string_view::npos) {
    context.warn(fmt::format(
        "WORDS asks for every word of {}, and has no operators or wildcards; join several WORDS with AND, OR and NOT",
        in_quotes(search)));
  }
  Formula words = Formula::of(Op::kWords, text);
  if (text.op == Op::kLiteral) words = Formula::literal(Value::of_text(spaced_words(text.value.text, context.arena())));
  const std::string_view name = text.op == Op::kLiteral ? "" : context.name_of(words);
  Expression all;
  for (const std::string& phrase : phrases) {
    all.operands.push_back(name.empty() ? Expression::constant(words.value.text.find(phrase) != std::string_view::npos)
                                        : Expression::of({name, Like{context.arena().keep('%' + phrase + '%')}}));
  }
  return all;
}

Expression in_networks(const Formula& address, std::span<const Formula> networks, ParseContext& context) {
  const std::string_view name = context.name_of(Formula::of(Op::kAddress, address));
  Expression any{.kind = Expression::Kind::kOr};
  for (const Formula& written : networks) {
    if (!written.is_text_literal())
      throw InputError("", "expected a network in single quotes, not " + formula_text(written));
    const Network network = parse_network(written.value.text);
    if (network.has_host_bits)
      context.warn(in_quotes(written.value.text) + " has bits set past its length, and stands for the whole network");
    const auto cut = [&](std::string_view letters) {
      return Cut::below(Value::of_text(context.arena().keep(letters)));
    };
    any.operands.push_back(Expression::of({name, Between{Type::kText, {cut(network.first), cut(network.end)}}}));
  }
  return any;
}

Expression of_text(std::string_view function, std::span<const Formula> arguments, ParseContext& context) {
  const bool is_search = function == "WORDS";
  const std::string_view example = is_search ? "WORDS(title, 'road bike')" : "IN_NETWORK(ip, '192.0.2.0/24')";
  require_arguments(function, arguments, 2, example);
  const bool has_list = !is_search && arguments[1].op == Op::kList;
  if ((!arguments[0].is_respelled_attribute() && !arguments[0].is_text_literal()) ||
      (!has_list && !arguments[1].is_text_literal()))
    throw InputError("", fmt::format("{} takes an attribute and a text in single quotes, as in {}", function, example));
  return is_search
             ? has_words(arguments[0], arguments[1].value.text, context)
             : in_networks(arguments[0], has_list ? std::span(arguments[1].operands) : arguments.subspan(1), context);
}

}  // namespace

std::optional<Function> find_function(std::string_view name) {
  const auto found = std::ranges::find_if(
      all_functions(), [&](const Function& function) { return equals_ignoring_case(name, function.name); });
  return found != all_functions().end() ? std::optional(*found) : std::nullopt;
}

std::string unknown_function(std::string_view name) {
  const std::string_view bare = equals_ignoring_case(name.substr(0, 3), "ST_") ? name.substr(3) : name;
  std::optional<std::string_view> meant;
  for (const std::string_view prefix : {"", "S_", "T_", "A_"}) {
    if (const auto function = meant ? std::nullopt : find_function(std::string(prefix).append(bare)))
      meant = function->name;
  }
  for (const auto& [theirs, ours] : kOtherDialects) {
    if (equals_ignoring_case(bare, theirs)) meant = ours;
  }
  std::vector<std::string_view> names;
  for (const Function& function : all_functions()) names.push_back(function.name);
  if (equals_ignoring_case(name, "CONTAINS"))
    return "unknown function " + in_quotes(name) +
           "; use S_CONTAINS for shapes, A_CONTAINS for lists, and LIKE '%text%' for texts";
  if (!meant && name.size() > 3) meant = near_name(name, names);
  return "unknown function " + in_quotes(name) + (meant ? fmt::format("; did you mean \"{}\"?", *meant) : "");
}

Expression call_predicate(const Function& function, std::span<const Formula> arguments, ParseContext& context) {
  if (function.kind == FunctionKind::kSpatial) return spatial(function.name, arguments, context);
  const auto build = function.kind == FunctionKind::kTemporal ? temporal_predicate
                     : function.kind == FunctionKind::kArray  ? of_lists
                                                              : of_text;
  return context.as_one(build(function.name, arguments, context), [&] { return call_text(function.name, arguments); });
}

}  // namespace rangecast::matcher
