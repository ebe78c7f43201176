// A generated filter as data, from which Rangecast gets CQL2 text and the postings matcher builds its lists. A new kind
// of condition needs its text in condition.cpp, and a case in check.cpp.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace rangecast::bench {

struct Condition {
  enum class Kind : std::uint8_t {
    kIn,        // One of `texts`, or of `numbers`.
    kNotIn,     // None of `texts`, or of `numbers`.
    kBetween,   // From numbers[0] to numbers[1].
    kAtLeast,   // >= numbers[0]
    kAbove,     // > numbers[0]
    kBelow,     // < numbers[0]
    kPrefix,    // Starts with texts[0].
    kSuffix,    // Ends with texts[0].
    kContains,  // Holds texts[0] anywhere.
    kNull,      // The attribute is missing.
    kOr,        // One of `branches` holds.
  };

  Kind kind;
  std::string attribute;
  std::vector<std::string> texts;  // Without quotes, backslashes or LIKE's wildcards.
  std::vector<double> numbers;
  std::vector<Condition> branches;
};

// A filter: all of its conditions must hold.
using Conditions = std::vector<Condition>;

Condition is_in(std::string attribute, std::vector<std::string> texts);
Condition is_not_in(std::string attribute, std::vector<std::string> texts);
Condition is_at_least(std::string attribute, double number);
Condition either(std::vector<Condition> branches);

// The subscription's id is `number`.
std::string subscription_json(std::size_t number, const Conditions& filter, std::string_view subscriber = "");

}  // namespace rangecast::bench
