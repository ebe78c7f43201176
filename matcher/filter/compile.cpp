#include "matcher/filter/compile.h"

#include <algorithm>
#include <tuple>

#include <boost/container/small_vector.hpp>
#include <boost/unordered/unordered_flat_map.hpp>

#include "matcher/filter/like.h"

namespace rangecast::matcher {
namespace {

// A node while it can still be joined with others.
struct Clause {
  NodeKind kind = NodeKind::kAnd;
  Type type = Type::kText;
  index::Predicate predicate = index::Predicate::kIntersects;
  std::string_view attribute;
  boost::container::small_vector<Cut, 2> cuts;
  std::string_view pattern;
  std::vector<Clause> operands;

  CutSpan set() const { return {cuts.data(), cuts.size()}; }
  void assign(CutSpan set) { cuts.assign(set.begin(), set.end()); }
};

bool acts_as_and(const Expression& expression, bool negated) {
  return (expression.kind == Expression::Kind::kAnd) != negated;
}

// Replaces the sets on each attribute and type by their intersection under AND, or their union under OR.
void join_sets(Clause& parent) {
  const auto key = [](const Clause* clause) { return std::tuple(clause->attribute, clause->type); };
  boost::container::small_vector<Clause*, 64> sets;
  for (Clause& operand : parent.operands) {
    if (operand.kind == NodeKind::kIn) sets.push_back(&operand);
  }
  std::ranges::sort(sets, {}, key);

  for (auto first = sets.begin(); first != sets.end();) {
    const auto last = std::find_if(first, sets.end(), [&](const Clause* other) { return key(other) != key(*first); });
    if (last - first > 1) {
      std::vector<Cut> pairs;
      for (auto set = first; set != last; ++set) {
        pairs.insert(pairs.end(), (*set)->cuts.begin(), (*set)->cuts.end());
        if (set != first) **set = {.kind = parent.kind};
      }
      (*first)->assign(overlap_of(pairs, parent.kind == NodeKind::kAnd ? last - first : 1));
    }
    first = last;
  }
  std::erase_if(parent.operands, [&](const Clause& operand) { return operand.kind == parent.kind; });
}

void add_operand(Clause& parent, Clause operand) {
  if (operand.kind != parent.kind && operand.operands.size() != 1) {
    parent.operands.push_back(std::move(operand));
    return;
  }
  for (Clause& inner : operand.operands) add_operand(parent, std::move(inner));
}

class Normalizer {
 public:
  explicit Normalizer(TextArena& arena) : arena_(&arena) {}

  Clause normalize(const Expression& expression, bool negated) {
    negated = negated != expression.negated;
    if (expression.kind == Expression::Kind::kCondition) {
      const auto convert = [&](const auto& test) { return clause(expression.condition.attribute, test, negated); };
      return std::visit(convert, expression.condition.test);
    }
    Clause parent{.kind = acts_as_and(expression, negated) ? NodeKind::kAnd : NodeKind::kOr};
    parent.operands.reserve(expression.operands.size());
    for (const Expression& operand : expression.operands) add_operand(parent, normalize(operand, negated));
    join_sets(parent);
    return parent;
  }

 private:
  static Clause in_set(std::string_view attribute, Type type, CutSpan set, bool negated) {
    Clause in{.kind = NodeKind::kIn, .type = type, .attribute = attribute};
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

  TextArena* arena_;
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
  if (expression.operands.size() > 1 && !acts_as_and(expression, negated)) return false;
  return std::ranges::all_of(expression.operands,
                             [&](const Expression& operand) { return is_and_only(operand, negated); });
}

}  // namespace

Filter compile(const Expression& expression, TextArena& arena) {
  Clause root = Normalizer(arena).normalize(expression, false);
  if (root.kind != NodeKind::kAnd) add_operand(root, std::exchange(root, {}));

  const std::size_t conditions = root.operands.size();
  Filter filter;
  filter.attributes.reserve(conditions);
  filter.nodes.reserve(conditions + 1);
  filter.cuts.reserve(count_cuts(root));
  AttributeNumbers numbers(conditions);
  flatten(root, filter, numbers);
  return filter;
}

bool is_and_only(const Expression& expression) { return is_and_only(expression, false); }

}  // namespace rangecast::matcher
