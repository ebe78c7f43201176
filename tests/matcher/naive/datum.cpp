#include "tests/matcher/naive/datum.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <ctime>

#include <fmt/format.h>

#include "tests/matcher/naive/letters.h"

namespace rangecast::testing::naive {
namespace {

bool has_only_digits(const std::string& spelling) {
  return !spelling.empty() && spelling.find_first_not_of("0123456789") == std::string::npos;
}

std::optional<Datum> spelled_number(const std::string& spelling) {
  if (spelling.empty() || spelling.find_first_not_of("0123456789.-e") != std::string::npos) return std::nullopt;
  char* end = nullptr;
  const bool is_integer = spelling.find_first_of(".e") == std::string::npos;
  const Exact value = is_integer ? std::strtold(spelling.c_str(), &end) : std::strtod(spelling.c_str(), &end);
  return *end == '\0' ? std::optional(number(value)) : std::nullopt;
}

std::optional<Datum> spelled_boolean(const std::string& spelling) {
  const std::string word = folded(spelling);
  if (word == "true" || word == "t" || word == "yes" || word == "y" || word == "1") return boolean(true);
  if (word == "false" || word == "f" || word == "no" || word == "n" || word == "0") return boolean(false);
  return std::nullopt;
}

std::optional<Datum> time_of_number(Exact count) {
  Exact least = 1e9L;
  for (const Exact unit_ns : {1e9L, 1e6L, 1e3L, 1.0L}) {
    if (std::abs(count) >= least && std::abs(count) < 10 * least) return nanoseconds(Kind::kTime, count * unit_ns);
    least *= 1000;
  }
  return std::nullopt;
}

std::optional<Datum> spelled_time(const std::string& spelling) {
  if (const auto count = spelled_number(spelling)) return time_of_number(count->number);
  for (const char* format : {"%Y-%m-%dT%H:%M:%S", "%Y-%m-%dT%H:%M", "%Y-%m-%d"}) {
    std::tm fields{};
    const char* end = strptime(spelling.c_str(), format, &fields);
    if (end == nullptr) continue;
    std::string rest = end;
    std::int64_t time_ns = timegm(&fields) * kSecondNs;
    if (rest.starts_with('.')) {  // The model always writes nine digits.
      time_ns += std::stoll(rest.substr(1, 9));
      rest.erase(0, 10);
    }
    if (!rest.empty() && rest != "Z") time_ns -= std::stoll(rest.substr(0, 3)) * kHourNs;
    return nanoseconds(Kind::kTime, time_ns);
  }
  return std::nullopt;
}

bool looks_like_id(const Datum& value) {
  return value.kind == Kind::kText && has_only_digits(value.text) &&
         ((value.text.size() > 1 && value.text.front() == '0') || value.text.size() > 19);
}

std::partial_ordering compare_as(Kind kind, const Datum& left, const Datum& right) {
  if (left.kind == kind && right.kind == kind) {
    // The bytes of UTF-8 order like its code points.
    return kind == Kind::kText ? left.text <=> right.text : left.number <=> right.number;
  }
  const std::optional<Datum> one = read_as(left, kind);
  const std::optional<Datum> other = read_as(right, kind);
  return one && other ? compare_as(kind, *one, *other) : std::partial_ordering::unordered;
}

}  // namespace

std::string json_string(const std::string& text) {
  std::string quoted = "\"";
  for (const char byte : text) {
    if (byte == '"' || byte == '\\') quoted += '\\';
    quoted += byte;
  }
  return quoted + '"';
}

Datum boolean(bool value) {
  const std::string spelling = value ? "true" : "false";
  return {.kind = Kind::kBoolean, .number = value ? 1.0L : 0.0L, .text = spelling, .json = spelling};
}

Datum number(Exact value) {
  const bool is_integer = std::abs(value) < 0x1p63L && value == std::trunc(value);
  const std::string spelling =
      is_integer ? std::to_string(static_cast<std::int64_t>(value)) : fmt::to_string(static_cast<double>(value));
  return {.kind = Kind::kNumber, .number = value, .text = spelling, .json = spelling};
}

Datum text(const std::string& value) {
  return {.kind = Kind::kText, .text = composed(value), .json = json_string(value)};
}

Datum nanoseconds(Kind kind, Exact count) { return {.kind = kind, .number = count}; }

Datum list(std::vector<Datum> items) {
  std::vector<std::string> parts;
  for (const Datum& item : items) parts.push_back(item.json);
  return {.kind = Kind::kList, .json = fmt::format("[{}]", fmt::join(parts, ",")), .items = std::move(items)};
}

Datum object(Members members) {
  Datum made{.kind = Kind::kObject};
  std::vector<std::string> parts;
  for (auto& [name, value] : members) {
    parts.push_back(name == "geometry" ? value.json.substr(1, value.json.size() - 2)
                                       : json_string(name) + ':' + value.json);
    if (value.kind == Kind::kRepeated) parts.push_back(parts.back());
    made.names.push_back(name);
    made.items.push_back(std::move(value));
  }
  made.json = fmt::format("{{{}}}", fmt::join(parts, ","));
  return made;
}

std::string timestamp_text(std::int64_t time_ns, int offset_hours) {
  const std::time_t seconds = (time_ns + (offset_hours * kHourNs)) / kSecondNs;
  std::tm fields{};
  static_cast<void>(gmtime_r(&seconds, &fields));
  std::array<char, 32> buffer{};
  std::string spelling(buffer.data(), std::strftime(buffer.data(), buffer.size(), "%Y-%m-%dT%H:%M:%S", &fields));
  if (time_ns % kSecondNs != 0) spelling += fmt::format(".{:09}", time_ns % kSecondNs);
  return spelling + (offset_hours == 0 ? "Z" : fmt::format("{:+03}:00", offset_hours));
}

std::optional<Datum> read_as(const Datum& value, Kind kind) {
  if (value.kind == kind) return value;
  if (value.kind != Kind::kBoolean && value.kind != Kind::kNumber && value.kind != Kind::kText) return std::nullopt;
  switch (kind) {
    case Kind::kText:
      return Datum{.kind = Kind::kText, .text = value.text};
    case Kind::kNumber:
      return spelled_number(value.text);
    case Kind::kBoolean:
      return spelled_boolean(value.text);
    case Kind::kTime:
      return spelled_time(value.text);
    default:
      return std::nullopt;
  }
}

std::partial_ordering compare(const Datum& left, const Datum& right) {
  if (left.is_typed || right.is_typed) return compare_as(left.is_typed ? left.kind : right.kind, left, right);
  const bool are_texts = left.kind == Kind::kText && right.kind == Kind::kText;
  for (const Kind kind : {Kind::kNumber, Kind::kTime}) {
    const std::partial_ordering order = compare_as(kind, left, right);
    if (std::is_eq(order) && kind == Kind::kNumber && are_texts && (looks_like_id(left) || looks_like_id(right))) break;
    if (order != std::partial_ordering::unordered) return order;
  }
  if (left.kind == Kind::kBoolean || right.kind == Kind::kBoolean) return compare_as(Kind::kBoolean, left, right);
  return are_texts ? left.text <=> right.text : std::partial_ordering::unordered;
}

bool are_same_item(const Datum& left, const Datum& right) {
  const auto kind_of = [](const Datum& item) {
    if (looks_like_id(item)) return Kind::kText;
    return read_as(item, Kind::kNumber) ? Kind::kNumber : read_as(item, Kind::kTime) ? Kind::kTime : Kind::kText;
  };
  return kind_of(left) == kind_of(right) && std::is_eq(compare_as(kind_of(left), left, right));
}

}  // namespace rangecast::testing::naive
