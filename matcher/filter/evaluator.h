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

// The exact check. One evaluator serves one thread, and reuses its memory.
class Evaluator {
 public:
  // With kEncloses and kWithin, each operand of the filter's first node must be about a single attribute.
  bool matches(const Filter& filter, Relation relation, const Event& event);

  // False only if no event can match.
  bool can_match(const Filter& filter);

  // Choosing values for a filter that ties many lists or ranges together through AND and OR is as hard as SAT. When the
  // search runs out of steps it answers true, so that nothing is lost, and this says so until the next call.
  bool gave_up() const { return steps_left_ == 0; }

  index::RefinementCounts take_counts() { return std::exchange(refiner_.counts, {}); }

 private:
  // What is known about the value of one of the filter's attributes.
  struct Binding {
    const Attribute* attribute = nullptr;
    bool present = false;
    std::optional<Cut> chosen;  // Empty while the value is open, which is when it can be any of `choices`.
    std::vector<Cut> choices;
    bool may_be_absent = false;

    bool is_open() const { return present && !chosen; }
  };

  void start(const Filter& filter);
  void bind(std::uint32_t number, const Attribute* attribute);

  // Whether the open attributes can be given values that make the node true.
  bool satisfiable(std::uint32_t index);
  bool condition_satisfiable(const Node& condition);
  bool shape_satisfiable(const Node& condition);
  bool passes_as(const Node& condition, const Cut& choice) const;
  bool operands_satisfiable_apart(std::uint32_t index);
  std::vector<std::uint32_t> shared_open_attributes(std::uint32_t index) const;
  template <typename Test>
  bool any_choice(std::uint32_t number, const Test& test);

  bool every_choice_satisfies();
  bool holds_all_allowed(std::uint32_t number);
  bool conditions_allow(std::uint32_t number);

  const Filter* filter_ = nullptr;
  std::vector<Binding> bindings_;  // By the filter's attribute numbers. Those past its last are left over.
  bool any_open_ = false;
  // Counts a condition as true where it cannot be settled from a choice alone.
  bool optimistic_ = false;
  std::size_t steps_left_ = 1;
  index::Refiner refiner_;
};

}  // namespace rangecast::matcher
