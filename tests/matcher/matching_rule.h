// One row of a table of rules: a filter, and what it matches and misses.
#pragma once

#include <catch2/catch.hpp>

#include <rangecast/matcher.h>

#include "matcher/json/json_writer.h"

namespace rangecast::matcher {

struct Rule {
  std::string where;               // Text, or an object.
  std::vector<std::string> match;  // Values of x, or whole events if they start with "=".
  std::vector<std::string> miss;
  std::string relation = "intersects";
};

inline std::string subscription_with(const std::string& where, const std::string& relation = "intersects") {
  return R"({"relation":")" + relation + R"(","where":)" + (where.starts_with('{') ? where : json_string(where)) + '}';
}

inline void check_rules(const std::vector<Rule>& rules) {
  for (const Rule& rule : rules) {
    Matcher matcher;
    const std::string id = matcher.subscribe(subscription_with(rule.where, rule.relation)).id;
    for (const bool expected : {true, false}) {
      for (const std::string& value : expected ? rule.match : rule.miss) {
        const std::string event = value.starts_with('=') ? value.substr(1) : R"({"x":)" + value + '}';
        CAPTURE(rule.where, rule.relation, event);
        CHECK(matcher.match(event).ids.size() == (expected ? 1U : 0U));
        // Explaining goes past the index, so the two must agree.
        CHECK_THAT(matcher.explain(id, event), Catch::Contains(expected ? R"("matches":true)" : R"("matches":false)"));
      }
    }
  }
}

}  // namespace rangecast::matcher
