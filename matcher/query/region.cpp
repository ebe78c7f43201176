#include "matcher/query/region.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "matcher/formula/formula.h"
#include "matcher/query/formula_overlap.h"
#include "matcher/value/network.h"

namespace rangecast::matcher {
namespace {

using Branches = std::vector<Branch>;

constexpr std::size_t kMostBranches = 4096;
constexpr std::size_t kMostCoverSteps = 100'000;

// Below 2^53 every integer is a double, so no number lies between two neighbouring doubles.
bool holds_any(const Cut& low, const Cut& high) {
  if (low >= high) return false;
  if (low.value.type != Type::kNumber || low.side != Side::kAbove || high.side != Side::kBelow) return true;
  return std::abs(low.value.nearest) >= 0x1p53 ||
         std::nextafter(low.value.nearest, high.value.nearest) != high.value.nearest;
}

bool is_result_of(Op op, const Allowed& allowed) {
  return is_formula_name(allowed.attribute) && Formula::decode(allowed.attribute).op == op;
}

// Whether the stretch holds only texts that lie between two neighbouring networks.
bool lacks_addresses(const Allowed& allowed, const Cut& low, const Cut& high) {
  return high.side != Side::kAbove && is_result_of(Op::kAddress, allowed) &&
         !has_address_between(low.value.text, high.is_end() ? "" : high.value.text);
}

// Calls `visit` with each stretch that both sets hold, until it returns true.
template <typename Visit>
bool any_common_stretch(CutSpan one, CutSpan other, const Visit& visit) {
  while (!one.empty() && !other.empty()) {
    const Cut& low = std::max(one[0], other[0]);
    const Cut& high = std::min(one[1], other[1]);
    if (holds_any(low, high) && visit(low, high)) return true;
    CutSpan& ending = &high == &one[1] ? one : other;
    ending = ending.subspan(2);
  }
  return false;
}

Allowed values_outside(const Allowed& values, const Allowed& inside) {
  const std::vector<Cut> rest = complement(inside.set(), inside.type);
  return common_values(values, {inside.attribute, inside.type, {rest.begin(), rest.end()}});
}

// The times that some numbers spell.
Allowed times_among(const Allowed& numbers) {
  std::vector<Cut> pairs;
  for (const double sign : {-1.0, 1.0}) {
    for (const double least : {1e9, 1e12, 1e15, 1e18}) {
      const Value inner = Value::of_real(sign * least);
      const Value outer = least < 1e15
                              ? Value::of_real(sign * std::nextafter(10 * least, 0))
                              : Value::of_wide(static_cast<Wide>(sign) * ((10 * static_cast<Wide>(least)) - 1));
      const std::array digits{Cut::below(sign < 0 ? outer : inner), Cut::above(sign < 0 ? inner : outer)};
      any_common_stretch(numbers.set(), digits, [&](const Cut& low, const Cut& high) {
        Spelling unused;
        const std::optional<Value> from = read_as(low.value, Type::kTime, unused);
        const std::optional<Value> to = read_as(high.value, Type::kTime, unused);
        if (from && to && Cut{*from, low.side} < Cut{*to, high.side})
          pairs.insert(pairs.end(), {{*from, low.side}, {*to, high.side}});
        return false;
      });
    }
  }
  const std::vector<Cut> set = overlap_of(pairs, 1);
  return {numbers.attribute, Type::kTime, {set.begin(), set.end()}};
}

// Neither may be text. Only a number can also be a time or a boolean.
bool overlap_across_types(const Allowed& one, const Allowed& other) {
  if (one.type != Type::kNumber) return other.type == Type::kNumber && overlap_across_types(other, one);
  const Allowed truths{one.attribute,
                       Type::kNumber,
                       {Cut::below(Value::of_real(0)), Cut::above(Value::of_real(0)), Cut::below(Value::of_real(1)),
                        Cut::above(Value::of_real(1))}};
  return !common_values(other.type == Type::kTime ? times_among(one) : common_values(truths, one), other).cuts.empty();
}

// Some formulas have only a few results, so that `WEEKDAY(t, 'UTC') > 5` allows no more than 6 and 7.
Allowed among_possible(Allowed allowed) {
  const Op op = is_formula_name(allowed.attribute) ? Formula::decode(allowed.attribute).op : Op::kAttribute;
  if (op != Op::kWeekday && op != Op::kCompare && op != Op::kCompareTexts) return allowed;
  Allowed possible{allowed.attribute, Type::kNumber};
  for (int result = op == Op::kWeekday ? 1 : -1; result <= (op == Op::kWeekday ? 7 : 1); ++result)
    possible.cuts.insert(possible.cuts.end(),
                         {Cut::below(Value::of_integer(result)), Cut::above(Value::of_integer(result))});
  return common_values(possible, allowed);
}

class RegionBuilder {
 public:
  explicit RegionBuilder(const Filter& filter) : filter_(&filter) {}

