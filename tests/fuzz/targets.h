// What the fuzzer runs. Each target takes any bytes, and aborts or throws only if it has found a fault.
#pragma once

#include <map>
#include <string_view>

namespace rangecast::testing {

// By the name of the folder in tests/fuzz/inputs.
const std::map<std::string_view, void (*)(std::string_view input)>& fuzz_targets();

}  // namespace rangecast::testing
