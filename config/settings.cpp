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

namespace rangecast::config {
namespace {

enum class Form : std::uint8_t { kText, kCount, kSize };

struct Key {
  std::string_view name;
  Form form;
  std::string Settings::* text = nullptr;
  std::string_view choices;  // Between spaces. Empty if any text will do.
  std::uint64_t Settings::* number = nullptr;
  std::uint64_t least = 0;
  std::uint64_t most = std::uint64_t{1} << 60;
};

constexpr std::array kKeys{
    Key{.name = "zmq", .form = Form::kText, .text = &Settings::zmq},
    Key{.name = "data", .form = Form::kText, .text = &Settings::data},
    Key{.name = "memory", .form = Form::kSize, .number = &Settings::memory_bytes, .least = std::uint64_t{1} << 20},
    Key{.name = "checkpoint.log", .form = Form::kSize, .number = &Settings::checkpoint_log_bytes, .least = 1024},
    Key{.name = "checkpoint.interval",
        .form = Form::kCount,
        .number = &Settings::checkpoint_interval_s,
        .least = 1,
        .most = 86400},
    Key{.name = "threads", .form = Form::kCount, .number = &Settings::threads, .most = 256},
    Key{.name = "log_level",
        .form = Form::kText,
        .text = &Settings::log_level,
        .choices = " debug info warning error "},
    Key{.name = "delivery.retention", .form = Form::kSize, .number = &Settings::retention_bytes, .least = 1024},
    Key{.name = "delivery.listener_timeout",
        .form = Form::kCount,
        .number = &Settings::listener_timeout_s,
        .least = 1,
        .most = 86400},
    Key{.name = "limits.message",
        .form = Form::kSize,
        .number = &Settings::message_bytes,
        .least = 1024,
        .most = std::uint64_t{1} << 30},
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
  if (node.is_string() && form != Form::kCount) return apply_text(name, node.as_string()->get(), settings);
  if (node.is_integer() && form != Form::kText)
    return apply_text(name, std::to_string(node.as_integer()->get()), settings);
  throw SettingsError(form == Form::kText    ? "expected text in quotes"
                      : form == Form::kCount ? "expected a whole number"
                                             : "expected a size such as \"512MiB\"");
}

void apply_table(const toml::table& table, const std::string& prefix, const std::string& source, Settings& settings) {
  for (const auto& [key, node] : table) {
    const std::string name = prefix + std::string(key.str());
    if (const toml::table* inner = node.as_table()) {
      apply_table(*inner, name + '.', source, settings);
      continue;
    }
    try {
      apply_node(name, node, settings);
    } catch (const SettingsError& error) {
      const toml::source_position place = key.source().begin;
      throw SettingsError(fmt::format("{}:{}:{}: {}: {}", source, place.line, place.column, name, error.what()));
    }
  }
}

}  // namespace

void apply_text(std::string_view key, std::string_view text, Settings& settings) {
  const Key& known = key_named(key);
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
}

void apply_toml(std::string_view toml, const std::string& source, Settings& settings) {
  try {
    apply_table(toml::parse(toml, source), "", source, settings);
  } catch (const toml::parse_error& error) {
    const toml::source_position place = error.source().begin;
    throw SettingsError(fmt::format("{}:{}:{}: {}", source, place.line, place.column, error.description()));
  }
}

void apply_file(const std::string& path, Settings& settings) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw SettingsError(fmt::format("{}: cannot be opened: {}", path, std::generic_category().message(errno)));
  if (std::filesystem::is_directory(path)) throw SettingsError(path + ": is a folder, not a file");
  apply_toml(std::string(std::istreambuf_iterator<char>(file), {}), path, settings);
}

}  // namespace rangecast::config
