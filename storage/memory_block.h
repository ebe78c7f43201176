#pragma once

#include <cstddef>
#include <span>
#include <utility>

namespace rangecast::storage {

// Owns whole pages of zeroed memory. A page costs nothing until it is touched, and goes back to the system with the
// block, so that the process holds at most 4 MiB more than its blocks do.
class MemoryBlock {
 public:
  MemoryBlock() = default;
  explicit MemoryBlock(std::size_t size_bytes);
  MemoryBlock(MemoryBlock&& other) noexcept : bytes_(std::exchange(other.bytes_, {})) {}
  MemoryBlock& operator=(MemoryBlock&& other) noexcept {
    std::swap(bytes_, other.bytes_);
    return *this;
  }
  ~MemoryBlock();

  std::span<std::byte> bytes() const { return bytes_; }

  // For a block that is about to be filled. Huge pages spare a search most of its TLB misses.
  void prefer_huge_pages() const;
  // Gives back the pages from `first_page` on, which then read as zeros.
  void release_from(std::size_t first_page) const;

 private:
  std::span<std::byte> bytes_;
};

}  // namespace rangecast::storage
