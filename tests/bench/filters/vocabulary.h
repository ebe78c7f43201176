#pragma once

#include <string>

#include <fmt/format.h>

#include "tests/bench/filters/condition.h"
#include "tests/bench/filters/draws.h"

namespace rangecast::bench {

// A text attribute whose values are a stem and a rank, such as "s14". Filters and events draw from the same ranks.
struct Vocabulary {
  std::string attribute;
  std::string stem;
  Zipf ranks;

  Condition in(Draws& draws, std::size_t count) const { return is_in(attribute, values(draws, count)); }
  Condition not_in(Draws& draws, std::size_t count) const { return is_not_in(attribute, values(draws, count)); }

  // Members of an event's JSON object.
  std::string one_value(Draws& draws) const {
    return fmt::format(R"("{}":"{}{}")", attribute, stem, ranks.draw(draws));
  }
  std::string list(Draws& draws, std::size_t count) const {
    return fmt::format(R"("{}":["{}"])", attribute, fmt::join(values(draws, count), R"(",")"));
  }

  std::vector<std::string> values(Draws& draws, std::size_t count) const {
    return labels(stem, ranks.draw_distinct(draws, count));
  }
};

// Braces round `members` are evaluated in order, unlike the arguments of a call, so every compiler draws alike.
inline std::string object_of(const std::vector<std::string>& members) {
  return fmt::format("{{{}}}", fmt::join(members, ","));
}

}  // namespace rangecast::bench
