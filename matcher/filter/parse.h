// Parsers for the two forms of `where`. They keep texts in the ShapeMaker's arena too, and throw InputError.
#pragma once

#include <string_view>

#include <rangecast/input_error.h>

#include "matcher/filter/expression.h"
#include "matcher/json/json.h"
#include "matcher/shapes/shape_maker.h"

namespace rangecast::matcher {

// OGC CQL2 text.
Expression parse_text_filter(std::string_view text, ShapeMaker& shapes);

// An AND of conditions, by attribute.
Expression parse_object_filter(const Json& object, ShapeMaker& shapes);

inline Expression parse_filter(const Json& where, ShapeMaker& shapes) {
  if (!where.is(JsonKind::kString) && !where.is(JsonKind::kObject))
    where.fail_expecting("a filter, as text or as an object");
  Expression filter =
      where.is(JsonKind::kString) ? parse_text_filter(where.string(), shapes) : parse_object_filter(where, shapes);
  if (count_conditions(filter) > shapes.limits().conditions) {
    throw InputError("", "has more conditions and listed values than the " +
                             std::to_string(shapes.limits().conditions) + " that limits.conditions allows");
  }
  return filter;
}

}  // namespace rangecast::matcher
