// Random events for the naive model. Filters draw their literals from the same few values, so that they often match.
//
//   x, y, big       numbers; `big` has integers around and past 2^53
//   k               small whole numbers, by which any sample of a range can be divided exactly
//   r, span, reach  numbers and ranges of numbers
//   s, u, address.city, title, ip, flag
//   tags, wanted    lists of short texts and numbers
//   t, start, end   times in many spellings
//   period, slot    times and ranges of times
//   spot, geometry  points
//   scores, items   lists of numbers and ranges, and of objects that are like events themselves
#pragma once

#include <cstdint>
#include <initializer_list>
#include <random>
#include <string>

#include "tests/matcher/naive/datum.h"

namespace rangecast::testing::naive {

// Saturday, 28 March 2026. Berlin changes to summer time 25 hours later.
inline constexpr std::int64_t kFirstTimeNs = 1'774'656'000 * kSecondNs;

class RandomData {
 public:
  explicit RandomData(unsigned seed, bool has_bad_values = true) : random_(seed), has_bad_values_(has_bad_values) {}

  int below(int count) { return static_cast<int>(random_() % static_cast<unsigned>(count)); }
  bool one_in(int count) { return below(count) == 0; }
  template <typename Option>
  Option one_of(std::initializer_list<Option> options) {
    return options.begin()[below(static_cast<int>(options.size()))];
  }

  Exact small_number();
  Exact big_number();
  std::string name();
  std::string word();
  Datum tag();
  std::string address();
  std::int64_t time_ns();
  std::int64_t whole_hour_ns();

  // With `has_single_values`, each attribute is missing or has one value.
  Datum event(bool has_single_values = false) { return element(2, has_single_values); }

 private:
  bool is_bad_one_in(int count) { return has_bad_values_ && one_in(count); }
  Datum element(int depth, bool has_single_values);
  Datum elements(int depth, bool has_single_values);
  Datum attribute_value(const std::string& attribute);
  Datum item(const std::string& attribute);
  Datum single_value(const std::string& attribute);
  Datum spelled_time(std::int64_t time_ns);
  std::string sentence();
  Datum point();
  Datum range_of_numbers(const std::string& attribute);
  Datum range_of_times(const std::string& attribute);

  std::mt19937 random_;
  bool has_bad_values_;
};

}  // namespace rangecast::testing::naive
