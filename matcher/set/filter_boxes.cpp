#include "matcher/set/filter_boxes.h"

#include <algorithm>
#include <iterator>
#include <map>
#include <numeric>

namespace rangecast::matcher {
namespace {

using index::Box;
using index::BoxView;
using index::Dimension;
using index::Interval;
using index::Key;
using index::ListKind;

// An AND may multiply its operands' boxes up to this many words, and this many times the words that they have apart.
constexpr std::size_t kWordsPerAnd = 512;
constexpr std::size_t kMostGrowth = 8;
constexpr std::size_t kMostBoxes = 4096;
// Adding a list passes over the box's earlier ones. A box that has this many takes no more, and is checked exactly.
constexpr std::size_t kMostLists = 256;

std::size_t words_of(std::span<const Box> boxes) {
  return std::accumulate(boxes.begin(), boxes.end(), std::size_t{0}, [](std::size_t sum, const Box& box) {
    return sum + 1 + (2 * box.size()) + box.view().lists.words().size();
  });
}

// Keys of which a probe must have one on `dimension`, or none if the box takes a range there.
std::span<const Key> allowed_keys(BoxView box, Dimension dimension) {
  const Interval& interval = *box.find(dimension);
  if (interval.is_point()) return {&interval.low, 1};
  for (const index::KeyList list : box.lists) {
    if (list.dimension == dimension && list.kind == ListKind::kOneOf) return list.keys;
  }
  return {};
}

// Whether the box asks for one of some keys on one dimension, and for nothing else.
bool is_plain_list(BoxView box) {
  if (box.size() != 1) return false;
  const std::span<const Key> keys = allowed_keys(box, box.dimensions[0]);
  return !keys.empty() && box.intervals[0] == Interval{keys.front(), keys.back()} &&
         box.lists.words().size() == (keys.size() == 1 ? 0 : 1 + keys.size());
}

// Bounds only the dimensions that all boxes do.
Box cover_of(std::span<const Box> boxes) {
  Box cover;
  std::vector<Key> keys;
  for (const Dimension dimension : boxes.front().view().dimensions) {
    if (std::ranges::any_of(boxes, [&](const Box& box) { return box.view().find(dimension) == nullptr; })) continue;
    Interval hull{index::kLastKey, index::kFirstKey};
    bool all_have_keys = true;
    keys.clear();
    for (const Box& box : boxes) {
      const Interval interval = *box.view().find(dimension);
      hull = {std::min(hull.low, interval.low), std::max(hull.high, interval.high)};
      const std::span<const Key> own = allowed_keys(box.view(), dimension);
      keys.insert(keys.end(), own.begin(), own.end());
      all_have_keys = all_have_keys && !own.empty();
    }
    std::ranges::sort(keys);
    keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
    all_have_keys ? cover.add_list({dimension, ListKind::kOneOf, keys})
                  : static_cast<void>(cover.narrow(dimension, hull));
  }
  return cover;
}

}  // namespace

std::span<const Box> BoxBuilder::build(const Filter& filter, const FilterKeys& keys, const AttributeCatalog& catalog,
                                       bool has_terms) {
  filter_ = &filter;
  keys_ = &keys;
  catalog_ = &catalog;
  relation_ = relation_of(keys.tree_kind());
  may_follow_elements_ = keys.tree_kind() == TreeKind::kElements;
  has_terms_ = is_exact_ = has_terms;
  if (!joinings_.empty()) joinings_ = {};
  entries_.clear();
  for (const std::string_view attribute : filter.attributes) entries_.push_back(catalog.find(attribute));
  if (relation_ == index::Relation::kWithin) {
    conditions_on_.assign(filter.attributes.size(), 0);
    for (const Node& node : filter.nodes) {
      if (node.is_condition()) ++conditions_on_[node.attribute];
    }
  }

  boxes_.resize(1);
  boxes_.front().clear();
  intersect_operands(0, boxes_);
  return boxes_;
}

std::span<const Demand> BoxBuilder::demands_of(std::uint32_t condition) {
  // Under kWithin, one condition may allow values that the others on its attribute do not.
  const Node& node = filter_->nodes[condition];
  const bool is_left_out =
      relation_ == index::Relation::kWithin && conditions_on_[node.attribute] > 1 && !node.is_spatial();
  return is_left_out ? std::span<const Demand>() : keys_->demands_of(condition);
}

BoxBuilder::Boxes BoxBuilder::boxes_of(std::uint32_t node) {
  const Node& own = filter_->nodes[node];
  const bool is_and = own.kind == NodeKind::kAnd || (own.kind == NodeKind::kSomeElement && may_follow_elements_);
  // Of the other nodes with operands, only kHasOnly says anything to the index: the list is empty or has a listed item.
  if (!own.is_condition() && !is_and && own.kind != NodeKind::kOr) is_exact_ = false;
  if (own.kind == NodeKind::kOr || own.kind == NodeKind::kHasOnly) return unite_operands(node);
  Boxes boxes(keys_->never_holds(node) ? 0 : 1);
  if (is_and) intersect_operands(node, boxes);
  if (!own.is_condition() || boxes.empty() || demands_of(node).empty()) return boxes;

  boxes.clear();
  for (std::span<const Demand> rest = demands_of(node); !rest.empty();) {
    const auto end = std::ranges::find_if(rest.subspan(1), &Demand::starts_alternative);
    if (!apply({rest.begin(), end}, own.attribute, boxes.emplace_back())) boxes.pop_back();
    rest = {end, rest.end()};
  }
  return boxes;
}

// `boxes` must be one empty box. Operands with the fewest boxes go first, so that those are the ones kept apart.
void BoxBuilder::intersect_operands(std::uint32_t node, Boxes& boxes) {
  std::multimap<std::size_t, Boxes> factors;  // By their number of boxes.
  std::size_t words_apart = 0;
  const bool could_follow_elements = may_follow_elements_;
  const bool can_hold = filter_->all_operands(node, [&](std::uint32_t operand) {
    if (keys_->never_holds(operand)) return false;
    const Node& own = filter_->nodes[operand];
    if (own.is_condition() && std::ranges::count_if(demands_of(operand), &Demand::starts_alternative) <= 1)
      return apply(demands_of(operand), own.attribute, boxes.front());
    Boxes factor = boxes_of(operand);
    may_follow_elements_ = may_follow_elements_ && !leads_to_elements(*filter_, operand);
    words_apart += words_of(factor);
    return factors.emplace(factor.size(), std::move(factor))->first > 0;
  });
  may_follow_elements_ = could_follow_elements;
  if (!can_hold) return boxes.clear();

  const std::size_t most_words = kWordsPerAnd + (kMostGrowth * (words_apart + words_of(boxes)));
  for (auto& [count, factor] : factors) {
    const std::size_t words = (count * words_of(boxes)) + (boxes.size() * words_of(factor));
    const std::size_t most_boxes = relation_ == index::Relation::kIntersects ? kMostBoxes : 1;
    if (count > 1 && (words > most_words || count * boxes.size() > most_boxes)) {
      factor = {cover_of(factor)};
      is_exact_ = false;
    }
    if (factor.size() == 1) {
      Boxes kept;
      for (Box& box : boxes) {
        if (intersect(factor.front().view(), box)) kept.push_back(std::move(box));
      }
      boxes = std::move(kept);
      continue;
    }
    Boxes product;
    for (const Box& box : boxes) {
      for (const Box& other : factor) {
        if (!intersect(other.view(), product.emplace_back(box))) product.pop_back();
      }
    }
    boxes = std::move(product);
  }
}

// Operands that are plain lists on the same dimension, as in `t LIKE '%a%' OR t LIKE '%b%'`, become one list.
BoxBuilder::Boxes BoxBuilder::unite_operands(std::uint32_t node) {
  Boxes all;
  std::map<Dimension, Boxes> lists;
  filter_->all_operands(node, [&](std::uint32_t operand) {
    for (Box& box : boxes_of(operand)) {
      const bool merges = is_plain_list(box.view()) && joining_of(box.view().dimensions[0]) != Joining::kKeepFirst;
      (merges ? lists[box.view().dimensions[0]] : all).push_back(std::move(box));
    }
    return true;
  });
  for (const auto& [dimension, boxes] : lists) all.push_back(cover_of(boxes));
  return all;
}

bool BoxBuilder::apply(std::span<const Demand> demands, std::uint32_t attribute, Box& box) {
  const AttributeCatalog::Entry& entry = *entries_[attribute];
  return std::ranges::all_of(demands, [&](const Demand& demand) {
    if (demand.needs_dictionary && !has_terms_) return true;
    const bool is_absence = demand.scale == Scale::kAbsence;
    const Dimension dimension = is_absence ? catalog_->absence_dimension() : entry.dimension(demand.scale);
    if (is_absence || (scale_bit(demand.scale) & (kPatternScales | kItemScales | scale_bit(Scale::kPairs))) != 0)
      joinings_[dimension] = Joining::kKeepBoth;
    if ((scale_bit(demand.scale) & scales_of(Type::kShape)) != 0) joinings_[dimension] = Joining::kKeepFirst;

    if (is_absence) return narrow(dimension, {entry.absence_key(), entry.absence_key()}, box);
    if (demand.key_count == 0) return narrow(dimension, demand.interval, box);
    return add_list({dimension, demand.kind, keys_->keys_of(demand)}, box);
  });
}

bool BoxBuilder::intersect(BoxView other, Box& box) {
  for (std::size_t bound = 0; bound < other.size(); ++bound) {
    const Dimension dimension = other.dimensions[bound];
    const bool has_lists_only = joining_of(dimension) == Joining::kKeepBoth && !other.intervals[bound].is_point();
    if (has_lists_only && box.view().find(dimension) != nullptr) continue;
    if (!narrow(dimension, other.intervals[bound], box)) return false;
  }
  for (const index::KeyList list : other.lists) {
    if (!add_list(list, box)) return false;
  }
  return true;
}

bool BoxBuilder::narrow(Dimension dimension, Interval interval, Box& box) {
  const Interval* old = box.view().find(dimension);
  if (old == nullptr) return box.narrow(dimension, interval);
  const Joining joining = joining_of(dimension);
  if (joining == Joining::kKeepBoth && interval.is_point())
    return add_list({dimension, ListKind::kOneOf, {&interval.low, 1}}, box);
  if (joining != Joining::kIntersect) return true;
  // Two open ends can meet between neighbouring keys, where there are still values.
  const bool adjoins = old->high + 1 == interval.low || interval.high + 1 == old->low;
  is_exact_ = is_exact_ && !adjoins;
  return adjoins || box.narrow(dimension, interval);
}

bool BoxBuilder::add_list(const index::KeyList& list, Box& box) {
  const Joining joining = joining_of(list.dimension);
  if (joining == Joining::kKeepFirst) return true;
  if (list.kind == ListKind::kOneOf && joining == Joining::kIntersect) {
    if (!narrow(list.dimension, {list.keys.front(), list.keys.back()}, box)) return false;
    if (list.keys.size() == 1) return true;
  }
  if (box.list_count() >= kMostLists) {
    is_exact_ = false;
  } else {
    box.add_list(list);
  }
  return true;
}

}  // namespace rangecast::matcher
