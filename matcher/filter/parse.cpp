#include "matcher/filter/parse.h"

#include <fmt/core.h>

namespace rangecast::matcher {

Expression parse_filter(const Json& where, ShapeMaker& shapes, Labels labels) {
  if (!where.is(JsonKind::kString) && !where.is(JsonKind::kObject) && !where.is(JsonKind::kBoolean))
    where.fail_expecting("a filter, as text or as an object");
  ParseContext context(shapes, labels);
  Expression filter = where.is(JsonKind::kString)                           ? parse_text_filter(where.string(), context)
                      : where.is(JsonKind::kBoolean) || is_cql2_json(where) ? parse_cql2_json(where, context)
                                                                            : parse_object_filter(where, context);
  if (count_conditions(filter) > shapes.limits().conditions) {
    throw InputError("", fmt::format("has more conditions and listed values than the {} that limits.conditions allows",
                                     shapes.limits().conditions));
  }
  return filter;
}

}  // namespace rangecast::matcher
