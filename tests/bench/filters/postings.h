#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tests/bench/filters/check.h"
#include "tests/bench/filters/filter_workload.h"
#include "tests/bench/filters/term_reader.h"

namespace rangecast::bench {

// The baseline for realistic filters: the matcher that a good programmer would write for one application. Each filter
// is listed under the terms of its rarest condition. An event fetches the lists of its terms, and the other conditions
// of those filters are checked, the likeliest to fail first. Filters with no condition made of terms are all checked.
//
// It is built once, takes no changes, and learns what is rare from a sample of the workload's events.
class Postings {
 public:
  explicit Postings(const FilterWorkload& workload);

  // The ids of the matching subscriptions, in the order in which they were added.
  std::vector<std::string> match(std::string_view event);

 private:
  void check_all(std::span<const std::uint32_t> filters);

  TermReader reader_;
  std::vector<std::string> ids_;
  // For each filter its number, the length of its checks in words, and the checks. A filter is known by its place here.
  CheckWords filters_;
  // The filters of term t are listed_[list_starts_[t]] up to listed_[list_starts_[t + 1]].
  std::vector<std::uint32_t> list_starts_;
  std::vector<std::uint32_t> listed_;
  std::vector<std::uint32_t> unlisted_;
  std::vector<std::uint32_t> found_;
};

}  // namespace rangecast::bench
