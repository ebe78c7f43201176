#include "storage/invariant.h"

#include <cstdio>
#include <cstdlib>

#include <fmt/core.h>

namespace rangecast::storage {

void abort_on_broken_invariant(const char* expectation, const std::source_location& place) {
  fmt::print(stderr, "{}:{}: broken invariant: {}\n", place.file_name(), place.line(), expectation);
  std::abort();
}

}  // namespace rangecast::storage
