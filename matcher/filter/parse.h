// Parsers for the three forms of `where`. Every fault is an InputError.
#pragma once

#include <string_view>
#include <vector>

#include <rangecast/input_error.h>

#include "matcher/filter/parse_context.h"
#include "matcher/json/json.h"

namespace rangecast::matcher {

// Reads any of the forms. Texts are kept in the ShapeMaker's arena too, and warnings with its own.
Expression parse_filter(const Json& where, ShapeMaker& shapes, Labels labels = Labels::kLeftOut);

// OGC CQL2 text.
Expression parse_text_filter(std::string_view text, ParseContext& context);

// OGC CQL2 JSON. An object is in this form if its only keys are "op" and "args", and "args" holds an object.
bool is_cql2_json(const Json& object);
Expression parse_cql2_json(const Json& json, ParseContext& context);

// An AND of conditions, by attribute.
Expression parse_object_filter(const Json& object, ParseContext& context);

// Of an array, such as a box.
std::vector<double> numbers_in(const Json& array);

}  // namespace rangecast::matcher
