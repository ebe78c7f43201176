#include "tests/bench/filters/draws.h"

#include <algorithm>
#include <cmath>

#include <boost/unordered/unordered_flat_set.hpp>
#include <fmt/core.h>

namespace rangecast::bench {

std::size_t Draws::log_between(std::size_t low, std::size_t high) {
  const double ratio = static_cast<double>(high + 1) / static_cast<double>(low);
  return std::min(high, static_cast<std::size_t>(static_cast<double>(low) * std::pow(ratio, real(0, 1))));
}

std::string Draws::hex(std::size_t digits) {
  std::string text;
  while (text.size() < digits) text += fmt::format("{:016x}", random_());
  text.resize(digits);
  return text;
}

Zipf::Zipf(std::size_t count, double exponent) : count_(count) {
  if (exponent == 0) return;
  double sum = 0;
  for (std::size_t rank = 1; rank <= count; ++rank) running_weights_.push_back(sum += std::pow(rank, -exponent));
}

std::size_t Zipf::draw(Draws& draws) const {
  if (running_weights_.empty()) return draws.below(count_);
  return std::ranges::lower_bound(running_weights_, draws.real(0, running_weights_.back())) - running_weights_.begin();
}

std::vector<std::size_t> Zipf::draw_distinct(Draws& draws, std::size_t count) const {
  std::vector<std::size_t> ranks;
  boost::unordered_flat_set<std::size_t> taken(count);
  while (ranks.size() < std::min(count, count_)) {
    if (const std::size_t rank = draw(draws); taken.insert(rank).second) ranks.push_back(rank);
  }
  return ranks;
}

std::vector<std::string> labels(std::string_view stem, std::span<const std::size_t> numbers) {
  std::vector<std::string> texts;
  texts.reserve(numbers.size());
  for (const std::size_t number : numbers) texts.emplace_back(stem) += std::to_string(number);
  return texts;
}

// The output function of SplitMix64, which is a bijection.
std::uint64_t scrambled(std::uint64_t number) {
  number += 0x9e3779b97f4a7c15;
  number = (number ^ (number >> 30)) * 0xbf58476d1ce4e5b9;
  number = (number ^ (number >> 27)) * 0x94d049bb133111eb;
  return number ^ (number >> 31);
}

std::string hex_name(std::uint64_t number, std::size_t digits) {
  return fmt::format("{:016x}", scrambled(number)).substr(0, digits);
}

}  // namespace rangecast::bench
