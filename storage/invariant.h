#pragma once

#include <source_location>

namespace rangecast::storage {

[[noreturn]] void abort_on_broken_invariant(const char* expectation, const std::source_location& place);

// Aborts, in release builds too, unless `holds`. For faults of the program; bad input and failed I/O throw instead.
inline void invariant(bool holds, const char* expectation,
                      const std::source_location& place = std::source_location::current()) {
  if (!holds) [[unlikely]] {
    abort_on_broken_invariant(expectation, place);
  }
}

}  // namespace rangecast::storage
