#include "matcher/filter/compile.h"

#include <algorithm>
#include <tuple>

#include <boost/container/small_vector.hpp>
#include <boost/unordered/unordered_flat_map.hpp>
#include <fmt/core.h>

#include "matcher/filter/like.h"
#include "matcher/formula/formula_text.h"

namespace rangecast::matcher {
namespace {

// A node while it can still be joined with others.
struct Clause {
  NodeKind kind = NodeKind::kAnd;
  Type type = Type::kText;
  index::Predicate predicate = index::Predicate::kIntersects;
  bool is_negated = false;
  std::string_view attribute;
  boost::container::small_vector<Cut, 2> cuts;
  std::string_view pattern;
  std::vector<Clause> operands;

  bool is_chain() const { return kind == NodeKind::kAnd || kind == NodeKind::kOr; }
  CutSpan set() const { return {cuts.data(), cuts.size()}; }
  void assign(CutSpan set) { cuts.assign(set.begin(), set.end()); }
};

bool acts_as_and(const Expression& expression, bool negated) {
  return (expression.kind == Expression::Kind::kAnd) != negated;
}

// `tags = 'a' AND tags = 'b'` asks for one item that is both.
void warn_of_two_values(std::string_view attribute, std::vector<std::string>& warnings) {
  if (std::ranges::any_of(warnings, [](std::string_view old) { return old.starts_with("no single value"); })) return;
  warnings.push_back(
      fmt::format("no single value of {0} equals two different ones; to ask that a list has both, "
                  "write A_CONTAINS({0}, ('a', 'b'))",
                  name_text(attribute)));
}

// Replaces the sets on each attribute and type by their intersection under AND, or their union under OR.
void join_sets(Clause& parent, std::vector<std::string>* warnings) {
  const auto key = [](const Clause* clause) { return std::tuple(clause->attribute, clause->type); };
  boost::container::small_vector<Clause*, 64> sets;
  for (Clause& operand : parent.operands) {
    if (operand.kind == NodeKind::kIn) sets.push_back(&operand);
  }
  std::ranges::sort(sets, {}, key);

  for (auto first = sets.begin(); first != sets.end();) {
    const auto last = std::find_if(first, sets.end(), [&](const Clause* other) { return key(other) != key(*first); });
    if (last - first > 1) {
      const auto lists_values = [](const Clause* set) {
        return !set->is_negated && !set->cuts.empty() && is_finite(set->set());
      };
      const bool are_equalities =
          warnings != nullptr && std::all_of(first, last, lists_values) && is_respelled_name((*first)->attribute);
      (*first)->is_negated = std::any_of(first, last, [](const Clause* set) { return set->is_negated; });
      std::vector<Cut> pairs;
      for (auto set = first; set != last; ++set) {
        pairs.insert(pairs.end(), (*set)->cuts.begin(), (*set)->cuts.end());
        if (set != first) **set = {.kind = parent.kind};
      }
      (*first)->assign(overlap_of(pairs, parent.kind == NodeKind::kAnd ? last - first : 1));
      if (are_equalities && (*first)->cuts.empty()) warn_of_two_values((*first)->attribute, *warnings);
    }
    first = last;
  }
  std::erase_if(parent.operands, [&](const Clause& operand) { return operand.kind == parent.kind; });
}

void add_operand(Clause& parent, Clause operand) {
  if (!operand.is_chain() || (operand.kind != parent.kind && operand.operands.size() != 1)) {
    parent.operands.push_back(std::move(operand));
    return;
  }
  for (Clause& inner : operand.operands) add_operand(parent, std::move(inner));
}

using Uses = boost::unordered_flat_map<std::string_view, std::size_t>;

// How many conditions read each attribute. A condition with a shortcut counts once.
void count_uses(const Expression& expression, Uses& uses) {
  if (expression.kind == Expression::Kind::kWithShortcut) return count_uses(expression.operands.back(), uses);
  for (const Expression& operand : expression.operands) count_uses(operand, uses);
  if (expression.kind != Expression::Kind::kCondition) return;
  for (const std::string_view source : sources_of(expression.condition.attribute)) ++uses[source];
}

class Normalizer {
 public:
  Normalizer(const Expression& root, TextArena& arena, index::Relation relation, std::vector<std::string>* warnings)
      : root_(&root), arena_(&arena), relation_(relation), warnings_(warnings) {}

