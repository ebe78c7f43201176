// Random filters on one subject, with so few literals that a grid of events can hold a point of every overlap.
#pragma once

#include <cstdint>
#include <vector>

#include "tests/matcher/naive/random_data.h"
#include "tests/matcher/naive/term.h"

namespace rangecast::testing::naive {

enum class Subject : std::uint8_t { kNumbers, kTexts, kAddresses, kTimes };

// Events with single values.
std::vector<Datum> grid_of(Subject subject);

// An AND of one or two conditions.
Term random_branch(RandomData& data, Subject subject);

}  // namespace rangecast::testing::naive
