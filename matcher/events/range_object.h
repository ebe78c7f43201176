// A range as an event writes it: an object such as {"gte": 400, "lt": 700}.
#pragma once

#include <string_view>
#include <variant>

#include "matcher/json/json.h"
#include "matcher/value/range.h"

namespace rangecast::matcher {

inline bool is_bound_key(std::string_view key) { return key == "gt" || key == "gte" || key == "lt" || key == "lte"; }

// Whether the object has members, and only bounds.
bool is_range_object(const Json& object);

// What a range holds: nothing, one value, or more. Texts are views into the JSON. Throws InputError.
std::variant<std::monostate, Value, Range> read_range_object(const Json& object);

}  // namespace rangecast::matcher
