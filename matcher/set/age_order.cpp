#include "matcher/set/age_order.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace rangecast::matcher {
namespace {

// Sorts distinct numbers by setting their bits and reading them back. A summary has a bit for each word of the bitmap
// that is in use, so reading back passes over 4,096 absent numbers at a time.
class BitmapSorter {
 public:
  static constexpr std::size_t kWordBits = 64;

  // All numbers must be below `bound`.
  void sort(std::span<std::uint32_t> numbers, std::size_t bound) {
    const std::size_t summary_words = (bound / kWordBits / kWordBits) + 1;
    // Comparing is cheaper for a handful, and when most of the time would go into passing over the summary.
    if (numbers.size() <= kMostCompared || numbers.size() * kSummaryWordsPerNumber < summary_words)
      return std::sort(numbers.begin(), numbers.end());
    grow(summary_, summary_words);
    grow(bitmap_, summary_words * kWordBits);
    grow(used_words_, numbers.size() + 1);
    grow(sorted_, numbers.size() + 1);

    for (const std::uint32_t number : numbers) {
      bitmap_[number / kWordBits] |= std::uint64_t{1} << (number % kWordBits);
      summary_[number / kWordBits / kWordBits] |= std::uint64_t{1} << (number / kWordBits % kWordBits);
    }
    std::uint32_t* used_end = used_words_.data();
    for (std::uint32_t word = 0; word < summary_words; ++word) {
      if (summary_[word] != 0) used_end = take_bits(summary_[word], word, used_end);
    }
    std::uint32_t* end = sorted_.data();
    for (const std::uint32_t word : std::span(used_words_.data(), used_end)) end = take_bits(bitmap_[word], word, end);

    if (end != sorted_.data() + numbers.size())
      return std::sort(numbers.begin(), numbers.end());  // A number is repeated.
    std::copy(sorted_.data(), end, numbers.begin());
  }

 private:
  static constexpr std::size_t kMostCompared = 6;
  static constexpr std::size_t kSummaryWordsPerNumber = 32;

  static void grow(auto& items, std::size_t size) {
    if (items.size() < size) items.resize(size);
  }

  // Clears a word that is not 0, and writes the numbers of its bits. Most words have few, so the first three are
  // written without a branch, which may overwrite the place after the last.
  static std::uint32_t* take_bits(std::uint64_t& word, std::uint32_t word_number, std::uint32_t* out) {
    constexpr std::uint64_t kLastBit = std::uint64_t{1} << (kWordBits - 1);
    std::uint64_t bits = std::exchange(word, 0);
    const auto take_lowest = [&] {
      *out = static_cast<std::uint32_t>((word_number * kWordBits) + std::countr_zero(bits | kLastBit));
      out += bits != 0 ? 1 : 0;
      bits &= bits - 1;
    };
    take_lowest();
    take_lowest();
    take_lowest();
    while (bits != 0) take_lowest();
    return out;
  }

  // These two are all zeros between calls.
  std::vector<std::uint64_t> summary_;
  std::vector<std::uint64_t> bitmap_;
  std::vector<std::uint32_t> used_words_;
  std::vector<std::uint32_t> sorted_;
};

}  // namespace

void AgeOrder::push_back(storage::RecordId handle) {
  is_rising_ = is_rising_ && (handles_.empty() || handles_.back() < handle);
  if (positions_.size() <= handle) positions_.resize(handle + 1);
  positions_[handle] = static_cast<std::uint32_t>(handles_.size());
  handles_.push_back(handle);
}

void AgeOrder::assign(std::vector<storage::RecordId> handles) {
  handles_ = std::move(handles);
  is_rising_ = std::ranges::is_sorted(handles_);
  positions_.resize(handles_.empty() ? 0 : std::ranges::max(handles_) + 1);
  for (std::uint32_t position = 0; position < handles_.size(); ++position) positions_[handles_[position]] = position;
}

void AgeOrder::sort(std::span<storage::RecordId> some) const {
  if (some.size() < 2 || (is_rising_ && std::ranges::is_sorted(some))) return;
  thread_local BitmapSorter sorter;
  if (is_rising_) return sorter.sort(some, positions_.size());
  for (storage::RecordId& handle : some) handle = positions_[handle];
  sorter.sort(some, handles_.size());
  for (std::uint32_t& position : some) position = handles_[position];
}

}  // namespace rangecast::matcher
