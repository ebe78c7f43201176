#pragma once

#include <cstddef>
#include <cstdint>

namespace rangecast::storage {

inline constexpr std::size_t kPageBytes = 4096;

constexpr std::size_t pages_for(std::size_t bytes) { return (bytes + kPageBytes - 1) / kPageBytes; }

// Consecutive pages, of a file or of a unit.
struct Extent {
  std::uint64_t first = 0;
  std::uint64_t pages = 0;

  std::uint64_t end() const { return first + pages; }
  auto operator<=>(const Extent&) const = default;

  // The pages that hold any of these bytes.
  static Extent of_bytes(std::size_t offset, std::size_t size) {
    return {offset / kPageBytes, size == 0 ? 0 : pages_for(offset + size) - (offset / kPageBytes)};
  }
};

}  // namespace rangecast::storage
