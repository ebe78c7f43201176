// Runs a measurement in a copy of this process, so that the heap it leaves behind cannot affect the next measurement.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <type_traits>

namespace rangecast::bench {

// Calls `work` in a forked child, and copies back what the child has put in `result`. Throws if `work` throws or the
// child dies. The caller must have no other threads.
void run_forked(const std::function<void()>& work, std::span<std::byte> result);

template <typename Work>
auto forked(const Work& work) {
  decltype(work()) result{};
  static_assert(std::is_trivially_copyable_v<decltype(result)>);
  run_forked([&] { result = work(); }, std::as_writable_bytes(std::span(&result, 1)));
  return result;
}

}  // namespace rangecast::bench
