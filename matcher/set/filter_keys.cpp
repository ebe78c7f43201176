#include "matcher/set/filter_keys.h"

#include <algorithm>
#include <functional>

#include <boost/sort/pdqsort/pdqsort.hpp>

#include "matcher/filter/like.h"
#include "matcher/formula/formula.h"
#include "matcher/set/shape_index.h"

namespace rangecast::matcher {
namespace {

using index::Key;
using index::ListKind;

// The order of texts is indexed by this many bytes, so a common start that is no longer says nothing new.
constexpr std::size_t kOrderedBytes = sizeof(Key);
// The prefixes 'a1' and 'a2' are compiled to one stretch. One that is made of more than this many counts as a range.
constexpr int kMostPrefixesInStretch = 64;
constexpr std::size_t kMostTermsPerPattern = 3;

bool is_single(const Stretch& stretch) { return is_finite(std::array{stretch.low, stretch.high}); }

std::string_view common_start(const Stretch& stretch) {
  if (stretch.high.is_end()) return {};
  const std::string_view low = stretch.low.value.text;
  return {low.begin(), std::ranges::mismatch(low, stretch.high.value.text).in1};
}

// How many prefixes make up the stretch exactly: 2 for all from 'a1' up to but not including 'a3'. Otherwise 0.
int prefixes_in(const Stretch& stretch) {
  const std::string_view low = stretch.low.value.text;
  const std::string_view high = stretch.high.value.text;
  if (!stretch.low.is_value() || !stretch.high.is_value() || low.size() != high.size() ||
      common_start(stretch).size() + 1 != low.size())
    return 0;
  const int count = static_cast<unsigned char>(high.back()) - static_cast<unsigned char>(low.back());
  return count <= kMostPrefixesInStretch ? count : 0;
}

}  // namespace

void FilterKeys::read(const Filter& filter, index::Relation relation) {
  filter_ = &filter;
  tree_kind_ = tree_kind_of(filter, relation);
  relation_ = relation_of(tree_kind_);
  reads_elements_ = false;
  conditions_.clear();
  demands_.clear();
  keys_.clear();
  terms_.clear();
  patterns_.clear();
  texts_.clear();
  ancestors_.clear();
  required_keys_.clear();
  scales_.assign(filter.attributes.size(), 0);
  is_exact_ = relation == index::Relation::kIntersects;
  is_exact_for_lists_ = true;
  is_comparable_ = filter.is_plain;

  std::size_t condition_count = 0;
  std::uint32_t only_end = 0;   // Of the latest kHasOnly.
  std::uint32_t every_end = 0;  // Of the outermost kEveryElement.
  for (const Node& node : filter.nodes) {
    const std::size_t index = conditions_.size();
    while (!ancestors_.empty() && filter.nodes[ancestors_.back()].end <= index) ancestors_.pop_back();
    if (!node.is_condition()) ancestors_.push_back(static_cast<std::uint32_t>(index));
    const bool allows_empty_list = index < only_end;
    if (node.kind == NodeKind::kHasOnly) only_end = node.end;
    if (node.kind == NodeKind::kEveryElement) every_end = std::max(every_end, node.end);
    reads_elements_ = reads_elements_ || node.kind == NodeKind::kSomeElement || node.kind == NodeKind::kEveryElement;
    if (node.is_condition()) {
      ++condition_count;
      attribute_ = node.attribute;
      starts_alternative_ = true;
      node.tests_items() ? read_items(node, allows_empty_list) : read_condition(node);
      pair_up(ancestors_.back(), conditions_.back().end);
      if (node.is_negated && relation == index::Relation::kIntersects && index >= every_end) use(Scale::kNegated);
    }
    const bool needs_value = node.kind == NodeKind::kIn || (node.kind == NodeKind::kHasAny && !allows_empty_list);
    const bool never_holds =
        needs_value ? node.cut_count == 0 : node.kind == NodeKind::kShape && node.shape().is_empty();
    conditions_.push_back({static_cast<std::uint32_t>(demands_.size()), never_holds});
  }
  if (condition_count > filter.attributes.size()) find_repeated_attributes();
  if (!filter.is_plain && filter.attributes.size() > 1) find_shared_sources();
  if (tree_kind_ != TreeKind::kElements) return;
  for (ScaleSet& scales : scales_) scales |= scale_bit(Scale::kBesideElements);
}

// Two formulas of one list must be true of the same item, which their keys cannot tell.
void FilterKeys::find_shared_sources() {
  if (std::ranges::none_of(filter_->attributes, is_formula_name)) return;
  std::vector<std::string_view> sources;
  for (const std::string_view name : filter_->attributes)
    std::ranges::copy(sources_of(name), std::back_inserter(sources));
  std::ranges::sort(sources);
  if (std::ranges::adjacent_find(sources) != sources.end()) is_exact_for_lists_ = false;
}

// Operands of one OR may share an attribute, since only one of them has to hold.
void FilterKeys::find_repeated_attributes() {
  constexpr std::uint32_t kUnseen = 0xFFFFFFFF;
  parents_.assign(filter_->attributes.size(), kUnseen);
  for (std::uint32_t parent = 0; parent < filter_->nodes.size(); ++parent) {
    filter_->all_operands(parent, [&](std::uint32_t operand) {
      const Node& node = filter_->nodes[operand];
      if (!node.is_condition() || node.tests_items()) return true;
      const std::uint32_t earlier = std::exchange(parents_[node.attribute], parent);
      if (earlier != kUnseen && (earlier != parent || filter_->nodes[parent].kind != NodeKind::kOr))
        is_exact_for_lists_ = false;
      return true;
    });
  }
}

void FilterKeys::read_condition(const Node& node) {
  const bool intersects = relation_ == index::Relation::kIntersects;
  is_comparable_ = is_comparable_ && (node.kind == NodeKind::kIn || node.kind == NodeKind::kShape);
  switch (node.kind) {
    case NodeKind::kIn:
      if (node.type == Type::kText) return read_texts(filter_->cuts_of(node));
      return read_values(static_cast<Scale>(node.type), filter_->cuts_of(node));
    case NodeKind::kLike:
    case NodeKind::kNotLike:
      return read_like(node);
    case NodeKind::kNull:
      if (intersects) demand(Scale::kAbsence);
      return;
    case NodeKind::kNotShape:
      is_exact_ = false;
      if (!intersects) return;
      [[fallthrough]];
    case NodeKind::kNotNull:
      demand(Scale::kPresence, kPresentKeys.interval);
      return;
    default:
      for (const Scale scale : kShapeScales) use(scale);
      if (node.shape().is_empty()) return;
      is_exact_ = is_exact_ && conditions_.size() == main_shape_of(*filter_);
      for (const auto& [scale, keys] : member_keys(node.shape().reach(), relation_)) demand(scale, keys);
  }
}

void FilterKeys::read_values(Scale scale, CutSpan set) {
  use(scale);
  if (set.empty()) return;
  const bool excepts = relation_ == index::Relation::kIntersects && set.size() > 2 && is_cofinite(set);
  if (excepts || is_finite(set)) {
    const std::size_t first = keys_.size();
    bool are_exact = true;
    for (std::size_t cut = excepts ? 1 : 0; cut + 1 < set.size(); cut += 2) {
      const Keys keys = rounded_keys(scale, {set[cut], set[cut + 1]});
      // A value between two neighbouring keys is offered as both, so both must not be excepted.
      const bool adjoins = excepts && keys_.size() > first && keys_.back() + 1 == keys.interval.low;
      are_exact = are_exact && keys.exact && !adjoins;
      if (!excepts || (keys.exact && !adjoins)) keys_.push_back(keys.interval.low);
    }
    is_exact_ = is_exact_ && are_exact;
    demand_keys(scale, excepts ? ListKind::kExcept : ListKind::kOneOf, first);
    return;
  }
  if (relation_ != index::Relation::kIntersects) return demand_stretch(scale, {set.front(), set.back()});

  const std::size_t first = keys_.size();
  for (std::size_t pair = 0; pair < set.size(); pair += 2) {
    const Keys keys = keys_allowed(scale, {set[pair], set[pair + 1]});
    is_exact_ = is_exact_ && keys.exact;
    starts_alternative_ = true;
    if (keys.interval.is_point()) {
      keys_.push_back(keys.interval.low);
    } else {
      demand(scale, keys.interval);
    }
  }
  starts_alternative_ = true;
  if (keys_.size() > first) demand_keys(scale, ListKind::kOneOf, first);
}

void FilterKeys::read_texts(CutSpan set) {
  if (set.empty()) return use(Scale::kTextIdentity);
  if (is_finite(set)) {
    parts_.wholes.clear();
    for (std::size_t cut = 0; cut < set.size(); cut += 2)
      parts_.wholes.push_back({TermKind::kWhole, set[cut].value.text});
    return demand_terms(Scale::kTextIdentity, ListKind::kOneOf, parts_.wholes);
  }
  if (relation_ != index::Relation::kIntersects) return demand_stretch(Scale::kTextOrder, {set.front(), set.back()});

  if (set.back().is_end() && set.front().value.text.empty()) {
    sort_into_parts(complement(set, Type::kText));
    if (parts_.others.empty()) {
      if (parts_.prefixes.empty() || !parts_.wholes.empty())
        demand_terms(Scale::kTextIdentity, ListKind::kExcept, parts_.wholes);
      if (!parts_.prefixes.empty()) demand_terms(Scale::kExcludedPattern, ListKind::kNoneOf, parts_.prefixes);
      return;
    }
  }
  read_texts_by_parts(set);
}

// A prefix is also given its place in the order of texts, which is what queries and joins compare.
void FilterKeys::read_texts_by_parts(CutSpan set) {
  sort_into_parts(set);
  is_comparable_ = false;
  if (!parts_.wholes.empty()) demand_terms(Scale::kTextIdentity, ListKind::kOneOf, parts_.wholes);
  if (!parts_.prefixes.empty()) {
    starts_alternative_ = true;
    demand_terms(Scale::kPattern, ListKind::kOneOf, parts_.prefixes);
    demand_stretch(Scale::kTextOrder, {parts_.prefix_stretches.front().low, parts_.prefix_stretches.back().high});
  }
  for (const Stretch& stretch : parts_.others) {
    is_exact_ = false;
    starts_alternative_ = true;
    demand_stretch(Scale::kTextOrder, stretch);
    const Term start{TermKind::kPrefix, common_start(stretch)};
    if (start.text.size() >= kOrderedBytes) demand_terms(Scale::kPattern, ListKind::kOneOf, {&start, 1});
  }
}

void FilterKeys::sort_into_parts(CutSpan set) {
  parts_.wholes.clear();
  parts_.prefixes.clear();
  parts_.prefix_stretches.clear();
  parts_.others.clear();
  for (std::size_t pair = 0; pair < set.size(); pair += 2) {
    const Stretch stretch{set[pair], set[pair + 1]};
    if (is_single(stretch)) {
      parts_.wholes.push_back({TermKind::kWhole, stretch.low.value.text});
      continue;
    }
    const int prefixes = prefixes_in(stretch);
    (prefixes > 0 ? parts_.prefix_stretches : parts_.others).push_back(stretch);
    if (prefixes > 0) parts_.prefixes.push_back({TermKind::kPrefix, stretch.low.value.text});
    for (int later = 1; later < prefixes; ++later) {
      std::string text(parts_.prefixes.back().text);
      ++text.back();
      parts_.prefixes.push_back({TermKind::kPrefix, texts_.keep(text)});
    }
  }
}

// A text that is like 'a%bc_d' starts with 'a', has 'bc' and ends with 'd'. The longest such terms are demanded.
void FilterKeys::read_like(const Node& node) {
  const CutSpan set = filter_->cuts_of(node);
  if (relation_ != index::Relation::kIntersects) return demand_stretch(Scale::kTextOrder, {set.front(), set.back()});

  const PatternLiterals literals = literals_of(node.pattern);
  std::vector<Term> terms;
  for (const PatternLiterals::Literal& literal : literals.all) {
    const std::string_view text = texts_.keep(literal.text);
    terms.push_back(literal.is_first ? Term{TermKind::kPrefix, text}
                    : literal.is_last
                        ? Term{TermKind::kSuffix, text}
                        : Term{TermKind::kPart, text.substr(text.size() - std::min(text.size(), kLongestPart))});
  }
  const bool is_one_term = terms.size() == 1 && !literals.has_single_wildcard &&
                           terms.front().text.size() == literals.all.front().text.size();
  is_exact_ = is_exact_ && is_one_term;
  if (node.kind == NodeKind::kNotLike && is_one_term)
    return demand_terms(Scale::kExcludedPattern, ListKind::kNoneOf, terms);
  if (node.kind == NodeKind::kNotLike || terms.empty()) return static_cast<void>(demand(Scale::kTextIdentity));

  std::ranges::sort(terms, [](const Term& one, const Term& other) {
    return std::tuple(other.text.size(), one.kind, one.text) < std::tuple(one.text.size(), other.kind, other.text);
  });
  terms.resize(std::min(terms.size(), kMostTermsPerPattern));
  for (const Term& term : terms) demand_terms(Scale::kPattern, ListKind::kOneOf, {&term, 1});
}

void FilterKeys::read_items(const Node& node, bool allows_empty_list) {
  const bool excludes = node.kind == NodeKind::kHasNone;
  const Scale scale = item_scale(node.type, excludes);
  const CutSpan set = filter_->cuts_of(node);
  const std::size_t first = keys_.size();
  const std::size_t terms_before = terms_.size();
  for (std::size_t cut = 0; cut < set.size(); cut += 2) {
    const Value& item = set[cut].value;
    const Term term{TermKind::kWhole, item.text};
    const bool has_own_key = node.type == Type::kText ? !term.is_too_long() : item.remainder == 0;
    is_exact_ = is_exact_ && has_own_key;
    if (excludes && !has_own_key) continue;
    node.type == Type::kText ? add_term(term) : keys_.push_back(index::key_of(item.nearest));
  }
  if (allows_empty_list) keys_.push_back(kNoItemKey);
  demand_keys(scale, excludes ? ListKind::kNoneOf : ListKind::kOneOf, first).needs_dictionary =
      excludes && terms_.size() > terms_before;
}

// The pair follows from the two conditions, which stay. It only makes the filter easier to find.
void FilterKeys::pair_up(std::uint32_t parent, std::size_t first_demand) {
  const std::size_t end = demands_.size();
  for (std::size_t index = first_demand; index < end; ++index) {
    const Demand own = demands_[index];
    const bool can_pair =
        own.scale == Scale::kPattern || (own.scale >= Scale::kItems && own.scale < Scale::kExcludedItems);
    if (!can_pair || own.key_count != 1) continue;
    const NodeKind kind = filter_->nodes[parent].kind;
    if ((kind != NodeKind::kAnd && kind != NodeKind::kSomeElement) ||
        std::ranges::count_if(std::span(demands_).subspan(first_demand), &Demand::starts_alternative) > 1)
      return;
    required_keys_.resize(filter_->attributes.size());
    std::optional<RequiredKey>& first = required_keys_[attribute_];
    const index::Key key = keys_[own.first_key];
    if (!first || first->parent != parent || first->scale != own.scale) {
      first = {parent, own.scale, key, false};
    } else if (first->key != key && !std::exchange(first->has_partner, true)) {
      const Term& pair = terms_.emplace_back(Term{TermKind::kPair, texts_.keep(KeyPair(first->key, key).text())});
      keys_.push_back(pair.key());
      demand_keys(Scale::kPairs, ListKind::kOneOf, keys_.size() - 1).needs_dictionary = true;
    }
  }
}

Demand& FilterKeys::demand(Scale scale, index::Interval interval) {
  use(scale);
  return demands_.emplace_back(
      Demand{.scale = scale, .interval = interval, .starts_alternative = std::exchange(starts_alternative_, false)});
}

void FilterKeys::demand_stretch(Scale scale, const Stretch& stretch) {
  demand(scale, rounded_keys(scale, stretch).interval);
}

Demand& FilterKeys::demand_keys(Scale scale, ListKind kind, std::size_t first) {
  const auto begin = keys_.begin() + static_cast<std::ptrdiff_t>(first);
  boost::sort::pdqsort_branchless(begin, keys_.end(), std::less<>());
  keys_.erase(std::unique(begin, keys_.end()), keys_.end());
  Demand& list = demand(scale);
  list.kind = kind;
  list.first_key = static_cast<std::uint32_t>(first);
  list.key_count = static_cast<std::uint32_t>(keys_.size() - first);
  return list;
}

// A key that could stand for another text may let too many pass, but must never rule anything out.
void FilterKeys::demand_terms(Scale scale, ListKind kind, std::span<const Term> terms) {
  const std::size_t first = keys_.size();
  const std::size_t terms_before = terms_.size();
  for (const Term& term : terms) {
    is_exact_ = is_exact_ && !term.is_too_long();
    if (kind == ListKind::kOneOf || !term.is_too_long()) add_term(term);
  }
  const bool hashes_suffice = scale == Scale::kTextIdentity && kind == ListKind::kOneOf;
  demand_keys(scale, kind, first).needs_dictionary = !hashes_suffice && terms_.size() > terms_before;
  is_comparable_ = is_comparable_ && scale == Scale::kTextIdentity;
  is_exact_for_lists_ = is_exact_for_lists_ && kind != ListKind::kNoneOf;
}

void FilterKeys::add_term(const Term& term) {
  keys_.push_back(term.key());
  if (term.needs_dictionary()) terms_.push_back(term);
  if (term.kind == TermKind::kWhole) return;
  // Parts that have a stem are all found in one pass.
  const std::size_t size = term.kind == TermKind::kPart ? std::min(term.text.size(), kStemBytes) : term.text.size();
  patterns_.push_back({attribute_, term.kind, static_cast<std::uint32_t>(size)});
}

}  // namespace rangecast::matcher
