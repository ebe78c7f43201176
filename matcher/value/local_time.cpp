#include "matcher/value/local_time.h"

#include <algorithm>
#include <cctype>
#include <chrono>
#include <cstdlib>
#include <filesystem>
#include <map>
#include <string>

#include <cctz/time_zone.h>

#include "matcher/value/spelling.h"

namespace rangecast::matcher {
namespace {

constexpr std::int64_t kNanosecondsPerSecond = 1'000'000'000;
constexpr std::size_t kLongestZoneName = 64;

// cctz takes any path for a name, and remembers for ever each name that it could not load. So it gets only the names of
// files in the database. "localtime" would differ from machine to machine.
bool is_in_database(std::string_view name) {
  const auto is_allowed = [](unsigned char byte) {
    return std::isalnum(byte) != 0 || byte == '/' || byte == '_' || byte == '-' || byte == '+';
  };
  if (name.empty() || name.size() > kLongestZoneName || std::isupper(static_cast<unsigned char>(name.front())) == 0 ||
      name.find("//") != std::string_view::npos || !std::ranges::all_of(name, is_allowed))
    return false;
  const char* folder = std::getenv("TZDIR");
  std::error_code unused;
  return std::filesystem::is_regular_file(
      std::filesystem::path(folder != nullptr && *folder != '\0' ? folder : "/usr/share/zoneinfo") / name, unused);
}

std::optional<cctz::time_zone> load_zone(std::string_view name) {
  if (name == "UTC" || name == "Z") return cctz::utc_time_zone();
  if (name.starts_with('+') || name.starts_with('-')) {
    const std::optional<std::int64_t> offset_ns = time_of_day_spelled_by(name.substr(1));
    if (!offset_ns || name.size() != std::string_view("+00:00").size()) return std::nullopt;
    return cctz::fixed_time_zone(
        cctz::seconds((name.front() == '-' ? -*offset_ns : *offset_ns) / kNanosecondsPerSecond));
  }
  cctz::time_zone zone;
  return is_in_database(name) && cctz::load_time_zone(std::string(name), &zone) ? std::optional(zone) : std::nullopt;
}

}  // namespace

std::optional<LocalTime> local_time(const Value& time, std::string_view zone) {
  thread_local std::map<std::string, cctz::time_zone, std::less<>> zones;  // Saves taking cctz's lock.
  auto known = zones.find(zone);
  if (known == zones.end()) {
    const std::optional<cctz::time_zone> loaded = load_zone(zone);
    if (!loaded) return std::nullopt;
    known = zones.emplace(zone, *loaded).first;
  }
  const Wide nanoseconds = nanoseconds_of(time);
  const auto fraction = static_cast<std::int64_t>(((nanoseconds % kNanosecondsPerSecond) + kNanosecondsPerSecond) %
                                                  kNanosecondsPerSecond);
  const cctz::seconds seconds(static_cast<std::int64_t>((nanoseconds - fraction) / kNanosecondsPerSecond));
  const cctz::civil_second local = cctz::convert(cctz::time_point<cctz::seconds>(seconds), known->second);
  const cctz::civil_day day(local);
  return LocalTime{((local - cctz::civil_second(day)) * kNanosecondsPerSecond) + fraction,
                   static_cast<int>(cctz::get_weekday(day)) + 1};
}

}  // namespace rangecast::matcher
