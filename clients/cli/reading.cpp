#include "clients/cli/reading.h"

#include <fmt/core.h>

namespace rangecast::cli {

void read_records(const std::string& path, bool skip_invalid, const std::function<void(matcher::RecordFile&)>& read,
                  const std::function<void()>& flush) {
  matcher::RecordFile file(path, flush);
  std::size_t skipped = 0;
  try {
    while (file.next()) {
      try {
        read(file);
      } catch (const matcher::InputError& error) {
        if (!skip_invalid) throw;
        report(fmt::format("{} (skipped)", error.what()));
        ++skipped;
      }
    }
  } catch (const matcher::InputError&) {
    flush();
    throw;
  }
  flush();
  if (skipped > 0) report(fmt::format("warning: skipped {} of the {} records of {}", skipped, file.number(), path));
}

std::string read_subscription(matcher::RecordFile& file, std::string_view default_subscriber, Warnings& warnings) {
  matcher::ParsedSubscription parsed =
      file.read_subscription({.subscriber = default_subscriber, .now_ms = matcher::wall_clock_ms()});
  for (const std::string& warning : parsed.warnings) warnings.add(warning, file.place(), warning);
  return std::move(parsed.record);
}

}  // namespace rangecast::cli
