#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "matcher/files/file_options.h"

namespace rangecast::matcher {

using Cells = std::vector<std::string>;

struct TableLayout {
  char delimiter = ',';
  std::size_t header_line = 1;
  std::vector<Cells> rows;  // Those of the sample that follow the header.
};

// From the first lines of a file. Throws InputError if two delimiters fit them equally well.
TableLayout find_layout(std::string_view sample, const FileOptions& options);

}  // namespace rangecast::matcher
