#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/settings.h"

namespace rangecast::broker {

// What an operation needs.
enum class Role : std::uint8_t { kAny, kPublish, kSubscribe, kPublishOrSubscribe, kAdmin };

// What one connection may do. The require functions throw RequestError.
class Access {
 public:
  // Anything, as on a broker without credentials.
  Access() = default;
  // Keeps the reference.
  explicit Access(const config::Credential& credential) : credential_(&credential) {}

  const config::Credential* credential() const { return credential_; }

  // kAdmin also needs every set and subscriber, since it shows them all.
  void require(Role role, std::string_view operation) const;
  void require_set(std::string_view set, std::string_view field = "set") const;
  void require_subscriber(std::string_view subscriber, std::string_view field = "subscriber") const;

  bool allows_set(std::string_view set) const;
  bool allows_subscriber(std::string_view subscriber) const;
  bool allows_all_subscribers() const;
  // Nothing unless it may act for exactly one.
  std::optional<std::string> only_subscriber() const;

  bool operator==(const Access&) const = default;

 private:
  const config::Credential* credential_ = nullptr;
};

// Tells who a client is. Any thread may ask.
class Gate {
 public:
  // Keeps the reference.
  explicit Gate(const config::Settings& settings);

  bool is_open() const { return by_token_.empty() && by_key_.empty(); }
  // Nothing for a stranger.
  std::optional<Access> by_token(std::string_view token) const;
  std::optional<Access> by_key(std::string_view public_key) const;

 private:
  using Credentials = std::map<std::string, const config::Credential*, std::less<>>;

  static std::optional<Access> find(const Credentials& credentials, std::string_view key);

  Credentials by_token_;  // By its hash, so the time of a look-up tells nothing about a token.
  Credentials by_key_;
};

// Throws SettingsError if `host` can be reached from other machines and the settings neither have credentials nor allow
// it.
void refuse_open_access(const config::Settings& settings, std::string_view setting, std::string_view host);
bool is_loopback(std::string_view host);

}  // namespace rangecast::broker
