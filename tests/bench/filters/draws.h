// The random choices from which workloads are made.
#pragma once

#include <cstdint>
#include <random>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace rangecast::bench {

class Draws {
 public:
  explicit Draws(std::uint64_t seed) : random_(seed) {}

  std::size_t below(std::size_t end) { return random_() % end; }
  // Both bounds are included.
  std::size_t between(std::size_t low, std::size_t high) { return low + below(high - low + 1); }
  // Like between(), but uniform in the logarithm, so that small numbers are commoner.
  std::size_t log_between(std::size_t low, std::size_t high);
  double real(double low, double high) { return low + ((high - low) * static_cast<double>(random_() >> 11) * 0x1p-53); }
  double normal(double mean, double deviation) { return std::normal_distribution<>(mean, deviation)(random_); }
  bool chance(double probability) { return real(0, 1) < probability; }
  std::string hex(std::size_t digits);

  template <typename Items>
  const auto& one_of(const Items& items) {
    return items[below(items.size())];
  }

 private:
  std::mt19937_64 random_;
};

// Ranks from 0 to `count` - 1, where rank r has the weight 1 / (r + 1)^exponent. Exponent 0 makes all equally likely.
class Zipf {
 public:
  explicit Zipf(std::size_t count, double exponent = 1);

  std::size_t size() const { return count_; }
  std::size_t draw(Draws& draws) const;
  // Different ranks in the order in which they were drawn, and at most size() of them.
  std::vector<std::size_t> draw_distinct(Draws& draws, std::size_t count) const;

 private:
  std::size_t count_;
  std::vector<double> running_weights_;  // Empty if all ranks are equally likely.
};

// "s" with 3 and 14 gives "s3" and "s14".
std::vector<std::string> labels(std::string_view stem, std::span<const std::size_t> numbers);

// A number that looks random, and differs for each `number`.
std::uint64_t scrambled(std::uint64_t number);
// At most 16 hexadecimal digits of scrambled(number).
std::string hex_name(std::uint64_t number, std::size_t digits);

}  // namespace rangecast::bench
