#include "matcher/value/spelling.h"

#include <charconv>
#include <chrono>
#include <cstdint>

#include <fmt/core.h>

#include "matcher/value/utf8.h"

namespace rangecast::matcher {
namespace {

template <typename Number>
std::optional<Number> parse_whole_text(std::string_view text) {
  Number number{};
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  return error == std::errc() && end == text.end() ? std::optional(number) : std::nullopt;
}

// Reads fixed-width fields, and remembers whether all were there.
class TimeScanner {
 public:
  explicit TimeScanner(std::string_view text) : rest_(text) {}

  bool at_end() const { return rest_.empty(); }
  bool at_digit() const { return !rest_.empty() && is_digit(rest_.front()); }
  bool succeeded() const { return valid_ && rest_.empty(); }
  void require(bool condition) { valid_ = valid_ && condition; }

  bool skip_one_of(std::string_view marks) {
    const bool found = !rest_.empty() && marks.find(rest_.front()) != std::string_view::npos;
    if (found) rest_.remove_prefix(1);
    return found;
  }

  int digits(int count, int largest) {
    int number = 0;
    for (; count > 0 && at_digit(); --count, rest_.remove_prefix(1)) number = (number * 10) + (rest_.front() - '0');
    require(count == 0 && number <= largest);
    return number;
  }

  std::int32_t fraction_ns() {
    if (!skip_one_of(".")) return 0;
    require(at_digit());
    std::int32_t nanoseconds = 0;
    for (std::int32_t unit = 100'000'000; at_digit(); unit /= 10) nanoseconds += unit * digits(1, 9);
    return nanoseconds;
  }

  int zone_offset_s() {
    if (at_end() || skip_one_of("Zz")) return 0;
    const int sign = skip_one_of("-") ? -1 : 1;
    require(sign < 0 || skip_one_of("+"));
    const int hours = digits(2, 23);
    const int minutes = skip_one_of(":") || at_digit() ? digits(2, 59) : 0;
    return sign * ((hours * 3600) + (minutes * 60));
  }

 private:
  std::string_view rest_;
  bool valid_ = true;
};

}  // namespace

std::optional<Value> number_spelled_by(std::string_view text) {
  const std::size_t sign = text.starts_with('+') || text.starts_with('-') ? 1 : 0;
  if (text.size() == sign || !(is_digit(text[sign]) || text[sign] == '.')) return std::nullopt;  // Such as "nan".
  if (text.starts_with('+')) text.remove_prefix(1);
  if (const auto integer = parse_whole_text<std::int64_t>(text)) return Value::of_integer(*integer);
  if (const auto large = parse_whole_text<std::uint64_t>(text)) return Value::of_large_integer(*large);
  if (const auto real = parse_whole_text<double>(text)) return Value::of_real(*real);
  return std::nullopt;
}

std::optional<Value> time_spelled_by(std::string_view text) {
  TimeScanner scanner(text);
  const std::chrono::year year(scanner.digits(4, 9999));
  const bool compact = !scanner.skip_one_of("-");
  const std::chrono::month month(scanner.digits(2, 12));
  scanner.require(compact || scanner.skip_one_of("-"));
  const std::chrono::year_month_day date = year / month / scanner.digits(2, 31);

  std::int64_t seconds = 0;
  std::int32_t nanoseconds = 0;
  if (compact || !scanner.at_end()) {  // Eight digits alone are a number.
    scanner.require(scanner.skip_one_of(compact ? "Tt" : "Tt "));
    seconds = std::int64_t{3600} * scanner.digits(2, 23);
    scanner.require(compact || scanner.skip_one_of(":"));
    seconds += std::int64_t{60} * scanner.digits(2, 59);
    if (compact ? scanner.at_digit() : scanner.skip_one_of(":")) {
      seconds += scanner.digits(2, 60);
      nanoseconds = scanner.fraction_ns();
    }
    seconds -= scanner.zone_offset_s();
  }
  if (!scanner.succeeded() || !date.ok()) return std::nullopt;

  const std::chrono::seconds midnight = std::chrono::sys_days(date).time_since_epoch();
  Value time = Value::of_time(midnight.count() + seconds, nanoseconds);
  time.text = text;
  return time;
}

std::string spell_time(const Value& time) {
  using namespace std::chrono;
  const sys_time<microseconds> instant(microseconds(static_cast<std::int64_t>(time.nearest)) +
                                       floor<microseconds>(nanoseconds(time.remainder)));
  const year_month_day date(floor<days>(instant));
  const hh_mm_ss clock(instant - floor<days>(instant));
  std::string fraction =
      fmt::format(".{:06}{:03}", clock.subseconds().count(), ((time.remainder % 1000) + 1000) % 1000);
  fraction.erase(fraction.find_last_not_of(".0") + 1);
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}{}Z", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()), clock.hours().count(),
                     clock.minutes().count(), clock.seconds().count(), fraction);
}

std::optional<Value> boolean_spelled_by(std::string_view text) {
  const bool truth = equals_ignoring_case(text, "TRUE") || equals_ignoring_case(text, "YES");
  if (!truth && !equals_ignoring_case(text, "FALSE") && !equals_ignoring_case(text, "NO")) return std::nullopt;
  Value boolean = Value::of_boolean(truth);
  boolean.text = text;
  return boolean;
}

}  // namespace rangecast::matcher
