// What ByteWriter writes, for loops that have made room beforehand. Each function returns the end of what it wrote.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <string_view>
#include <type_traits>

namespace rangecast::storage {

inline constexpr std::size_t kLongestVarintBytes = 10;

template <typename T>
  requires std::is_arithmetic_v<T>
char* write_fixed(T value, char* out) {
  std::memcpy(out, &value, sizeof value);
  return out + sizeof value;
}

inline char* write_varint(std::uint64_t value, char* out) {
  for (; value >= 0x80; value >>= 7) *out++ = static_cast<char>(value | 0x80);
  *out++ = static_cast<char>(value);
  return out;
}

inline char* write_text(std::string_view text, char* out) {
  return std::copy(text.begin(), text.end(), write_varint(text.size(), out));
}

}  // namespace rangecast::storage
