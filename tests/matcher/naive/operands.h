// What the operands of a condition are worth in the naive model, once one item of each list has been chosen.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tests/matcher/naive/term.h"

namespace rangecast::testing::naive {

// What an object has under a dotted name.
struct Held {
  bool is_present = false;          // An empty list is present.
  bool is_bad = false;              // As a whole. Otherwise some items may still be bad.
  std::vector<const Datum*> items;  // With nested lists flattened, and without nulls.
};

Held look_up(const Datum& object, std::string_view name);

struct Scene {
  const Datum* object;  // An event, or an element inside ANY().
  std::int64_t now_ns;
  std::map<std::string, const Datum*> choice;  // Missing and bad attributes have no entry.
};

// Nothing if the value is unknown.
std::optional<Datum> value_of(const Term& term, const Scene& scene);
std::optional<Datum> value_as(Kind kind, const Term& term, const Scene& scene);

// Every item of an attribute, of a folded attribute or of a list of operands. Nothing if an attribute is missing or
// bad.
std::optional<std::vector<Datum>> all_items_of(const Term& term, const Scene& scene);

}  // namespace rangecast::testing::naive
