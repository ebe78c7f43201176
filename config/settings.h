// The broker's settings, from a TOML file and from flags.
#pragma once

#include <chrono>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "config/credential.h"

namespace rangecast::config {

class SettingsError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// In place of an address.
inline constexpr std::string_view kOff = "off";

// rangecast.toml says what each means.
struct Settings {
  std::string zmq = "tcp://127.0.0.1:7741";
  std::string http = "127.0.0.1:7742";
  bool http_is_chosen = false;  // And not the default, which is given up if it is taken.
  std::string data;
  std::uint64_t memory_bytes = std::uint64_t{2} << 30;
  std::uint64_t threads = 0;
  std::string log_level = "info";
  std::string log_format = "text";

  std::uint64_t checkpoint_log_bytes = std::uint64_t{48} << 20;
  std::uint64_t checkpoint_interval_s = 60;

  std::uint64_t retention_bytes = std::uint64_t{4} << 30;
  std::uint64_t retention_s = 7 * 24 * 3600;
  bool syncs_events = true;
  std::uint64_t listener_timeout_s = 30;

  std::uint64_t message_bytes = std::uint64_t{64} << 20;
  std::uint64_t result_bytes = std::uint64_t{512} << 20;
  std::uint64_t most_batch_items = 100'000;
  std::uint64_t most_nesting = 100;
  std::uint64_t most_conditions = 100'000;
  std::uint64_t most_vertices = 1'000'000;
  std::uint64_t most_attributes = 1'000'000;
  std::uint64_t most_sets = 10'000;
  std::uint64_t most_connections = 10'000;
  std::uint64_t most_subscriptions = 100'000'000;
  std::uint64_t http_timeout_s = 60;

  bool insecure = false;
  std::string key;
  std::string tls_certificate;
  std::string tls_key;
  std::vector<Credential> credentials;

  bool operator==(const Settings&) const = default;
};

// Sets what the TOML text names. Throws SettingsError with `source`, the line and the key.
void apply_toml(std::string_view toml, const std::string& source, Settings& settings);
void apply_file(const std::string& path, Settings& settings);

// Throws SettingsError.
std::string read_file(const std::string& path);

// Sets one key, such as "delivery.retention", from the text of a flag. Throws SettingsError with the cause alone.
void apply_text(std::string_view key, std::string_view text, Settings& settings);

}  // namespace rangecast::config
