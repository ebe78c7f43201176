#include "matcher/events/warning.h"

#include <algorithm>

#include <fmt/core.h>

#include "matcher/events/element_names.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

// The elements of a list repeat their few warnings in turn.
constexpr std::size_t kWarningsRemembered = 16;

bool is_repeat(std::string_view field, bool is_of_type, std::span<const Warning> warnings) {
  return std::ranges::any_of(warnings.last(std::min(warnings.size(), kWarningsRemembered)),
                             [&](const Warning& old) { return old.is_of_type == is_of_type && old.field == field; });
}

}  // namespace

void warn_about(std::string_view attribute, std::string_view cause, std::vector<Warning>* warnings) {
  if (warnings == nullptr) return;
  std::string field = dotted_name(attribute);
  if (!is_repeat(field, false, *warnings)) warnings->push_back({std::move(field), std::string(cause)});
}

void warn_of_type(const Attribute& item, std::string_view expected, std::vector<Warning>* warnings) {
  if (warnings == nullptr) return;
  std::string field = dotted_name(item.name);
  if (is_repeat(field, true, *warnings)) return;
  const bool is_text = !item.values.empty() && item.values.front().type == Type::kText;
  const std::string what = item.size() == 0                           ? "an object"
                           : !item.ranges.empty()                     ? "the range"
                           : item.values.front().type == Type::kShape ? "a geometry"
                           : is_text                                  ? in_quotes(item.values.front().text)
                                                                      : item.to_json();
  warnings->push_back(
      {std::move(field), fmt::format("{} is not {}, so conditions that need that are unknown", what, expected), true});
}

}  // namespace rangecast::matcher
