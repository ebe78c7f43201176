#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "matcher/events/attribute.h"

namespace rangecast::matcher {

// Something that a publisher should know about an event that was matched all the same.
struct Warning {
  std::string field;
  std::string cause;
  bool is_of_type = false;

  std::string text() const { return field.empty() ? cause : field + ": " + cause; }
};

// These add a warning about an attribute, unless `warnings` is null or has just had one of that kind about it.
void warn_about(std::string_view attribute, std::string_view cause, std::vector<Warning>* warnings);
// `item` is one value or range, or an object. `expected` is such as "a number".
void warn_of_type(const Attribute& item, std::string_view expected, std::vector<Warning>* warnings);
inline void warn_of_type(const Attribute& item, Type type, std::vector<Warning>* warnings) {
  warn_of_type(item, type_name(type), warnings);
}

}  // namespace rangecast::matcher
