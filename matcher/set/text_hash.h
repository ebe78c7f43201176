#pragma once

#include <cstddef>
#include <string_view>
#include <type_traits>

#include <xxhash.h>

namespace rangecast::matcher {

// Lets a table of strings be searched with a view.
struct TextHash {
  using is_transparent = void;
  using is_avalanching = void;

  std::size_t operator()(std::string_view text) const { return XXH3_64bits(text.data(), text.size()); }
};

}  // namespace rangecast::matcher
