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

Overlap overlap_on(std::string_view source, const Readers& readers) {
  const auto listing = std::ranges::find_if(readers.values, [&](const Allowed* allowed) {
    return allowed->attribute == source && is_finite(allowed->set());
  });
  if (listing == readers.values.end()) return Overlap::kCannotTell;
  std::vector<Formula> formulas;
  for (const Allowed* allowed : readers.values) {
    const Formula& formula = formulas.emplace_back(
        is_formula_name(allowed->attribute) ? Formula::decode(allowed->attribute) : Formula{Op::kAttribute});
    // A number or a time has many spellings, and a function of text may tell them apart.
    const bool depends_on_spelling = formula.type() == Type::kText && (*listing)->type != Type::kText;
    if (formula.sources().size() > 1 || formula.has(Op::kNow) || formula.takes_whole_lists() || depends_on_spelling)
      return Overlap::kCannotTell;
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

bool test_differently(const Region& one, const Region& other) {
  if (std::ranges::none_of(one.branches, has_formula) && std::ranges::none_of(other.branches, has_formula))
    return false;
  ReadersBySource all;
  for (const Branch& branch : one.branches) add_readers(branch, 0, all);
  for (const Branch& branch : other.branches) add_readers(branch, 1, all);
  return std::ranges::any_of(all, [](const auto& named) { return named.second.differ(); });
}

}  // namespace rangecast::matcher
