#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace rangecast::config {

// Who a client is, and what it may do. A name in `sets` or `subscribers` that ends in * stands for all that start so.
struct Credential {
  std::string name;
  std::string token_sha256;  // In hexadecimal. Empty if it cannot use HTTP.
  std::string public_key;    // In Z85. Empty if it cannot use ZeroMQ.
  std::vector<std::string> roles;
  std::vector<std::string> sets{"*"};
  std::vector<std::string> subscribers;
  std::uint64_t most_subscriptions = 0;  // 0 for as many as limits.subscriptions allows.

  bool operator==(const Credential&) const = default;
};

// The secrets of one client or broker, as `rangecast keygen` writes them.
struct KeyFile {
  // Throws SettingsError, which quotes none of the file.
  static KeyFile read(const std::string& path);
  std::string text() const;

  std::string public_key;
  std::string secret_key;
  std::string token;
};

std::string sha256_hex(std::string_view text);
bool is_z85_key(std::string_view text);

}  // namespace rangecast::config
