// Formulas and names in the text form of filters, for explanations and messages.
#pragma once

#include <string>
#include <string_view>

#include "matcher/formula/formula.h"

namespace rangecast::matcher {

std::string formula_text(const Formula& formula);

// An attribute's name, in double quotes if it needs them, or the formula that the name encodes.
std::string name_text(std::string_view name);

}  // namespace rangecast::matcher
