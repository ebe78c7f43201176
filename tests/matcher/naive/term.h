// A filter of the naive model as a tree, and the three ways to write it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tests/matcher/naive/datum.h"

namespace rangecast::testing::naive {

struct Term {
  // An op of CQL2 JSON in lower case, or "attribute", "literal", "list", "interval" or "negate".
  std::string op;
  std::vector<Term> args;
  std::string name;            // Of an attribute.
  Datum value;                 // Of a literal.
  bool is_of_times = false;    // For + and -: attributes are read as times instead of numbers.
  bool is_short_form = false;  // For a time: as a date if it is a midnight, and otherwise as a quoted text.
};

Term attribute(const std::string& name);
Term literal(Datum value);
Term call(const std::string& op, std::vector<Term> args);

bool is_comparison(const Term& term);
bool is_arithmetic(const Term& term);

// With no more brackets than the order of the operators needs.
std::string as_text(const Term& term);
std::string as_cql2_json(const Term& term);
// Nothing if the object form cannot express the filter.
std::optional<std::string> as_object(const Term& term);

}  // namespace rangecast::testing::naive
