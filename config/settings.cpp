#include "config/settings.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <cerrno>
#include <charconv>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <system_error>
#include <vector>

#include <fmt/format.h>
#include <toml++/toml.h>

#include "config/credential_tables.h"

namespace rangecast::config {
namespace {

enum class Form : std::uint8_t { kText, kCount, kSize, kSwitch };

struct Key {
  std::string_view name;
  Form form;
  std::string Settings::* text = nullptr;
  std::string_view choices;  // Between spaces. Empty if any text will do.
  std::uint64_t Settings::* number = nullptr;
  std::uint64_t least = 0;
  std::uint64_t most = std::uint64_t{1} << 60;
  bool Settings::* flag = nullptr;
};

constexpr Key text_key(std::string_view name, std::string Settings::* text) {
  return {.name = name, .form = Form::kText, .text = text};
}
constexpr Key switch_key(std::string_view name, bool Settings::* flag) {
  return {.name = name, .form = Form::kSwitch, .flag = flag};
}
constexpr Key count_key(std::string_view name, std::uint64_t Settings::* number, std::uint64_t least,
                        std::uint64_t most) {
  return {.name = name, .form = Form::kCount, .number = number, .least = least, .most = most};
}
constexpr Key size_key(std::string_view name, std::uint64_t Settings::* number, std::uint64_t least,
                       std::uint64_t most = std::uint64_t{1} << 60) {
  return {.name = name, .form = Form::kSize, .number = number, .least = least, .most = most};
}

constexpr std::uint64_t kBillion = 1'000'000'000;

constexpr std::array kKeys{
    text_key("zmq", &Settings::zmq),
    text_key("http", &Settings::http),
    text_key("data", &Settings::data),
    size_key("memory", &Settings::memory_bytes, 1 << 20),
    count_key("threads", &Settings::threads, 0, 256),
    Key{.name = "log_level",
        .form = Form::kText,
        .text = &Settings::log_level,
        .choices = " debug info warning error "},
    Key{.name = "log_format", .form = Form::kText, .text = &Settings::log_format, .choices = " text json "},
    switch_key("insecure", &Settings::insecure),
    text_key("key", &Settings::key),
    text_key("tls.certificate", &Settings::tls_certificate),
    text_key("tls.key", &Settings::tls_key),
    size_key("checkpoint.log", &Settings::checkpoint_log_bytes, 1024),
    count_key("checkpoint.interval", &Settings::checkpoint_interval_s, 1, 86400),
    size_key("delivery.retention", &Settings::retention_bytes, 1024),
    count_key("delivery.max_age", &Settings::retention_s, 1, kBillion),
    switch_key("delivery.sync", &Settings::syncs_events),
    count_key("delivery.listener_timeout", &Settings::listener_timeout_s, 1, 86400),
    size_key("limits.message", &Settings::message_bytes, 1024, 1 << 30),
    size_key("limits.results", &Settings::result_bytes, 1024, 1 << 30),
    count_key("limits.batch", &Settings::most_batch_items, 1, kBillion),
    count_key("limits.nesting", &Settings::most_nesting, 8, 120),
    count_key("limits.conditions", &Settings::most_conditions, 1, kBillion),
    count_key("limits.vertices", &Settings::most_vertices, 5, 10'000'000),
    count_key("limits.attributes", &Settings::most_attributes, 1, kBillion),
    count_key("limits.sets", &Settings::most_sets, 1, kBillion),
    count_key("limits.connections", &Settings::most_connections, 1, kBillion),
    count_key("limits.subscriptions", &Settings::most_subscriptions, 1, 1000 * kBillion),
    count_key("limits.http_timeout", &Settings::http_timeout_s, 1, 86400),
};

const Key& key_named(std::string_view name) {
  const auto* key = std::ranges::find(kKeys, name, &Key::name);
  if (key != kKeys.end()) return *key;
  std::vector<std::string_view> names(kKeys.size());
  std::ranges::transform(kKeys, names.begin(), &Key::name);
  throw SettingsError(fmt::format("unknown setting; the settings are {}", fmt::join(names, ", ")));
}

// "KiB" and "K" are 1024 bytes, and "KB" is 1000. Zero for anything that is no unit.
double bytes_in_unit(std::string_view spelled) {
  std::string unit;
  for (const char letter : spelled) {
    if (letter != ' ') unit += static_cast<char>(std::toupper(static_cast<unsigned char>(letter)));
  }
  if (unit.empty() || unit == "B") return 1;
  const std::size_t power = std::string_view("KMGT").find(unit.front());
  const std::string_view rest = std::string_view(unit).substr(1);
  if (power == std::string_view::npos || !(rest.empty() || rest == "IB" || rest == "B")) return 0;
  double bytes = 1;
  for (std::size_t step = 0; step <= power; ++step) bytes *= rest == "B" ? 1000 : 1024;
  return bytes;
}

std::uint64_t parse_number(const Key& key, std::string_view text) {
  double number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number, std::chars_format::fixed);
  const std::string_view unit(end, text.end());
  const bool is_size = key.form == Form::kSize;
  if (error != std::errc() ||
      (is_size ? bytes_in_unit(unit) == 0 : !unit.empty() || text.find('.') != std::string::npos)) {
    throw SettingsError(
        fmt::format("expected {}, not \"{}\"", is_size ? "a size such as 512MiB" : "a whole number", text));
  }
  number *= bytes_in_unit(unit);
  if (number >= static_cast<double>(key.least) && number <= static_cast<double>(key.most)) {
    return static_cast<std::uint64_t>(number);
  }
  throw SettingsError(
      fmt::format("must be from {} to {}{}, not {}", key.least, key.most, is_size ? " bytes" : "", text));
}

void apply_node(const std::string& name, const toml::node& node, Settings& settings) {
  const Form form = key_named(name).form;
  if (node.is_boolean() && form == Form::kSwitch)
    return apply_text(name, node.as_boolean()->get() ? "true" : "false", settings);
  if (node.is_string() && (form == Form::kText || form == Form::kSize))
    return apply_text(name, node.as_string()->get(), settings);
  if (node.is_integer() && (form == Form::kCount || form == Form::kSize))
    return apply_text(name, std::to_string(node.as_integer()->get()), settings);
  constexpr std::array kExpected{"expected text in quotes", "expected a whole number",
                                 "expected a size such as \"512MiB\"", "expected true or false"};
  throw SettingsError(kExpected.at(static_cast<std::size_t>(form)));
}

void apply_table(const toml::table& table, const std::string& prefix, Settings& settings) {
  for (const auto& [key, node] : table) {
    const std::string name = prefix + std::string(key.str());
    if (name == "credentials") {
      read_credentials(node, settings.credentials);
    } else if (const toml::table* inner = node.as_table()) {
      apply_table(*inner, name + '.', settings);
    } else {
      at_place(key.source(), name, [&, &value = node] { apply_node(name, value, settings); });
    }
  }
}

}  // namespace

