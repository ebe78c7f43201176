#include "tests/matcher/naive/verdict.h"

#include <algorithm>
#include <array>
#include <set>

#include <arpa/inet.h>

#include "tests/matcher/naive/letters.h"
#include "tests/matcher/naive/operands.h"

namespace rangecast::testing::naive {
namespace {

enum class Truth : std::uint8_t { kFalse, kUnknown, kTrue };

Truth truth(bool holds) { return holds ? Truth::kTrue : Truth::kFalse; }

Truth best_truth(const Term& filter, const Datum& object, std::int64_t now_ns);

Truth comparison(const std::string& op, const std::optional<Datum>& left, const std::optional<Datum>& right) {
  const std::partial_ordering order = left && right ? compare(*left, *right) : std::partial_ordering::unordered;
  if (order == std::partial_ordering::unordered) return Truth::kUnknown;
  return truth(op.find(std::is_eq(order) ? '=' : std::is_lt(order) ? '<' : '>') != std::string::npos);
}

// A text of zeros and ones: 32 for IPv4, and 128 for IPv6.
std::optional<std::string> address_bits(const std::string& address) {
  std::array<unsigned char, 16> bytes{};
  const bool is_version_4 = inet_pton(AF_INET, address.c_str(), bytes.data()) == 1;
  if (!is_version_4 && inet_pton(AF_INET6, address.c_str(), bytes.data()) != 1) return std::nullopt;
  std::string bits;
  for (unsigned bit = 0; bit < (is_version_4 ? 32U : 128U); ++bit)
    bits += (bytes.at(bit / 8) >> (7 - (bit % 8)) & 1) != 0 ? '1' : '0';
  return bits.starts_with(std::string(80, '0') + std::string(16, '1')) ? bits.substr(96) : bits;
}

Truth in_network(const std::string& address, const std::vector<Datum>& networks) {
  const std::optional<std::string> bits = address_bits(address);
  if (!bits) return Truth::kUnknown;
  return truth(std::ranges::any_of(networks, [&](const Datum& network) {
    const std::size_t slash = network.text.find('/');
    const std::string own = address_bits(network.text.substr(0, slash)).value();
    const std::size_t length = slash == std::string::npos ? own.size() : std::stoul(network.text.substr(slash + 1));
    return own.size() == bits->size() && bits->starts_with(own.substr(0, length));
  }));
}

Truth text_condition(const Term& term, const Scene& scene) {
  const std::optional<Datum> value = value_as(Kind::kText, term.args[0], scene);
  if (!value) return Truth::kUnknown;
  const std::vector<Datum> wanted = all_items_of(term.args[1], scene).value();
  if (term.op == "in_network") return in_network(value->text, wanted);
  return truth(term.op == "like" ? is_like(value->text, wanted[0].text) : has_words(value->text, wanted[0].text));
}

struct Period {
  Exact start;
  Exact end;
};

std::optional<Period> period_of(const Term& term, const Scene& scene) {
  if (term.op == "interval") {
    const auto end_at = [&](const Term& end, Exact open) {
      return end.value.text == ".." ? nanoseconds(Kind::kTime, open) : value_as(Kind::kTime, end, scene);
    };
    const std::optional<Datum> start = end_at(term.args[0], -kEndless);
    const std::optional<Datum> end = end_at(term.args[1], kEndless);
    if (!start || !end || start->number > end->number) return std::nullopt;
    return Period{start->number, end->number};
  }
  if (const auto range = value_as(Kind::kInterval, term, scene))
    return Period{range->items[0].number, range->items[1].number};
  const std::optional<Datum> time = value_as(Kind::kTime, term, scene);
  return time ? std::optional(Period{time->number, time->number}) : std::nullopt;
}

bool periods_are(const std::string& op, const Period& a, const Period& b) {
  static const std::map<std::string, std::string> converses{
      {"t_after", "t_before"},     {"t_metby", "t_meets"},     {"t_overlappedby", "t_overlaps"},
      {"t_startedby", "t_starts"}, {"t_contains", "t_during"}, {"t_finishedby", "t_finishes"}};
  if (converses.contains(op)) return periods_are(converses.at(op), b, a);
  if (op == "t_before") return a.end < b.start;
  if (op == "t_meets") return a.end == b.start;
  if (op == "t_overlaps") return a.start < b.start && a.end > b.start && a.end < b.end;
  if (op == "t_starts") return a.start == b.start && a.end < b.end;
  if (op == "t_during") return a.start > b.start && a.end < b.end;
  if (op == "t_finishes") return a.end == b.end && a.start > b.start;
  if (op == "t_equals") return a.start == b.start && a.end == b.end;
  return (a.start <= b.end && b.start <= a.end) == (op == "t_intersects");
}

bool is_bad(const Datum& item) { return item.kind == Kind::kBad; }

// Between two attributes, `is_loose` lets neither side decide the type.
Truth has_item(const std::vector<Datum>& items, const Datum& wanted, bool is_loose) {
  if (is_bad(wanted)) return Truth::kUnknown;
  Truth result = Truth::kFalse;
  for (const Datum& item : items) {
    const bool is_same = is_loose ? are_same_item(item, wanted) : std::is_eq(compare(item, wanted));
    result = std::max(result, is_bad(item) ? Truth::kUnknown : truth(is_same));
  }
  return result;
}

Truth has_all(const std::vector<Datum>& items, const std::vector<Datum>& wanted, bool is_loose) {
  Truth result = wanted.empty() && std::ranges::any_of(items, is_bad) ? Truth::kUnknown : Truth::kTrue;
  for (const Datum& item : wanted) result = std::min(result, has_item(items, item, is_loose));
  return result;
}

bool names_attribute(const Term& term) {
  return term.op == "attribute" || std::ranges::any_of(term.args, names_attribute);
}

Truth array_condition(const Term& term, const Scene& scene) {
  const std::optional<std::vector<Datum>> left = all_items_of(term.args[0], scene);
  const std::optional<std::vector<Datum>> right = all_items_of(term.args[1], scene);
  if (!left || !right) return Truth::kUnknown;
  const bool is_loose = std::ranges::all_of(term.args, names_attribute);
  const auto is_no_value = [](const Datum& item) { return is_bad(item) || item.kind == Kind::kObject; };
  if (is_loose && (std::ranges::any_of(*left, is_no_value) || std::ranges::any_of(*right, is_no_value)))
    return Truth::kUnknown;
  if (term.op == "a_overlaps") {
    Truth result = std::ranges::any_of(*right, is_bad) ? Truth::kUnknown : Truth::kFalse;
    for (const Datum& item : *left) result = std::max(result, has_item(*right, item, is_loose));
    return result;
  }
  return std::min(term.op == "a_containedby" ? Truth::kTrue : has_all(*left, *right, is_loose),
                  term.op == "a_contains" ? Truth::kTrue : has_all(*right, *left, is_loose));
}

Truth any_element(const Term& term, const Scene& scene) {
  const std::string& name = term.args[0].name;
  const Held held = look_up(*scene.object, name);
  if (!held.is_present || (held.is_bad && held.items[0]->kind == Kind::kRepeated)) return Truth::kUnknown;
  Truth best = Truth::kFalse;
  for (const Datum* element : held.items) {
    best = std::max(best, element->kind == Kind::kObject
                              ? best_truth(term.args[1], *element, scene.now_ns)
                              : best_truth(term.args[1], object({{name, *element}}), scene.now_ns));
  }
  return best;
}

// Between a point and a box, or between two points.
Truth shapes_intersect(const Term& term, const Scene& scene) {
  const std::optional<Datum> point = value_as(Kind::kPoint, term.args[0], scene);
  const std::optional<Datum> other = value_of(term.args[1], scene);
  if (!point || !other || (other->kind != Kind::kPoint && other->kind != Kind::kBox)) return Truth::kUnknown;
  const auto overlaps_on = [&](std::size_t axis) {
    const Exact position = point->items[axis].number;
    return position >= other->items[axis].number && position <= other->items[other->items.size() - 2 + axis].number;
  };
  return truth(overlaps_on(0) && overlaps_on(1));
}

Truth truth_of(const Term& term, const Scene& scene) {
  const auto operand = [&](std::size_t index) { return value_of(term.args[index], scene); };
  if (term.op == "not") return static_cast<Truth>(2 - static_cast<int>(truth_of(term.args[0], scene)));
  if (term.op == "and" || term.op == "or") {
    const Truth decisive = truth(term.op == "or");
    Truth result = truth(term.op == "and");
    for (const Term& arg : term.args) {
      const Truth own = truth_of(arg, scene);
      if (own == decisive) return decisive;
      if (own == Truth::kUnknown) result = Truth::kUnknown;
    }
    return result;
  }
  if (is_comparison(term)) return comparison(term.op, operand(0), operand(1));
  if (term.op == "between")
    return std::min(comparison(">=", operand(0), operand(1)), comparison("<=", operand(0), operand(2)));
  if (term.op == "in") {
    Truth result = Truth::kFalse;
    for (const Term& arg : term.args[1].args)
      result = std::max(result, comparison("=", operand(0), value_of(arg, scene)));
    return result;
  }
  if (term.op == "isnull") {
    const Held held = look_up(*scene.object, term.args[0].name);
    return held.is_bad ? Truth::kUnknown : truth(held.items.empty());
  }
  if (term.op.starts_with("t_")) {
    const std::optional<Period> left = period_of(term.args[0], scene);
    const std::optional<Period> right = period_of(term.args[1], scene);
    return left && right ? truth(periods_are(term.op, *left, *right)) : Truth::kUnknown;
  }
  if (term.op.starts_with("a_")) return array_condition(term, scene);
  if (term.op == "any") return any_element(term, scene);
  return term.op == "s_intersects" ? shapes_intersect(term, scene) : text_condition(term, scene);
}

// The attributes that the filter takes one item at a time.
void add_chosen_names(const Term& term, std::set<std::string>& names) {
  if (term.op == "attribute") names.insert(term.name);
  if (term.op == "any" || term.op == "isnull" || term.op.starts_with("a_")) return;
  for (const Term& arg : term.args) add_chosen_names(arg, names);
}

// Calls `visit` with each choice for the attributes in `names`, until it returns true. Returns whether it did.
template <typename Visit>
bool any_choice(std::set<std::string> names, Scene& scene, const Visit& visit) {
  if (names.empty()) return visit(scene);
  const std::string name = names.extract(names.begin()).value();
  Held held = look_up(*scene.object, name);
  std::erase_if(held.items, [](const Datum* item) { return item->kind == Kind::kObject; });  // An object is no value.
  if (held.is_bad || held.items.empty()) return any_choice(names, scene, visit);
  const auto choose = [&](const Datum& value) {
    scene.choice[name] = &value;
    return any_choice(names, scene, visit);
  };
  return std::ranges::any_of(held.items, [&](const Datum* item) {
    return item->kind == Kind::kRange ? std::ranges::any_of(item->items, choose) : choose(*item);
  });
}

template <typename Visit>
bool any_truth(const Term& filter, const Datum& object, std::int64_t now_ns, const Visit& visit) {
  std::set<std::string> names;
  add_chosen_names(filter, names);
  Scene scene{&object, now_ns};
  return any_choice(std::move(names), scene, [&](const Scene& chosen) { return visit(truth_of(filter, chosen)); });
}

Truth best_truth(const Term& filter, const Datum& object, std::int64_t now_ns) {
  Truth best = Truth::kFalse;
  any_truth(filter, object, now_ns, [&](Truth own) {
    best = std::max(best, own);
    return best == Truth::kTrue;
  });
  return best;
}

bool is_spelling_of_attribute(const Term& term) {
  return term.op == "attribute" ||
         ((term.op == "casei" || term.op == "accenti") && is_spelling_of_attribute(term.args[0]));
}

bool lies_within(const Term& filter, const Datum& event, std::int64_t now_ns) {
  const Scene scene{&event, now_ns};
  Term functions = call("and", {});
  for (const Term& condition : filter.args) {
    if (condition.op != "in" || !is_spelling_of_attribute(condition.args[0]) || names_attribute(condition.args[1])) {
      functions.args.push_back(condition);
      continue;
    }
    const std::optional<std::vector<Datum>> held = all_items_of(condition.args[0], scene);
    if (!held || has_all(*held, all_items_of(condition.args[1], scene).value(), false) != Truth::kTrue) return false;
  }
  return best_truth(functions, event, now_ns) == Truth::kTrue;
}

bool names_member(const Term& term, const std::string& member) {
  return ('.' + term.name + '.').find('.' + member + '.') != std::string::npos ||
         std::ranges::any_of(term.args, [&](const Term& arg) { return names_member(arg, member); });
}

}  // namespace

bool matches(const Term& filter, const Datum& event, std::int64_t now_ns, std::string_view relation) {
  if (relation == "within") return lies_within(filter, event, now_ns);
  if (relation == "intersects") return best_truth(filter, event, now_ns) == Truth::kTrue;
  return !any_truth(filter, event, now_ns, [](Truth own) { return own != Truth::kTrue; });
}

Datum part_tested_by(const Term& filter, const Datum& event) {
  std::vector<Datum> items;
  Members members;
  for (std::size_t index = 0; index < event.items.size(); ++index) {
    if (event.kind == Kind::kList) items.push_back(part_tested_by(filter, event.items[index]));
    if (event.kind == Kind::kObject && names_member(filter, event.names[index]))
      members.emplace_back(event.names[index], part_tested_by(filter, event.items[index]));
  }
  return event.kind == Kind::kList ? list(items) : event.kind == Kind::kObject ? object(members) : event;
}

}  // namespace rangecast::testing::naive
