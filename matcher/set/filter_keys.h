// The first step from a filter to the index: each condition as keys on the scales of its attribute. This step needs no
// set, so adding a filter and removing it see the same scales and terms. What is stored depends on its choices.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "matcher/filter/filter.h"
#include "matcher/set/keys.h"
#include "matcher/set/term.h"
#include "matcher/set/tree_kind.h"
#include "matcher/value/text_arena.h"

namespace rangecast::matcher {

// Something that a condition asks on one scale: an interval, or a list of keys.
struct Demand {
  Scale scale = Scale::kNumber;
  index::Interval interval = index::kAnyValue;  // If there are no keys.
  index::ListKind kind = index::ListKind::kOneOf;
  std::uint32_t first_key = 0;
  std::uint32_t key_count = 0;
  bool needs_dictionary = false;  // It holds only if the set's dictionary has taken the filter's terms.
  // A condition is an OR of alternatives, and an alternative is an AND of the demands up to the next that starts one.
  bool starts_alternative = false;
};

// One FilterKeys serves one filter after another, and reuses its memory.
class FilterKeys {
 public:
  // A term that an event's text has to be searched for.
  struct Pattern {
    std::uint32_t attribute;
    TermKind kind;
    std::uint32_t size;
  };

  // Keeps views into the filter's bytes.
  void read(const Filter& filter, index::Relation relation);

  TreeKind tree_kind() const { return tree_kind_; }
  // Whether the filter has ANY(), negated or not.
  bool reads_elements() const { return reads_elements_; }

  // These two are by the index of a condition's node. A condition without demands rules nothing out, unless it can
  // never hold.
  std::span<const Demand> demands_of(std::uint32_t node) const {
    return std::span(demands_).first(conditions_[node].end).subspan(node > 0 ? conditions_[node - 1].end : 0);
  }
  bool never_holds(std::uint32_t node) const { return conditions_[node].never_holds; }
  std::span<const index::Key> keys_of(const Demand& demand) const {
    return std::span(keys_).subspan(demand.first_key, demand.key_count);
  }

  // By the filter's attribute numbers, a bit for each Scale on which events have to be read.
  std::span<const ScaleSet> scales() const { return scales_; }
  std::span<const Term> dictionary_terms() const { return terms_; }
  bool needs_dictionary() const { return std::ranges::any_of(demands_, &Demand::needs_dictionary); }
  std::span<const Pattern> patterns() const { return patterns_; }

  // Whether a single value that meets a condition's demands satisfies it, for every condition but the main shape.
  bool is_exact() const { return is_exact_; }
  // Whether the same holds of the whole filter for lists and ranges, whose values could each meet another demand.
  bool is_exact_for_lists() const { return is_exact_for_lists_; }
  // Whether the demands on value scales say all, so that two such filters can be compared by their boxes.
  bool is_comparable() const { return is_comparable_; }

 private:
  struct Condition {
    std::uint32_t end;  // Of its demands.
    bool never_holds;
  };
  // A set of texts, sorted by how the index can find each part.
  struct TextParts {
    std::vector<Term> wholes;
    std::vector<Term> prefixes;
    std::vector<Stretch> prefix_stretches;  // That `prefixes` make up.
    std::vector<Stretch> others;
  };

  // The first key on an attribute's items or patterns that an operand of the AND `parent` requires.
  struct RequiredKey {
    std::uint32_t parent;
    Scale scale;
    index::Key key;
    bool has_partner;
  };

  void read_condition(const Node& node);
  void read_values(Scale scale, CutSpan set);
  void read_texts(CutSpan set);
  void read_texts_by_parts(CutSpan set);
  void read_like(const Node& node);
  void read_items(const Node& node, bool allows_empty_list);
  void pair_up(std::uint32_t parent, std::size_t first_demand);
  void sort_into_parts(CutSpan set);
  void find_repeated_attributes();
  void find_shared_sources();

  void use(Scale scale) { scales_[attribute_] |= scale_bit(scale); }
  Demand& demand(Scale scale, index::Interval interval = index::kAnyValue);
  void demand_stretch(Scale scale, const Stretch& stretch);
  // Demands the keys from keys_[first] on, which may be in any order.
  Demand& demand_keys(Scale scale, index::ListKind kind, std::size_t first);
  void demand_terms(Scale scale, index::ListKind kind, std::span<const Term> terms);
  void add_term(const Term& term);

  const Filter* filter_ = nullptr;
  TreeKind tree_kind_ = TreeKind::kIntersects;
  index::Relation relation_ = index::Relation::kIntersects;  // Of that tree.
  bool reads_elements_ = false;
  std::uint32_t attribute_ = 0;  // Of the condition being read.
  bool starts_alternative_ = true;

  std::vector<Condition> conditions_;
  std::vector<Demand> demands_;
  std::vector<index::Key> keys_;
  std::vector<ScaleSet> scales_;
  std::vector<Term> terms_;
  std::vector<Pattern> patterns_;
  bool is_exact_ = true;
  bool is_exact_for_lists_ = true;
  bool is_comparable_ = true;

  TextArena texts_;
  TextParts parts_;
  std::vector<std::uint32_t> parents_;
  std::vector<std::uint32_t> ancestors_;                   // Of the node being read.
  std::vector<std::optional<RequiredKey>> required_keys_;  // By attribute.
};

}  // namespace rangecast::matcher
