#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "index/box.h"
#include "matcher/event.h"
#include "matcher/filter/filter.h"

namespace rangecast::matcher {

using index::Relation;

// Finds whether values can be chosen from an event's lists and ranges so that a filter is true, or whether it is true
// however they are chosen. One search serves one thread, and reuses its memory.
class ChoiceSearch {
 public:
  // Keeps the reference. Then each attribute that the conditions name must be bound.
  void start(const Filter& filter);
  // `whole` says whether the attribute is there, and `current` has the values to choose from. Either may be null.
  void bind(std::uint32_t number, const Attribute* whole, const Attribute* current);
  // Gives a node a verdict that the search takes as it is, or takes that away. Unless the filter is plain, every node
  // that the search can reach needs this call, and one that takes whole lists needs a verdict. It outlasts start().
  void settle(std::uint32_t node, std::optional<bool> verdict) { verdicts_[node] = verdict; }

  // Whether the node's operands hold together, or for kNoneTrue whether one does. With kWithin, the node must be the
  // first, and each operand that is not settled must be about a single attribute.
  bool holds(std::uint32_t node, Relation relation);
  // False only if no event can match.
  bool can_match(const Filter& filter);

  // Whether the search ran out of steps since start(), and has then taken a choice to be as it was looking for.
  bool gave_up() const { return steps_left_ == 0; }

  index::RefinementCounts take_counts() { return std::exchange(refiner_.counts, {}); }

 private:
  // What is known about the value of one of the filter's attributes.
  struct Binding {
    const Attribute* attribute = nullptr;
    bool present = false;
    bool is_faulty = false;     // It is neither present nor absent.
    std::optional<Cut> chosen;  // Empty while the value is open, which is when it can be any of `choices`.
    std::vector<Cut> choices;
    bool may_be_absent = false;

    bool is_open() const { return present && !chosen; }
  };

  std::optional<bool> verdict_of(std::uint32_t node) const {
    return filter_->is_plain ? std::nullopt : verdicts_[node];
  }

  // Whether the open attributes can be given values that make the node true.
  bool satisfiable(std::uint32_t index);
  bool condition_satisfiable(const Node& condition);
  bool shape_satisfiable(const Node& condition);
  bool passes_as(const Node& condition, const Cut& choice) const;
  bool operands_satisfiable_apart(std::uint32_t index);
  std::vector<std::uint32_t> shared_open_attributes(std::uint32_t index) const;
  template <typename Test>
  bool any_choice(std::uint32_t number, const Test& test);

  bool every_choice_satisfies(std::uint32_t index);
  bool holds_all_allowed();
  bool holds_all_allowed(std::uint32_t number);
  bool conditions_allow(std::uint32_t number);

  const Filter* filter_ = nullptr;
  std::vector<Binding> bindings_;              // By the filter's attribute numbers. Those past its last are left over.
  std::vector<std::optional<bool>> verdicts_;  // By node.
  bool any_open_ = false;
  // Counts a condition as true where it cannot be settled from a choice alone.
  bool optimistic_ = false;
  std::size_t steps_left_ = 1;
  index::Refiner refiner_;
};

}  // namespace rangecast::matcher