  Region build() {
    Branches branches(1);
    branches.front().values.reserve(filter_->attributes.size());
    narrow(0, branches);
    return {std::move(branches), is_loose_};
  }

 private:
  void narrow(std::uint32_t index, Branches& branches) {
    const Node& node = filter_->nodes[index];
    if (node.kind == NodeKind::kAnd) {
      filter_->all_operands(index, [&](std::uint32_t operand) {
        narrow(operand, branches);
        return !branches.empty();
      });
    } else if (node.kind == NodeKind::kOr) {
      narrow_by_any(index, branches);
    } else if (node.kind == NodeKind::kIn) {
      const CutSpan set = filter_->cuts_of(node);
      const Allowed allowed =
          among_possible({filter_->attributes[node.attribute], node.type, {set.begin(), set.end()}});
      for (Branch& branch : branches) add_values(branch, allowed);
      std::erase_if(branches, [](const Branch& branch) {
        return std::ranges::any_of(branch.values, [](const Allowed& own) { return own.cuts.empty(); });
      });
    } else if (node.kind == NodeKind::kShape && node.predicate == index::Predicate::kIntersects) {
      if (node.shape().is_empty()) branches.clear();
      for (Branch& branch : branches) branch.places.push_back({filter_->attributes[node.attribute], node.shape()});
    } else {
      is_loose_ = true;
    }
  }

  void narrow_by_any(std::uint32_t index, Branches& branches) {
    Branches all;
    const bool fits = filter_->all_operands(index, [&](std::uint32_t operand) {
      if (branches.size() > copies_left_) return false;
      copies_left_ -= branches.size();
      Branches each = branches;
      narrow(operand, each);
      std::ranges::move(each, std::back_inserter(all));
      return true;
    });
    if (fits) branches = std::move(all);
    is_loose_ = is_loose_ || !fits;
  }

  static void add_values(Branch& branch, Allowed allowed) {
    for (Allowed& own : branch.values) {
      if (own.attribute != allowed.attribute || own.type == allowed.type) continue;
      Allowed& text = own.type == Type::kText ? own : allowed;
      if (text.type != Type::kText && !overlap_across_types(own, allowed)) allowed.cuts.clear();
      if (text.type == Type::kText && is_finite(text.set())) text = common_values(text, &text == &own ? allowed : own);
    }
    const auto old = std::ranges::find_if(branch.values, [&](const Allowed& own) {
      return own.type == allowed.type && own.attribute == allowed.attribute;
    });
    if (old == branch.values.end()) return branch.values.push_back(allowed);
    *old = common_values(*old, allowed);
  }