void apply_text(std::string_view key, std::string_view text, Settings& settings) {
  const Key& known = key_named(key);
  if (known.form == Form::kSwitch) {
    settings.*known.flag = text == "true";
    return;
  }
  if (known.form != Form::kText) {
    settings.*known.number = parse_number(known, text);
    return;
  }
  if (text.empty()) throw SettingsError("must not be empty");
  if (!known.choices.empty() &&
      (text.find(' ') != std::string::npos || known.choices.find(fmt::format(" {} ", text)) == std::string::npos)) {
    throw SettingsError(fmt::format("expected one of{}but not \"{}\"", known.choices, text));
  }
  settings.*known.text = text;
  settings.http_is_chosen = settings.http_is_chosen || known.text == &Settings::http;
}

void apply_toml(std::string_view toml, const std::string& source, Settings& settings) {
  try {
    apply_table(toml::parse(toml, source), "", settings);
  } catch (const toml::parse_error& error) {
    const toml::source_position place = error.source().begin;
    throw SettingsError(fmt::format("{}:{}:{}: {}", source, place.line, place.column, error.description()));
  }
}

void apply_file(const std::string& path, Settings& settings) { apply_toml(read_file(path), path, settings); }

std::string read_file(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw SettingsError(fmt::format("{}: cannot be opened: {}", path, std::generic_category().message(errno)));
  if (std::filesystem::is_directory(path)) throw SettingsError(path + ": is a folder, not a file");
  return {std::istreambuf_iterator<char>(file), {}};
}

}  // namespace rangecast::config
