#pragma once

#include <string_view>

namespace rangecast::broker {

// A file that is built into the program.
struct Asset {
  std::string_view path;
  std::string_view type;
  std::string_view bytes;
};

// Null if there is none. Defined in a file that broker/embed.cmake writes.
const Asset* find_asset(std::string_view path);

}  // namespace rangecast::broker