  Clause normalize(const Expression& expression, bool negated) {
    negated = negated != expression.negated;
    switch (expression.kind) {
      case Expression::Kind::kCondition:
        return std::visit([&](const auto& test) { return clause(expression.condition.attribute, test, negated); },
                          expression.condition.test);
      case Expression::Kind::kCompound:
        return normalize(expression.operands.front(), negated);
      case Expression::Kind::kWithShortcut:
        return normalize(
            !negated && takes_shortcut(expression) ? expression.operands.back() : expression.operands.front(), negated);
      case Expression::Kind::kAnyElement:
        return on_elements(expression, negated);
      case Expression::Kind::kIsUnknown:
        return whether_known(expression.operands.front(), negated);
      case Expression::Kind::kUnknown:
        return {.kind = NodeKind::kOr};
      default:
        break;
    }
    Clause parent{.kind = acts_as_and(expression, negated) ? NodeKind::kAnd : NodeKind::kOr};
    parent.operands.reserve(expression.operands.size());
    for (const Expression& operand : expression.operands) add_operand(parent, normalize(operand, negated));
    join_sets(parent, warnings_);
    return parent;
  }

 private:
  bool takes_shortcut(const Expression& expression) {
    if (uses_.empty()) count_uses(*root_, uses_);
    return relation_ == index::Relation::kIntersects &&
           std::ranges::all_of(sources_of(expression.operands.back().condition.attribute),
                               [&](std::string_view source) { return uses_[source] == 1; });
  }

  // An element is matched like an event under `intersects`. NOT ANY(list, C) holds if NOT C does for each element,
  // whichever values are chosen from the element's own lists.
  Clause on_elements(const Expression& any, bool negated) {
    Clause all;
    all.operands.push_back({.kind = NodeKind::kNotNull, .attribute = any.condition.attribute});
    const index::Relation outer =
        std::exchange(relation_, negated ? index::Relation::kEncloses : index::Relation::kIntersects);
    add_operand(all, normalize(any.operands.front(), negated));
    relation_ = outer;
    all.kind = negated ? NodeKind::kEveryElement : NodeKind::kSomeElement;
    return all;
  }

  Clause whether_known(const Expression& condition, bool wants_known) {
    Clause either{.kind = NodeKind::kOr};
    add_operand(either, normalize(condition, false));
    add_operand(either, normalize(condition, true));
    if (!wants_known) either.kind = NodeKind::kNoneTrue;
    return either;
  }

  static Clause in_set(std::string_view attribute, Type type, CutSpan set, bool negated) {
    Clause in{.kind = NodeKind::kIn, .type = type, .is_negated = negated, .attribute = attribute};
    if (negated) {
      in.assign(complement(set, type));
    } else {
      in.assign(set);
    }
    return in;
  }

  static Clause clause(std::string_view attribute, const Between& between, bool negated) {
    const std::array pair{between.stretch.low, between.stretch.high};
    return in_set(attribute, between.type, between.stretch.empty() ? CutSpan() : pair, negated);
  }

  Clause clause(std::string_view attribute, const OneOf& one_of, bool negated) {
    const auto values_of = [&](Type type) {
      cuts_.clear();
      cuts_.reserve(2 * one_of.values.size());
      append_finite_set(one_of.values, type, cuts_);
      return in_set(attribute, type, cuts_, negated);
    };
    const auto count = [&](Type type) { return std::ranges::count(one_of.values, type, &Value::type); };
    if (!one_of.values.empty() && count(one_of.values.front().type) == std::ssize(one_of.values))
      return values_of(one_of.values.front().type);
    Clause by_type{.kind = negated ? NodeKind::kAnd : NodeKind::kOr};
    for (const Type type : kTypes) {
      if (count(type) > 0) by_type.operands.push_back(values_of(type));
    }
    return by_type;
  }

  // One test for each type among the values, or one that lists nothing.
  static std::vector<Clause> item_tests(std::string_view attribute, std::span<const Value> values, NodeKind kind) {
    std::vector<Clause> tests;
    for (const Type type : kTypes) {
      std::vector<Cut> cuts;
      append_finite_set(values, type, cuts);
      if (cuts.empty() && (!values.empty() || type != Type::kText)) continue;
      tests.push_back({.kind = kind, .type = type, .attribute = attribute, .cuts = {cuts.begin(), cuts.end()}});
    }
    return tests;
  }

  static Clause clause(std::string_view attribute, const HasAny& has, bool negated) {
    return {.kind = negated ? NodeKind::kAnd : NodeKind::kOr,
            .operands = item_tests(attribute, has.values, negated ? NodeKind::kHasNone : NodeKind::kHasAny)};
  }

