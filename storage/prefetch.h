#pragma once

namespace rangecast::storage {

// Starts loading the cache line at `address`, which need not be valid.
[[gnu::always_inline]] inline void prefetch_line(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");  // GCC drops a loop or a function that has no other effect than a prefetch.
}

}  // namespace rangecast::storage
