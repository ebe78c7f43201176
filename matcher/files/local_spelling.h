// Numbers and dates as spreadsheets write them in different countries. A cell may have several readings.
#pragma once

#include <algorithm>
#include <array>
#include <string>
#include <string_view>

namespace rangecast::matcher {

// What a cell spells under each convention, in the spelling of filters. Empty where it spells nothing.
struct Readings {
  std::array<std::string, 3> under;

  bool empty() const { return std::ranges::all_of(under, &std::string::empty); }
};

inline constexpr std::array<std::string_view, 2> kDecimalMarks{".", ","};
inline constexpr std::array<std::string_view, 3> kDateOrders{"dmy", "mdy", "ymd"};

// By kDecimalMarks. Thousands may be set off by the other mark, a space or an apostrophe.
Readings read_local_number(std::string_view cell);
// By kDateOrders. Months may have English names, and a time may follow. Years 69 to 99 are those of the 1900s.
Readings read_local_date(std::string_view cell);

}  // namespace rangecast::matcher
