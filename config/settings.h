// The broker's settings, from a TOML file and from flags.
#pragma once

#include <chrono>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>

namespace rangecast::config {

class SettingsError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// rangecast.toml says what each means.
struct Settings {
  std::string zmq = "tcp://127.0.0.1:7741";
  std::string data;
  std::uint64_t memory_bytes = std::uint64_t{2} << 30;
  std::uint64_t threads = 0;
  std::string log_level = "info";

  std::uint64_t checkpoint_log_bytes = std::uint64_t{48} << 20;
  std::uint64_t checkpoint_interval_s = 60;

  std::uint64_t retention_bytes = std::uint64_t{256} << 20;
  std::uint64_t listener_timeout_s = 30;

  std::uint64_t message_bytes = std::uint64_t{64} << 20;

  bool operator==(const Settings&) const = default;
};

// Sets what the TOML text names. Throws SettingsError with `source`, the line and the key.
void apply_toml(std::string_view toml, const std::string& source, Settings& settings);
void apply_file(const std::string& path, Settings& settings);

// Sets one key, such as "delivery.retention", from the text of a flag. Throws SettingsError with the cause alone.
void apply_text(std::string_view key, std::string_view text, Settings& settings);

}  // namespace rangecast::config
