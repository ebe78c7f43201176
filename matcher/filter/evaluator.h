#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "matcher/filter/choice_search.h"
#include "matcher/formula/calculator.h"

namespace rangecast::matcher {

// The exact check. It gives each attribute and formula of a filter its values from the event, settles the conditions
// that take lists as a whole, and leaves the rest to a ChoiceSearch. One evaluator serves one thread, and reuses its
// memory.
class Evaluator {
 public:
  // Keeps the reference until the next call. Each formula is then computed once, however many filters have it.
  void aim(const Event& event, std::int64_t now_us);
  bool matches(const Filter& filter, Relation relation);

  // False only if no event can match.
  bool can_match(const Filter& filter) { return level(0).search.can_match(filter); }

  // Choosing values for a filter that ties many lists or ranges together is as hard as SAT. When the search runs out of
  // steps it answers true, so that nothing is lost, and this says so until the next call. It does the same where a
  // formula and another condition could each be met by a different part of one range.
  bool gave_up() const { return gave_up_; }

  index::RefinementCounts take_counts();

 private:
  // An attribute or formula that the conditions under one node test.
  struct Subject {
    std::uint32_t number;
    const NamedFormula* formula;  // Null for an attribute.
    const Attribute* whole;       // With no list pinned. Null if it is missing.
  };

  // The working memory for the conditions of the event itself, or of one ANY() and those that it is nested in.
  struct Level {
    ChoiceSearch search;
    std::vector<Subject> subjects;
    std::vector<Calculator::Pin> pins;
    bool shares_range = false;
  };

  // Where the conditions under a node are judged.
  struct Place {
    std::uint32_t node;
    Scope scope;
    std::size_t depth;
  };

  void forget_results();
  Level& level(std::size_t depth) { return depth < levels_.size() ? levels_[depth] : levels_.emplace_back(); }

  bool holds(const Place& place, Relation relation);
  bool holds_within();
  void prepare(const Place& place);
  bool verdict_on_whole(const Place& place);
  bool verdict_on_elements(const Place& place);
  void find_shared_lists(Scope scope, Level& own);
  // Tries each item of the pinned lists from `first_pin` on.
  bool holds_with_pins(const Place& place, Relation relation, std::size_t first_pin);
  bool search_with_pins(const Place& place, Relation relation);

  Subject subject_of(std::uint32_t number, Scope scope);

  const Event* event_ = nullptr;
  std::int64_t now_us_ = 0;
  const Filter* filter_ = nullptr;
  std::deque<Level> levels_;
  std::size_t combinations_left_ = 0;
  bool gave_up_ = false;
  bool lacks_results_ = false;  // Some formula of the filter was not computed, for want of memory.

  // These last until the next event.
  boost::unordered_flat_map<std::string_view, std::unique_ptr<NamedFormula>> formulas_;
  boost::unordered_flat_map<std::pair<const NamedFormula*, Scope>, const Attribute*> results_;
  std::deque<Attribute> computed_;
  Calculator calculator_;
  Calculator pinned_calculator_;  // Its results last for one combination of pins.
  std::vector<Attribute> pinned_results_;
};

}  // namespace rangecast::matcher