  const Filter* filter_;
  std::size_t copies_left_ = 2 * kMostBranches;
  bool is_loose_ = false;
};

}  // namespace

const Place* Branch::find_place(std::string_view attribute) const {
  const auto found = std::ranges::find(places, attribute, &Place::attribute);
  return found != places.end() ? &*found : nullptr;
}

Region Region::of(const Filter& filter) { return RegionBuilder(filter).build(); }

bool is_narrower_than_region(const Filter& filter, index::Relation relation) {
  // A box holds one shape for each attribute, but it is enough for any of them to lie within a query's.
  const auto has_two_places = [](const Branch& branch) {
    return std::ranges::any_of(branch.places,
                               [&](const Place& place) { return branch.find_place(place.attribute) != &place; });
  };
  if (std::ranges::count(filter.nodes, NodeKind::kShape, &Node::kind) > 1 &&
      std::ranges::any_of(Region::of(filter).branches, has_two_places))
    return true;
  return std::ranges::any_of(filter.nodes, [&](const Node& node) {
    if (node.kind == NodeKind::kShape) return node.predicate != index::Predicate::kIntersects;
    // Under the other relations, a pattern is indexed by its start, in the order of texts.
    return relation != index::Relation::kIntersects && node.kind == NodeKind::kLike &&
           !filter.cuts_of(node).front().value.text.empty();
  });
}

Allowed common_values(const Allowed& values, const Allowed& other) {
  Allowed common{values.attribute, values.type};
  if (values.type == other.type) {
    any_common_stretch(values.set(), other.set(), [&](const Cut& low, const Cut& high) {
      if (!lacks_addresses(values, low, high)) common.cuts.insert(common.cuts.end(), {low, high});
      return false;
    });
    return common;
  }
  for (std::size_t pair = 0; pair < values.cuts.size(); pair += 2) {
    Spelling spelling;
    const std::optional<Value> reading = read_as(values.cuts[pair].value, other.type, spelling);
    if (reading && contains(other.set(), Cut::below(*reading)))
      common.cuts.insert(common.cuts.end(), {values.cuts[pair], values.cuts[pair + 1]});
  }
  return common;
}

bool RegionComparer::overlap(const Allowed& one, const Allowed& other) {
  if (one.type == other.type) {
    return any_common_stretch(one.set(), other.set(),
                              [&](const Cut& low, const Cut& high) { return !lacks_addresses(one, low, high); });
  }
  if (one.type != Type::kText)
    return other.type == Type::kText ? overlap(other, one) : overlap_across_types(one, other);
  if (is_finite(one.set())) return !common_values(one, other).cuts.empty();
  // Numbers and times have endlessly many spellings, and those sort in no useful order.
  has_guessed =
      has_guessed || (!is_cofinite(one.set()) && !(is_finite(other.set()) && !common_values(other, one).cuts.empty()));
  return true;
}

bool RegionComparer::holds(const Place& one, index::Predicate predicate, const Place& other) {
  refiner.aim(one.shape);
  const bool is_true = refiner.holds(predicate, other.shape);
  has_guessed = std::exchange(refiner.has_guessed, false) || has_guessed;
  return is_true;
}

bool RegionComparer::overlap(const Branch& one, const Branch& other) {
  const auto all_pairs = [](const auto& firsts, const auto& seconds, const auto& test) {
    return std::ranges::all_of(firsts, [&](const auto& first) {
      return std::ranges::all_of(
          seconds, [&](const auto& second) { return first.attribute != second.attribute || test(first, second); });
    });
  };
  const bool each_overlaps =
      all_pairs(one.values, other.values,
                [&](const Allowed& first, const Allowed& second) { return overlap(first, second); }) &&
      all_pairs(one.places, other.places, [&](const Place& first, const Place& second) {
        return holds(first, index::Predicate::kIntersects, second);
      });
  const Overlap through_formulas = each_overlaps ? overlap_through_formulas(one, other) : Overlap::kNo;
  has_guessed = has_guessed || through_formulas == Overlap::kCannotTell;
  return through_formulas != Overlap::kNo;
}

bool RegionComparer::overlap(const Region& one, const Region& other) {
  const bool found = std::ranges::any_of(one.branches, [&](const Branch& first) {
    return std::ranges::any_of(other.branches, [&](const Branch& second) { return overlap(first, second); });
  });
  has_guessed = has_guessed || (found && (one.is_loose || other.is_loose));
  return found;
}

bool RegionComparer::encloses(const Region& outer, const Region& inner) {
  steps_left_ = kMostCoverSteps;
  const bool found = !inner.branches.empty() && std::ranges::all_of(inner.branches, [&](const Branch& branch) {
    std::vector<const Branch*> outers;
    for (const Branch& candidate : outer.branches) {
      const bool covers_places = std::ranges::all_of(candidate.places, [&](const Place& place) {
        return std::ranges::any_of(branch.places, [&](const Place& own) {
          return own.attribute == place.attribute && holds(place, index::Predicate::kCovers, own);
        });
      });
      if (covers_places) outers.push_back(&candidate);
    }
    TextArena arena;
    return std::ranges::all_of(with_formula_results({.values = branch.values}, outer, arena),
                               [&](const Branch& part) { return is_covered(part, outers); });
  });
  has_guessed =
      has_guessed || (found ? outer.is_loose || steps_left_ == 0 : inner.is_loose || test_differently(outer, inner));
  return found;
}

// Takes the first branch that overlaps `inner` out of it, one attribute at a time, and asks the same of what is left.
bool RegionComparer::is_covered(Branch inner, std::span<const Branch* const> outers) {
  const auto comparable = [&](const Allowed& allowed) {
    return std::ranges::find_if(inner.values, [&](const Allowed& own) {
      return own.attribute == allowed.attribute && (own.type == allowed.type || is_finite(own.set()));
    });
  };
  for (; !outers.empty(); outers = outers.subspan(1)) {
    if (steps_left_ == 0) return true;
    --steps_left_;
    const std::vector<Allowed>& bounds = outers.front()->values;
    const bool overlaps = std::ranges::all_of(bounds, [&](const Allowed& allowed) {
      const auto own = comparable(allowed);
      return own != inner.values.end() && !common_values(*own, allowed).cuts.empty();
    });
    if (!overlaps) continue;
    for (const Allowed& allowed : bounds) {
      Allowed& own = *comparable(allowed);
      Allowed inside = common_values(own, allowed);
      own = values_outside(own, inside);
      if (!own.cuts.empty() && !is_covered(inner, outers.subspan(1))) return false;
      own = std::move(inside);
      if (own.cuts.empty()) break;
    }
    return true;
  }
  return false;
}

}  // namespace rangecast::matcher
