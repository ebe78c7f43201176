#include "matcher/files/local_spelling.h"

#include <cctype>
#include <optional>

#include <fmt/core.h>

#include "matcher/value/spelling.h"
#include "matcher/value/utf8.h"

namespace rangecast::matcher {
namespace {

constexpr std::size_t kLongestSpelling = 64;
constexpr std::array<std::string_view, 12> kMonths{"JANUARY",   "FEBRUARY", "MARCH",    "APRIL",
                                                   "MAY",       "JUNE",     "JULY",     "AUGUST",
                                                   "SEPTEMBER", "OCTOBER",  "NOVEMBER", "DECEMBER"};

bool is_letter(char byte) { return std::isalpha(static_cast<unsigned char>(byte)) != 0; }

std::string_view take_while(std::string_view& text, bool (*belongs)(char)) {
  const std::string_view taken = text.substr(0, std::ranges::find_if_not(text, belongs) - text.begin());
  text.remove_prefix(taken.size());
  return taken;
}

// The first of `marks` that `text` starts with, or nothing.
std::string_view take_mark(std::string_view& text, std::initializer_list<std::string_view> marks) {
  for (const std::string_view mark : marks) {
    if (!text.starts_with(mark)) continue;
    text.remove_prefix(mark.size());
    return mark;
  }
  return "";
}

std::string number_under(std::string_view text, std::string_view decimal_mark) {
  std::string number = take_mark(text, {"-", "\u2212"}).empty() ? "" : "-";
  if (number.empty()) take_mark(text, {"+"});
  const std::string_view first = take_while(text, is_digit);
  number += first;
  std::string_view grouping =
      take_mark(text, {decimal_mark == "." ? "," : ".", " ", "\u00A0", "\u202F", "\u2009", "'", "\u2019"});
  if (!grouping.empty() && (first.empty() || first.size() > 3 || first.starts_with('0'))) return "";
  while (!grouping.empty()) {
    const std::string_view group = take_while(text, is_digit);
    grouping = take_mark(text, {grouping});
    if (group.size() != 3 && (group.size() != 2 || grouping != ",")) return "";  // India has 12,34,567.
    number += group;
  }
  if (!take_mark(text, {decimal_mark}).empty()) {
    if (text.empty() || !is_digit(text.front())) return "";
    number += '.';
  }
  return number_spelled_by(number += text) && (text.empty() || text.front() != '.') ? number : "";
}

struct DateField {
  int number = 0;
  std::size_t digits = 0;  // 0 for a month's name.
};

std::optional<DateField> take_field(std::string_view& text) {
  if (const std::string_view digits = take_while(text, is_digit); !digits.empty()) {
    take_mark(text, {"st", "nd", "rd", "th"});
    return digits.size() <= 4 && digits.size() != 3
               ? std::optional(DateField{std::stoi(std::string(digits)), digits.size()})
               : std::nullopt;
  }
  const std::string_view word = take_while(text, is_letter);
  for (std::size_t month = 0; word.size() >= 3 && month < kMonths.size(); ++month) {
    if (equals_ignoring_case(word, kMonths.at(month).substr(0, word.size())))
      return DateField{static_cast<int>(month + 1)};
  }
  return std::nullopt;
}

// From such as " 3:05 PM" to "T15:05". What it cannot read it passes on, for the whole to be refused.
std::string time_of_day(std::string_view text) {
  if (text.empty()) return "";
  take_mark(text, {", ", " ", "T"});
  const std::string_view digits = take_while(text, is_digit);
  if (digits.empty() || digits.size() > 2) return "?";
  int hour = std::stoi(std::string(digits));
  const std::string_view rest =
      take_while(text, [](char byte) { return is_digit(byte) || byte == ':' || byte == '.'; });
  take_mark(text, {" ", "\u202F"});
  if (const std::string_view half = take_mark(text, {"AM", "am", "PM", "pm"}); !half.empty()) {
    if (hour == 0 || hour > 12) return "?";
    hour = (hour % 12) + (half == "PM" || half == "pm" ? 12 : 0);
    take_mark(text, {" "});
  }
  return fmt::format("T{:02}{}{}", hour, rest, text == "UTC" || text == "GMT" ? "Z" : text);
}

std::string date_of(DateField year, DateField month, DateField day, const std::string& time) {
  if (year.digits < 2 || month.digits > 2 || day.digits == 0 || day.digits > 2) return "";
  const int century = year.digits == 4 ? 0 : year.number < 69 ? 2000 : 1900;
  const std::string date = fmt::format("{:04}-{:02}-{:02}{}", century + year.number, month.number, day.number, time);
  return time_spelled_by(date) ? date : "";
}

}  // namespace

Readings read_local_number(std::string_view cell) {
  if (cell.size() > kLongestSpelling) return {};
  return {{number_under(cell, kDecimalMarks[0]), number_under(cell, kDecimalMarks[1])}};
}

Readings read_local_date(std::string_view cell) {
  if (cell.size() > kLongestSpelling) return {};
  const bool has_dots = cell.find('.') < cell.find_first_of("/- ");
  std::array<DateField, 3> fields;
  for (DateField& field : fields) {
    if (&field != fields.data() && take_mark(cell, {". ", ", ", "/", ".", "-", " "}).empty()) return {};
    const std::optional<DateField> taken = take_field(cell);
    if (!taken) return {};
    field = *taken;
  }
  const std::string time = time_of_day(cell);
  const auto [first, second, third] = fields;
  // Versions look much the same, such as 1.2.10 and 10.15.17.
  if (has_dots && first.digits > 0 && second.digits > 0 && first.digits + third.digits <= 4)
    return {{first.digits + second.digits == 4 ? date_of(third, second, first, time) : ""}};
  return {
      {date_of(third, second, first, time), date_of(third, first, second, time), date_of(first, second, third, time)}};
}

}  // namespace rangecast::matcher
