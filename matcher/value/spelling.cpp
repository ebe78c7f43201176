#include "matcher/value/spelling.h"

#include <charconv>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <span>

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

constexpr std::int64_t kSecondNs = 1'000'000'000;
constexpr std::int64_t kDayNs = 86400 * kSecondNs;
constexpr std::array<std::pair<std::string_view, std::int64_t>, 6> kDurationUnits{{{"w", 7 * kDayNs},
                                                                                   {"d", kDayNs},
                                                                                   {"h", 3600 * kSecondNs},
                                                                                   {"m", 60 * kSecondNs},
                                                                                   {"s", kSecondNs},
                                                                                   {"ms", kSecondNs / 1000}}};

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
  if (const auto large = parse_whole_text<std::uint64_t>(text)) return Value::of_wide(*large);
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
  if (std::isinf(time.nearest)) return "..";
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

std::optional<std::int64_t> time_of_day_spelled_by(std::string_view text) {
  TimeScanner scanner(text);
  std::int64_t nanoseconds = 3600 * kSecondNs * scanner.digits(text.find(':') == 1 ? 1 : 2, 24);
  scanner.require(scanner.skip_one_of(":"));
  nanoseconds += 60 * kSecondNs * scanner.digits(2, 59);
  if (scanner.skip_one_of(":")) {
    nanoseconds += kSecondNs * scanner.digits(2, 59);
    nanoseconds += scanner.fraction_ns();
  }
  return scanner.succeeded() && nanoseconds <= kDayNs ? std::optional(nanoseconds) : std::nullopt;
}

std::optional<Value> duration_spelled_by(std::string_view text) {
  constexpr std::string_view kDigits = "0123456789.";
  constexpr double kLargestCount = 1e15;
  const int sign = text.starts_with('-') ? -1 : 1;
  if (sign < 0) text.remove_prefix(1);
  Wide nanoseconds = 0;
  std::size_t parts = 0;
  do {
    const std::size_t unit_start = std::min(text.find_first_not_of(kDigits), text.size());
    const std::size_t end = std::min(text.find_first_of(kDigits, unit_start), text.size());
    const std::optional<double> count = parse_whole_text<double>(text.substr(0, unit_start));
    const auto* unit = std::ranges::find(kDurationUnits, text.substr(unit_start, end - unit_start),
                                         [](const auto& known) { return known.first; });
    if (!count || *count > kLargestCount || unit == kDurationUnits.end() || ++parts > kDurationUnits.size())
      return std::nullopt;
    nanoseconds += (static_cast<Wide>(*count) * unit->second) +
                   std::llround((*count - std::trunc(*count)) * static_cast<double>(unit->second));
    text.remove_prefix(end);
  } while (!text.empty());
  return Value::of_nanoseconds(sign * nanoseconds);
}

std::string spell_duration(const Value& duration) {
  const Wide nanoseconds = nanoseconds_of(duration);
  for (const auto& [name, unit_ns] : std::span(kDurationUnits).subspan(1)) {
    if (nanoseconds % unit_ns == 0) return fmt::format("{}{}", static_cast<std::int64_t>(nanoseconds / unit_ns), name);
  }
  return fmt::format("{:.6f}ms", static_cast<double>(nanoseconds) / 1e6);
}

std::optional<Value> boolean_spelled_by(std::string_view text) {
  const auto is_one_of = [&](std::initializer_list<std::string_view> words) {
    return std::ranges::any_of(words, [&](std::string_view word) { return equals_ignoring_case(text, word); });
  };
  const bool truth = is_one_of({"TRUE", "T", "YES", "Y", "1"});
  if (!truth && !is_one_of({"FALSE", "F", "NO", "N", "0"})) return std::nullopt;
  Value boolean = Value::of_boolean(truth);
  boolean.text = text;
  return boolean;
}

}  // namespace rangecast::matcher
