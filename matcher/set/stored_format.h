#pragma once

#include <cstdint>

namespace rangecast::matcher {

// The version of docs/format.md in which a set was saved. Sets are always saved in the latest.
enum class StoredFormat : std::uint8_t { kVersion1 = 1, kVersion2 = 2 };

}  // namespace rangecast::matcher
