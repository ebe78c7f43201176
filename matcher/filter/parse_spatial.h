#pragma once

#include <optional>
#include <string_view>

#include "matcher/filter/expression.h"
#include "matcher/filter/lexer.h"
#include "matcher/shapes/shape_maker.h"

namespace rangecast::matcher {

// Parses the arguments of an S_ predicate or DWITHIN, whose name has just been taken. Nothing if it is neither.
std::optional<Expression> parse_spatial_function(const Token& function, Lexer& lexer, ShapeMaker& shapes);

// Such as "S_WITHIN", for a predicate that a filter can have.
std::string_view function_name(index::Predicate predicate);

}  // namespace rangecast::matcher
