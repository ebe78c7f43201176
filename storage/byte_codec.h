// Writes and reads the fields of stored records. Fixed-width numbers are little-endian, and varints are LEB128.
#pragma once

#include <bit>
#include <cstdint>
#include <string>
#include <string_view>
#include <type_traits>

#include "storage/invariant.h"

namespace rangecast::storage {

static_assert(std::endian::native == std::endian::little, "stored bytes are used in place");

// Appends to a string that must outlive it.
class ByteWriter {
 public:
  explicit ByteWriter(std::string& bytes) : bytes_(&bytes) {}

  template <typename T>
    requires std::is_trivially_copyable_v<T>
  void fixed(const T& value) {
    bytes_->append(reinterpret_cast<const char*>(&value), sizeof value);
  }

  void varint(std::uint64_t value) {
    for (; value >= 0x80; value >>= 7) bytes_->push_back(static_cast<char>(value | 0x80));
    bytes_->push_back(static_cast<char>(value));
  }

  // A varint length, then the bytes.
  void text(std::string_view value) {
    varint(value.size());
    bytes_->append(value);
  }

 private:
  std::string* bytes_;
};

// Reads what a ByteWriter wrote. The views that it returns point into the same bytes.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  bool at_end() const { return rest_.empty(); }
  std::size_t left() const { return rest_.size(); }

  std::string_view take(std::size_t size) {
    invariant(size <= rest_.size(), "a record holds the fields that it announces");
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return taken;
  }

  template <typename T>
    requires std::is_trivially_copyable_v<T>
  T fixed() {
    T value{};
    take(sizeof value).copy(reinterpret_cast<char*>(&value), sizeof value);
    return value;
  }

  std::uint64_t varint() {
    std::uint64_t value = 0;
    for (unsigned shift = 0;; shift += 7) {
      const auto byte = fixed<std::uint8_t>();
      value |= std::uint64_t{byte & 0x7FU} << (shift % 64);
      if (byte < 0x80) return value;
    }
  }

  std::string_view text() { return take(varint()); }

 private:
  std::string_view rest_;
};

}  // namespace rangecast::storage
