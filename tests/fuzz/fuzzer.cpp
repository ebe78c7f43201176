// The entry for libFuzzer. RANGECAST_FUZZ names the target.
#include <cstdint>
#include <cstdlib>

#include "tests/fuzz/targets.h"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  static const char* const name = std::getenv("RANGECAST_FUZZ");
  static const auto target = rangecast::testing::fuzz_targets().at(name != nullptr ? name : "filters");
  target({reinterpret_cast<const char*>(bytes), size});
  return 0;
}
