#include <array>

#include <fmt/core.h>

#include "clients/cli/commands.h"
#include "clients/cli/output.h"
#include "matcher/json/json_writer.h"

namespace rangecast::cli {
namespace {

using matcher::Json;
using matcher::JsonWriter;

void print_flattened(const Json& value, const std::string& name, Output& output) {
  if (!value.is(matcher::JsonKind::kObject)) {
    output.row(JsonWriter().begin_object().key("name").string(name).key("value").raw(value.text()).end_object().text());
    return;
  }
  for (const auto [key, inner] : value.members()) {
    print_flattened(inner, fmt::format("{}{}{}", name, name.empty() ? "" : ".", key), output);
  }
}

Json member_of(const Json& object, std::string_view key) {
  const std::optional<Json> value = object.find(key);
  if (!value) throw std::runtime_error(fmt::format("the broker's stats have no {}", key));
  return *value;
}

std::string count_in(const Json& object, std::string_view key) {
  std::string digits = std::to_string(member_of(object, key).count());
  for (std::size_t end = digits.size(); end > 3;) digits.insert(end -= 3, ",");
  return digits;
}

std::string size_in(const Json& object, std::string_view key) {
  constexpr std::array kUnits{"B", "KiB", "MiB", "GiB", "TiB"};
  double size = member_of(object, key).number();
  std::size_t unit = 0;
  for (; size >= 1024 && unit + 1 < kUnits.size(); ++unit) size /= 1024;
  return fmt::format("{:.{}f} {}", size, unit > 0 && size < 100 ? 1 : 0, kUnits.at(unit));
}

std::string time_in(const Json& object, std::string_view key) {
  const double seconds = member_of(object, key).number();
  for (const auto& [length, unit] : {std::pair(86400, "days"), {3600, "hours"}, {60, "minutes"}}) {
    if (seconds >= 2 * length) return fmt::format("{:.0f} {}", seconds / length, unit);
  }
  return fmt::format("{:.0f} s", seconds);
}

void print_table(const std::vector<std::string>& columns, const std::vector<std::vector<std::string>>& rows) {
  if (rows.empty()) return;
  fmt::print("\n");
  Output output("table", columns);
  for (const std::vector<std::string>& cells : rows) output.add_cells(cells);
  output.flush();
}

void print_summary(const Json& stats) {
  const Json buffer = member_of(stats, "buffer");
  const Json delivery = member_of(stats, "delivery");
  const std::optional<Json> store = stats.find("store");
  Output output("table", {"broker", fmt::format("{}, {}, up {}", member_of(stats, "version").string(),
                                                member_of(stats, "status").string(), time_in(stats, "uptime_s"))});
  output.add_cells({"subscriptions", count_in(stats, "subscriptions")});
  output.add_cells({"notifications", fmt::format("{} sent, {} acknowledged, {} lost", count_in(delivery, "sent"),
                                                 count_in(delivery, "acknowledged"), count_in(delivery, "lost"))});
  output.add_cells(
      {"backlog", fmt::format("{} in {}", count_in(delivery, "backlog"), size_in(delivery, "backlog_bytes"))});
  output.add_cells({"listeners", fmt::format("{} of {} subscribers", count_in(delivery, "listeners"),
                                             count_in(delivery, "subscribers"))});
  output.add_cells({"data", size_in(buffer, "data_bytes") + (store ? "" : ", in memory only")});
  if (store) {
    output.add_cells({"buffer", fmt::format("{} of {}, {} evictions", size_in(buffer, "resident_bytes"),
                                            size_in(buffer, "budget_bytes"), count_in(buffer, "evictions"))});
    output.add_cells(
        {"disk", fmt::format("{} store, {} log", size_in(*store, "file_bytes"), size_in(*store, "log_bytes"))});
    if (const std::optional<Json> failure = store->find("failure"))
      output.add_cells({"failure", std::string(failure->string())});
  }
  output.flush();

  std::vector<std::vector<std::string>> rows;
  for (const auto [name, set] : member_of(stats, "sets").members()) {
    rows.push_back({std::string(name), count_in(set, "subscriptions"), count_in(set, "attributes"),
                    count_in(member_of(set, "shapes"), "count"), count_in(member_of(set, "index"), "clusters"),
                    count_in(set, "events"), count_in(set, "matches")});
  }
  print_table({"set", "subscriptions", "attributes", "shapes", "clusters", "events", "matches"},
              std::exchange(rows, {}));
  for (const Json lag : member_of(delivery, "furthest_behind").elements()) {
    rows.push_back({std::string(member_of(lag, "subscriber").string()), count_in(lag, "backlog"), time_in(lag, "lag_s"),
                    member_of(lag, "listening").boolean() ? "yes" : "no"});
  }
  print_table({"furthest behind", "backlog", "oldest", "listening"}, rows);
}

}  // namespace

void run_stats(const Arguments& arguments) {
  const std::string stats = connect(arguments).stats();
  matcher::JsonParser parser;
  Output output(arguments.format, {"name", "value"});
  if (output.is_table()) return print_summary(parser.parse(stats));
  output.is_json() ? output.row(stats) : print_flattened(parser.parse(stats), "", output);
  output.flush();
}

}  // namespace rangecast::cli