  static Clause clause(std::string_view attribute, const HasOnly& has, bool negated) {
    return {.kind = negated ? NodeKind::kHasOther : NodeKind::kHasOnly,
            .operands = item_tests(attribute, has.values, NodeKind::kHasAny)};
  }

  static Clause clause(std::string_view attribute, const IsNull& /*test*/, bool negated) {
    return {.kind = negated ? NodeKind::kNotNull : NodeKind::kNull, .attribute = attribute};
  }

  static Clause clause(std::string_view attribute, const Spatial& spatial, bool negated) {
    return {.kind = negated ? NodeKind::kNotShape : NodeKind::kShape,
            .type = Type::kShape,
            .predicate = spatial.predicate,
            .attribute = attribute,
            .pattern = spatial.shape};
  }

  Clause clause(std::string_view attribute, const Like& like, bool negated) {
    PatternStart start = pattern_start(like.pattern);
    const Value prefix = Value::of_text(arena_->keep(start.prefix));
    std::array pair{Cut::below(prefix), Cut::highest(Type::kText)};
    if (start.rest == PatternStart::Rest::kNothing) {
      pair[1] = Cut::above(prefix);
    } else if (!start.prefix.empty()) {
      ++start.prefix.back();  // No byte of UTF-8 is 0xFF.
      pair[1] = Cut::below(Value::of_text(arena_->keep(start.prefix)));
    }
    if (start.rest != PatternStart::Rest::kPattern) return in_set(attribute, Type::kText, pair, negated);

    Clause pattern = in_set(attribute, Type::kText, negated ? CutSpan() : pair, negated);
    pattern.kind = negated ? NodeKind::kNotLike : NodeKind::kLike;
    pattern.pattern = like.pattern;
    return pattern;
  }

  const Expression* root_;
  TextArena* arena_;
  index::Relation relation_;
  std::vector<std::string>* warnings_;
  Uses uses_;              // Counted when first needed.
  std::vector<Cut> cuts_;  // Working memory.
};

using AttributeNumbers = boost::unordered_flat_map<std::string_view, std::uint32_t>;

std::size_t count_cuts(const Clause& clause) {
  std::size_t count = clause.cuts.size();
  for (const Clause& operand : clause.operands) count += count_cuts(operand);
  return count;
}

void flatten(const Clause& clause, Filter& filter, AttributeNumbers& numbers) {
  const std::size_t index = filter.nodes.size();
  Node node{.kind = clause.kind,
            .type = clause.type,
            .predicate = clause.predicate,
            .is_negated = clause.is_negated,
            .first_cut = static_cast<std::uint32_t>(filter.cuts.size()),
            .cut_count = static_cast<std::uint32_t>(clause.cuts.size()),
            .pattern = clause.pattern};
  if (node.is_condition()) {
    const auto [entry, is_new] = numbers.try_emplace(clause.attribute, static_cast<std::uint32_t>(numbers.size()));
    if (is_new) filter.attributes.push_back(clause.attribute);
    node.attribute = entry->second;
  }
  filter.nodes.push_back(node);
  filter.cuts.insert(filter.cuts.end(), clause.cuts.begin(), clause.cuts.end());
  for (const Clause& operand : clause.operands) flatten(operand, filter, numbers);
  filter.nodes[index].end = static_cast<std::uint32_t>(filter.nodes.size());
}

bool is_and_only(const Expression& expression, bool negated) {
  negated = negated != expression.negated;
  if (!expression.is_chain()) return true;
  if (expression.operands.size() > 1 && !acts_as_and(expression, negated)) return false;
  return std::ranges::all_of(expression.operands,
                             [&](const Expression& operand) { return is_and_only(operand, negated); });
}

}  // namespace

Filter compile(const Expression& expression, TextArena& arena, index::Relation relation,
               std::vector<std::string>* warnings) {
  Clause root = Normalizer(expression, arena, relation, warnings).normalize(expression, false);
  if (root.kind != NodeKind::kAnd) add_operand(root, std::exchange(root, {}));

  const std::size_t conditions = root.operands.size();
  Filter filter;
  filter.attributes.reserve(conditions);
  filter.nodes.reserve(conditions + 1);
  filter.cuts.reserve(count_cuts(root));
  AttributeNumbers numbers(conditions);
  flatten(root, filter, numbers);
  filter.find_whether_plain();
  return filter;
}

bool is_and_only(const Expression& expression) { return is_and_only(expression, false); }

}  // namespace rangecast::matcher
