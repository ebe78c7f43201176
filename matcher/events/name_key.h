#pragma once

#include <cstdint>
#include <cstring>
#include <string_view>

#include <xxhash.h>

namespace rangecast::matcher {

// An attribute's name as two words, so that a short name is hashed and compared without a loop or a call.
class NameKey {
 public:
  NameKey() = default;
  explicit NameKey(std::string_view name) : size_(name.size()) {
    if (size_ > kLongestWhole) {
      head_ = XXH3_64bits_withSeed(name.data(), size_, seed());
    } else if (size_ >= sizeof(std::uint64_t)) {
      load_ends<std::uint64_t>(name);
    } else if (size_ >= sizeof(std::uint32_t)) {
      load_ends<std::uint32_t>(name);
    } else if (size_ >= sizeof(std::uint16_t)) {
      load_ends<std::uint16_t>(name);
    } else if (size_ > 0) {
      load_ends<std::uint8_t>(name);
    }
  }

  std::size_t size() const { return size_; }
  // Whether the key holds every byte of the name, so that equal keys mean equal names.
  bool is_whole() const { return size_ <= kLongestWhole; }
  // False only if the name has no dot.
  bool may_have_dot() const { return !is_whole() || has_dot(head_) || has_dot(tail_); }

  // Differs from one run of the program to the next, so it must never be stored. `scope` tells equal names apart.
  std::uint32_t hash(std::uint32_t scope = 0) const {
    __extension__ using Product = unsigned __int128;
    const std::uint64_t left = (head_ ^ seed()) * 0x9E3779B97F4A7C15;
    const std::uint64_t right = (tail_ ^ seed() ^ 0xD6E8FEB86659FD93) + (std::uint64_t{scope} << 32) + size_;
    const Product product = Product{left} * right;
    return static_cast<std::uint32_t>((product >> 64) ^ product);
  }

  bool operator==(const NameKey&) const = default;

 private:
  static constexpr std::size_t kLongestWhole = 16;

  // An address, which the loader picks at random. A publisher then cannot prepare names that collide.
  static std::uint64_t seed() { return reinterpret_cast<std::uintptr_t>(&kLongestWhole); }

  static bool has_dot(std::uint64_t word) {
    constexpr std::uint64_t kOnes = 0x0101010101010101;
    const std::uint64_t zero_at_dots = word ^ (kOnes * '.');
    return ((zero_at_dots - kOnes) & ~zero_at_dots & (kOnes << 7)) != 0;
  }

  // The two words overlap unless the name fills both.
  template <typename Word>
  void load_ends(std::string_view name) {
    Word word = 0;
    std::memcpy(&word, &name.front(), sizeof word);
    head_ = word;
    std::memcpy(&word, name.data() + name.size() - sizeof word, sizeof word);
    tail_ = word;
  }

  std::uint64_t head_ = 0;  // For a long name, its hash.
  std::uint64_t tail_ = 0;
  std::size_t size_ = 0;
};

}  // namespace rangecast::matcher
