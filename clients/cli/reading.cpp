#include "clients/cli/reading.h"

#include <fmt/core.h>

#include "clients/cli/progress_bar.h"
#include "matcher/json/json_writer.h"
#include "matcher/wording.h"

namespace rangecast::cli {

void read_records(const std::string& path, const Arguments& arguments,
                  const std::function<void(matcher::RecordFile&)>& read, const std::function<void()>& flush,
                  const WantedAttributes* wanted) {
  const std::string name = matcher::RecordFile::name_of(path);
  matcher::FileOptions options = arguments.file_options;
  if (arguments.antimeridian == "shortest") options.long_edges = matcher::LongEdges::kShortest;
  if (wanted != nullptr) options.use_of = [&](std::string_view column) { return wanted->use_of(column); };
  options.warn = [&](std::size_t line, const std::string& message) {
    report(fmt::format("{}:{}: warning: {}", name, line, message));
  };
  matcher::RecordFile file(path, std::move(options), flush);
  ProgressBar progress;
  std::size_t skipped = 0;
  try {
    while (file.next()) {
      if (progress.is_due()) {
        if (const std::optional<double> share = file.share_read())
          progress.show(*share, fmt::format("{} records", file.number()));
      }
      try {
        read(file);
      } catch (const matcher::InputError& error) {
        if (!arguments.skip_invalid) throw;
        report(fmt::format("{} (skipped)", error.what()));
        ++skipped;
      }
    }
  } catch (const matcher::InputError&) {
    flush();
    throw;
  }
  flush();
  if (skipped > 0) report(fmt::format("warning: skipped {} of the {} records of {}", skipped, file.number(), name));
  if (wanted != nullptr) wanted->report_absent();
}

std::string read_subscription(matcher::RecordFile& file, std::string_view default_subscriber, Warnings& warnings) {
  matcher::ParsedSubscription parsed =
      file.read_subscription({.subscriber = default_subscriber, .now_ms = matcher::wall_clock_ms()});
  for (const std::string& warning : parsed.warnings)
    warnings.add(warning.substr(0, warning.find('(')), file.place(), warning);
  return std::move(parsed.record);
}

void load_subscriptions(const std::string& path, const Arguments& arguments, matcher::SubscriptionSet& set,
                        Warnings& warnings) {
  const auto add = [&](matcher::RecordFile& file) {
    const std::string record = read_subscription(file, matcher::kDefaultName, warnings);
    if (record.empty() || !set.put(record)) return;
    const std::string id = matcher::json_string(matcher::Subscription::decode(record).id);
    warnings.add("repeated id", file.place(), "id: " + id + " replaces an earlier subscription");
  };
  Arguments whole = arguments;
  whole.file_options.waits_for_sample = true;
  whole.file_options.meta_filter = arguments.meta.value_or("");
  read_records(path, whole, add, [] {});
}

std::string filter_json(const std::string& flag, const std::string& filter) {
  if (!filter.starts_with('{')) return matcher::json_string(filter);
  return matcher::in_field(flag, [&] { return matcher::JsonParser().parse(filter).text(); });
}

}  // namespace rangecast::cli
