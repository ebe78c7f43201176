// The compiled conditions of the postings matcher. A filter's checks lie one after another in an array of words, with
// their operands inline, so that checking a filter follows no pointers.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>
#include <vector>

#include "tests/bench/filters/condition.h"
#include "tests/bench/filters/term_reader.h"

namespace rangecast::bench {

using CheckWords = std::vector<std::uint32_t>;

// A view of one check: a word with its kind, attribute and length, and then its operands.
class Check {
 public:
  enum class Kind : std::uint8_t {
    kAnyValue,    // Sorted terms of values, of which one must hold.
    kOtherValue,  // Sorted terms of values. The attribute must have a value that is not among them.
    kTerm,        // One term that must hold.
    kRange,       // Two doubles: the lowest and the highest number allowed.
    kSubstring,   // A length in bytes, and the text.
    kAnyBranch,   // Checks, of which one must pass.
  };

  // Adds the check for `condition` to `words`, and tells `reader` of its attributes and terms.
  static void compile(const Condition& condition, TermReader& reader, CheckWords& words);

  explicit Check(const std::uint32_t* start) : start_(start) {}

  Kind kind() const { return static_cast<Kind>(*start_ % kKinds); }
  std::uint32_t attribute() const { return *start_ / kKinds % kAttributes; }
  std::span<const std::uint32_t> operands() const { return {start_ + 1, *start_ / kKinds / kAttributes}; }
  const std::uint32_t* begin() const { return start_; }
  const std::uint32_t* end() const { return start_ + 1 + operands().size(); }

  double bound(std::size_t side) const {
    double number = 0;
    std::memcpy(&number, start_ + 1 + (2 * side), sizeof(number));
    return number;
  }

  bool passes(const TermReader& event) const {
    const AttributeValues& values = event.values()[attribute()];
    switch (kind()) {
      case Kind::kAnyValue:
        return has_listed_value(event, values);
      case Kind::kOtherValue:
        return values.count > values.terms.size() ||
               std::ranges::any_of(values.terms, [&](Term term) { return !lists(term); });
      case Kind::kTerm:
        return event.holds(start_[1]);
      case Kind::kRange:
        return values.number >= bound(0) && values.number <= bound(1);
      case Kind::kSubstring:
        return values.text.find({reinterpret_cast<const char*>(start_ + 2), start_[1]}) != std::string_view::npos;
      case Kind::kAnyBranch:
        return has_passing_branch(event);
    }
    return false;
  }

 private:
  static constexpr std::uint32_t kKinds = 16;
  static constexpr std::uint32_t kAttributes = 1024;
  // Up to this length, comparing all terms of a list is faster than a binary search with its mispredicted branches.
  static constexpr std::size_t kLongestScannedList = 64;

  bool lists(Term term) const {
    if (operands().size() > kLongestScannedList) return std::ranges::binary_search(operands(), term);
    std::uint32_t equal = 0;
    for (const Term listed : operands()) equal |= listed == term ? 1 : 0;
    return equal != 0;
  }

  // Goes through the shorter of the event's list and the filter's.
  bool has_listed_value(const TermReader& event, const AttributeValues& values) const {
    if (values.terms.size() <= 1 + (operands().size() / kLongestScannedList)) {
      return std::ranges::any_of(values.terms, [&](Term term) { return lists(term); });
    }
    return std::ranges::any_of(operands(), [&](Term term) { return event.holds(term); });
  }

  bool has_passing_branch(const TermReader& event) const;

  const std::uint32_t* start_;
};

// Calls `visit` for each of the checks that fill `words`.
template <typename Visit>
void for_each_check(std::span<const std::uint32_t> words, const Visit& visit) {
  for (const std::uint32_t* at = words.data(); at != words.data() + words.size(); at = Check(at).end())
    visit(Check(at));
}

}  // namespace rangecast::bench
