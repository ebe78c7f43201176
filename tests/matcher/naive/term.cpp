#include "tests/matcher/naive/term.h"

#include <algorithm>
#include <cctype>
#include <map>
#include <set>

#include <fmt/format.h>

namespace rangecast::testing::naive {
namespace {

constexpr int kConditionBinding = 4;
constexpr int kOperandBinding = 8;

// How tightly an operator holds its operands.
int binding_of(const Term& term) {
  static const std::map<std::string, int> bindings{{"or", 1}, {"and", 2}, {"not", 3}, {"=", 4}, {"<>", 4}, {"<", 4},
                                                   {"<=", 4}, {">", 4},   {">=", 4},  {"+", 5}, {"-", 5},  {"*", 6},
                                                   {"/", 6},  {"%", 6},   {"div", 6}, {"^", 7}};
  const auto found = bindings.find(term.op);
  return found != bindings.end() ? found->second : kOperandBinding;
}

std::string in_capitals(std::string word) {
  for (char& letter : word) letter = static_cast<char>(std::toupper(letter));
  return word;
}

template <typename Item, typename Write>
std::string joined(const std::vector<Item>& items, const std::string& separator, const Write& write) {
  std::string all;
  for (const Item& item : items) all += (&item == items.data() ? "" : separator) + write(item);
  return all;
}

std::string corners_of(const Datum& box) {
  return joined(box.items, ", ", [](const Datum& side) { return side.json; });
}

bool is_date(const Term& term) {
  return term.is_short_form && static_cast<std::int64_t>(term.value.number) % kDayNs == 0;
}

std::string time_text(const Term& term) {
  return timestamp_text(static_cast<std::int64_t>(term.value.number)).substr(0, is_date(term) ? 10 : 40);
}

// A literal as plain JSON. Inside INTERVAL() and in the object form, a time needs no function around it.
std::string bare_json(const Term& term) {
  return term.value.kind == Kind::kTime ? json_string(time_text(term)) : term.value.json;
}

std::string bare_text(const Term& term) {
  std::string json = bare_json(term);
  if (!json.starts_with('"')) return json;
  std::string quoted = "'";
  for (const char byte : json.substr(1, json.size() - 2)) {
    if (byte != '\\') quoted.append(byte == '\'' ? 2 : 1, byte);
  }
  return quoted + '\'';
}

std::string literal_text(const Term& term) {
  if (term.value.kind == Kind::kBox) return fmt::format("BBOX({})", corners_of(term.value));
  if (term.value.kind == Kind::kDuration) return fmt::format("DURATION({})", bare_text(term));
  if (term.value.kind != Kind::kTime || (term.is_short_form && !is_date(term))) return bare_text(term);
  return fmt::format("{}({})", is_date(term) ? "DATE" : "TIMESTAMP", bare_text(term));
}

std::string literal_json(const Term& term) {
  if (term.value.kind == Kind::kBox) return fmt::format(R"({{"bbox":[{}]}})", corners_of(term.value));
  if (term.value.kind == Kind::kDuration) return fmt::format(R"({{"op":"duration","args":[{}]}})", bare_json(term));
  if (term.value.kind != Kind::kTime || (term.is_short_form && !is_date(term))) return bare_json(term);
  return fmt::format(R"({{"{}":{}}})", is_date(term) ? "date" : "timestamp", bare_json(term));
}

std::string operand_text(const Term& term, int least_binding) {
  return binding_of(term) >= least_binding ? as_text(term) : '(' + as_text(term) + ')';
}

// The conditions that take NOT in their middle. `negation` is "NOT " or empty.
std::optional<std::string> keyword_condition_text(const Term& term, const std::string& negation) {
  const auto part = [&](std::size_t index) { return as_text(term.args[index]); };
  if (term.op == "isnull") return fmt::format("{} IS {}NULL", part(0), negation);
  if (term.op == "between") return fmt::format("{} {}BETWEEN {} AND {}", part(0), negation, part(1), part(2));
  if (term.op != "in" && term.op != "like") return std::nullopt;
  return fmt::format("{} {}{} {}", part(0), negation, in_capitals(term.op), part(1));
}

std::optional<std::string> bound_json(const Term& term) {
  if (term.op == "literal" && term.value.kind != Kind::kBoolean) return bare_json(term);
  if (term.op == "now") return R"("now")";
  if (!term.is_of_times || term.args[0].op != "now" || term.args[1].op != "literal") return std::nullopt;
  return "\"now" + term.op + term.args[1].value.json.substr(1);
}

// A date alone would be a text here.
bool is_plain_literal(const Term& term) { return term.op == "literal" && !is_date(term); }

// What follows the name of the attribute in the object form.
std::optional<std::string> member_json(const Term& term, bool is_negated) {
  static const std::map<std::string, std::string> bounds{{"<", "lt"}, {"<=", "lte"}, {">", "gt"}, {">=", "gte"}};
  const auto keyed = [](const std::string& key, const std::optional<std::string>& json) {
    return json ? std::optional(fmt::format(R"({{"{}":{}}})", key, *json)) : std::nullopt;
  };
  if (term.op == "isnull") return keyed("exists", is_negated ? "true" : "false");
  const Term& right = term.args[1];
  std::optional<std::string> values;
  if (is_plain_literal(right)) values = bare_json(right);
  if (right.op == "list" && !right.args.empty() && std::ranges::all_of(right.args, is_plain_literal))
    values = '[' + joined(right.args, ",", bare_json) + ']';

  if (is_negated) return term.op == "a_overlaps" ? keyed("none", values) : std::nullopt;
  if (term.op == "=" || term.op == "in") return values;
  if (term.op == "a_contains") return keyed("all", values);
  if (term.op == "words") return keyed("words", values);
  if (term.op == "in_network") return keyed("network", values);
  if (term.op == "any") return keyed("any", as_object(right));
  if (term.op == "s_intersects" && right.op == "literal") return literal_json(right);
  if (bounds.contains(term.op)) return keyed(bounds.at(term.op), bound_json(right));
  if (term.op == "between" && bound_json(right) && bound_json(term.args[2]))
    return fmt::format(R"({{"gte":{},"lte":{}}})", *bound_json(right), *bound_json(term.args[2]));
  if (term.op == "like" && values && values->find_first_of("%_") == values->size() - 2 && values->ends_with("%\""))
    return keyed("prefix", values->erase(values->size() - 2, 1));
  return std::nullopt;
}

}  // namespace

Term attribute(const std::string& name) { return {.op = "attribute", .name = name}; }

Term literal(Datum value) {
  value.is_typed = true;
  return {.op = "literal", .value = std::move(value)};
}

Term call(const std::string& op, std::vector<Term> args) { return {.op = op, .args = std::move(args)}; }

bool is_comparison(const Term& term) { return binding_of(term) == kConditionBinding; }

bool is_arithmetic(const Term& term) {
  return binding_of(term) > kConditionBinding && binding_of(term) < kOperandBinding;
}

std::string as_text(const Term& term) {
  const int binding = binding_of(term);
  if (term.op == "attribute") return term.name;
  if (term.op == "literal") return literal_text(term);
  if (term.op == "list") return '(' + joined(term.args, ", ", as_text) + ')';
  if (term.op == "negate")
    return '-' + operand_text(term.args[0], kOperandBinding + (term.args[0].op == "negate" ? 1 : 0));
  if (term.op == "not")
    return keyword_condition_text(term.args[0], "NOT ").value_or("NOT " + operand_text(term.args[0], binding + 1));
  if (term.op == "and" || term.op == "or")
    return joined(term.args, ' ' + in_capitals(term.op) + ' ',
                  [&](const Term& arg) { return operand_text(arg, binding); });
  if (binding < kOperandBinding) {
    return fmt::format("{} {} {}", operand_text(term.args[0], term.op == "^" ? binding + 1 : binding), term.op,
                       operand_text(term.args[1], binding + 1));
  }
  if (const auto condition = keyword_condition_text(term, "")) return *condition;
  const auto argument = [&](const Term& arg) {
    return term.op == "interval" && arg.op == "literal" ? bare_text(arg) : as_text(arg);
  };
  return fmt::format("{}({})", in_capitals(term.op), joined(term.args, ", ", argument));
}

std::string as_cql2_json(const Term& term) {
  if (term.op == "attribute") return fmt::format(R"({{"property":"{}"}})", term.name);
  if (term.op == "literal") return literal_json(term);
  const std::string args = joined(term.args, ",", [&](const Term& arg) {
    return term.op == "interval" && arg.op == "literal" ? bare_json(arg) : as_cql2_json(arg);
  });
  if (term.op == "list") return '[' + args + ']';
  if (term.op == "interval") return fmt::format(R"({{"interval":[{}]}})", args);
  if (term.op == "negate") return fmt::format(R"({{"op":"*","args":[-1,{}]}})", args);
  return fmt::format(R"({{"op":"{}","args":[{}]}})", term.op == "isnull" ? "isNull" : term.op, args);
}

std::optional<std::string> as_object(const Term& term) {
  std::vector<std::string> members;
  std::set<std::string> keys;
  for (const Term& operand : term.op == "and" ? term.args : std::vector{term}) {
    const Term& condition = operand.op == "not" ? operand.args[0] : operand;
    if (condition.args.empty() || condition.args[0].op != "attribute") return std::nullopt;
    const std::string& name = condition.args[0].name;
    const std::size_t dot = name.find('.');
    std::optional<std::string> member = member_json(condition, operand.op == "not");
    if (!member || !keys.insert(name.substr(0, dot)).second) return std::nullopt;
    if (dot != std::string::npos) member = fmt::format(R"({{"{}":{}}})", name.substr(dot + 1), *member);
    members.push_back(fmt::format(R"("{}":{})", name.substr(0, dot), *member));
  }
  return fmt::format("{{{}}}", fmt::join(members, ","));
}

}  // namespace rangecast::testing::naive
