#include "matcher/filter/parse_context.h"

#include <fmt/core.h>

#include "matcher/wording.h"

namespace rangecast::matcher {

std::string_view ParseContext::keep_name(std::string_view name) {
  constexpr std::size_t kMostNameBytes = std::size_t{64} << 20;
  name_bytes_ += name.size();
  if (name_bytes_ > kMostNameBytes)
    throw InputError("",
                     fmt::format("the filter's nested names and formulas take more than {} MiB", kMostNameBytes >> 20));
  return arena().keep(name);
}

std::string_view ParseContext::member_name(std::string_view name) {
  const std::string_view list = written_name(elements_);
  if (name.size() > list.size() && name.starts_with(list) && name[list.size()] == '.') {
    warn(fmt::format("inside ANY, a name is a member of the element; for {} you probably mean {}", in_quotes(name),
                     in_quotes(name.substr(list.size() + 1))));
  }
  return keep_name(fmt::format("{}.{}", elements_, name));
}

}  // namespace rangecast::matcher
