// The names of what ANY() reads. In `ANY(items, sku = 'A')`, the elements of the list are the attribute `items.#`, and
// `sku` is `items.#.sku`, where # stands for a byte that UTF-8 does not have. So neither can be confused with a name
// that an event gives, such as `items.sku`, which holds the values of all elements together. These names are stored.
#pragma once

#include <string>
#include <string_view>

namespace rangecast::matcher {

inline constexpr std::string_view kElementSegment = "\xFE";
inline constexpr std::string_view kElementSuffix = ".\xFE";

inline std::string elements_name(std::string_view list) { return std::string(list).append(kElementSuffix); }
inline bool names_elements(std::string_view name) { return name.ends_with(kElementSuffix); }

// The name as it stands in a filter: `sku` for `items.#.sku`, and `items` for `items.#`.
inline std::string_view written_name(std::string_view name) {
  if (names_elements(name)) name.remove_suffix(kElementSuffix.size());
  const std::size_t mark = name.rfind(kElementSegment);
  return mark == std::string_view::npos ? name : name.substr(mark + kElementSuffix.size());
}

// The attribute of the event itself that leads to the name: `items` for `items.#.sku`.
inline std::string_view outermost_name(std::string_view name) { return name.substr(0, name.find(kElementSuffix)); }

// For messages: `items.sku` for `items.#.sku`, and `tags` for `tags.#.tags`, which is the element itself.
inline std::string dotted_name(std::string_view name) {
  const std::size_t mark = name.rfind(kElementSuffix);
  if (mark == std::string_view::npos) return std::string(name);
  const std::string_view list = name.substr(0, mark);
  const std::string_view member = name.substr(mark + kElementSuffix.size());
  return dotted_name(list).append(member.empty() || member.substr(1) == written_name(list) ? "" : member);
}

}  // namespace rangecast::matcher
