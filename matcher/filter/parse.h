// Parsers for the two forms of `where`. They throw InputError.
#pragma once

#include <string_view>

#include "matcher/filter/expression.h"
#include "matcher/json/json.h"

namespace rangecast::matcher {

// OGC CQL2 text.
Expression parse_text_filter(std::string_view text, TextArena& arena);

// An AND of conditions, by attribute.
Expression parse_object_filter(const Json& object, TextArena& arena);

inline Expression parse_filter(const Json& where, TextArena& arena) {
  if (where.is(JsonKind::kString)) return parse_text_filter(where.string(), arena);
  if (!where.is(JsonKind::kObject)) where.fail_expecting("a filter, as text or as an object");
  return parse_object_filter(where, arena);
}

}  // namespace rangecast::matcher
