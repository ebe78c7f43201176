#include "matcher/query/formula_overlap.h"

#include <algorithm>
#include <map>
#include <set>

#include "matcher/formula/calculator.h"

namespace rangecast::matcher {
namespace {

// The conditions of two branches that read one attribute.
struct Readers {
  std::vector<const Allowed*> values;
  std::set<std::string_view> names;  // Of those and of places: the attribute's own, and its formulas'.
  std::array<bool, 2> by_side{};

  bool differ() const { return by_side[0] && by_side[1] && names.size() > 1; }
};
using ReadersBySource = std::map<std::string_view, Readers>;

bool has_formula(const Branch& branch) {
  return std::ranges::any_of(branch.values, is_formula_name, &Allowed::attribute);
}

void add_readers(const Branch& branch, std::size_t side, ReadersBySource& all) {
  const auto add = [&](std::string_view source, std::string_view name) -> Readers& {
    Readers& readers = all[source];
    readers.names.insert(name);
    readers.by_side.at(side) = true;
    return readers;
  };
  for (const Place& place : branch.places) add(place.attribute, place.attribute);
  for (const Allowed& allowed : branch.values) {
    for (const std::string_view source : sources_of(allowed.attribute))
      add(source, allowed.attribute).values.push_back(&allowed);
  }
}

bool allows(const Allowed& allowed, const Value& value) {
  Spelling spelling;
  const std::optional<Value> reading = read_as(value, allowed.type, spelling);
  return reading && contains(allowed.set(), Cut::below(*reading));
}

Formula with_value(Formula formula, const Value& value) {
  if (formula.op == Op::kAttribute) return Formula::literal(value);
  for (Formula& operand : formula.operands) operand = with_value(std::move(operand), value);
  return formula;
}

// Whether the formula's results follow from the listed values alone. A number or a time has many spellings, which a
// function of text may tell apart.
bool follows_from(const Formula& formula, const Allowed& listing) {
  return formula.sources().size() == 1 && !formula.has(Op::kNow) && !formula.takes_whole_lists() &&
         (formula.type() != Type::kText || listing.type == Type::kText);
}

Overlap overlap_on(std::string_view source, const Readers& readers) {
  const auto listing = std::ranges::find_if(readers.values, [&](const Allowed* allowed) {
    return allowed->attribute == source && is_finite(allowed->set());
  });
  if (listing == readers.values.end()) return Overlap::kCannotTell;
  std::vector<Formula> formulas;
  for (const Allowed* allowed : readers.values) {
    const Formula& formula = formulas.emplace_back(
        is_formula_name(allowed->attribute) ? Formula::decode(allowed->attribute) : Formula{Op::kAttribute});
    if (!follows_from(formula, **listing)) return Overlap::kCannotTell;
  }
  TextArena arena;
  for (const Cut& cut : (*listing)->set()) {
    bool passes = cut.is_value();
    for (std::size_t index = 0; passes && index < formulas.size(); ++index) {
      const std::optional<Value> result = Calculator::constant(with_value(formulas[index], cut.value), arena);
      passes = result && allows(*readers.values[index], *result);
    }
    if (passes) return Overlap::kYes;
  }
  return Overlap::kNo;
}

}  // namespace

Overlap overlap_through_formulas(const Branch& one, const Branch& other) {
  if (!has_formula(one) && !has_formula(other)) return Overlap::kYes;
  ReadersBySource all;
  add_readers(one, 0, all);
  add_readers(other, 1, all);
  Overlap result = Overlap::kYes;
  for (const auto& [source, readers] : all) {
    const Overlap own = readers.differ() ? overlap_on(source, readers) : Overlap::kYes;
    if (own == Overlap::kNo) return own;
    if (own == Overlap::kCannotTell) result = own;
  }
  return result;
}

std::vector<Branch> with_formula_results(const Branch& inner, const Region& outer, TextArena& arena) {
  constexpr std::size_t kMostBranches = 1024;
  std::vector<Branch> branches{inner};
  if (std::ranges::none_of(outer.branches, has_formula)) return branches;
  ReadersBySource all;
  for (const Branch& branch : outer.branches) add_readers(branch, 0, all);
  for (std::size_t index = 0; index < inner.values.size(); ++index) {
    const Allowed& listing = inner.values[index];
    const auto readers = all.find(listing.attribute);
    if (readers == all.end() || !is_finite(listing.set()) || branches.size() * listing.cuts.size() > 2 * kMostBranches)
      continue;
    std::vector<Branch> split;
    for (CutSpan rest = listing.set(); !rest.empty(); rest = rest.subspan(2)) {
      std::vector<Allowed> results;
      for (const std::string_view name : readers->second.names) {
        if (!is_formula_name(name) || std::ranges::count(inner.values, name, &Allowed::attribute) > 0) continue;
        const Formula formula = Formula::decode(name);
        const auto result = follows_from(formula, listing)
                                ? Calculator::constant(with_value(formula, rest[0].value), arena)
                                : std::nullopt;
        if (result) results.push_back({name, result->type, {Cut::below(*result), Cut::above(*result)}});
      }
      for (const Branch& branch : branches) {
        std::vector<Allowed>& values = split.emplace_back(branch).values;
        values[index].cuts = {rest[0], rest[1]};
        values.insert(values.end(), results.begin(), results.end());
      }
    }
    branches = std::move(split);
  }
  return branches;
}

bool test_differently(const Region& one, const Region& other) {
  if (std::ranges::none_of(one.branches, has_formula) && std::ranges::none_of(other.branches, has_formula))
    return false;
  ReadersBySource all;
  for (const Branch& branch : one.branches) add_readers(branch, 0, all);
  for (const Branch& branch : other.branches) add_readers(branch, 1, all);
  return std::ranges::any_of(all, [](const auto& named) { return named.second.differ(); });
}

}  // namespace rangecast::matcher
