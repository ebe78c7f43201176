#include "broker/access.h"

#include <algorithm>

#include <boost/asio/ip/address.hpp>
#include <fmt/core.h>

#include "broker/request.h"
#include "matcher/subscription.h"
#include "matcher/value/utf8.h"

namespace rangecast::broker {
namespace {

using matcher::in_quotes;

bool any_covers(const std::vector<std::string>& patterns, std::string_view name) {
  return std::ranges::any_of(patterns, [&](std::string_view pattern) {
    return pattern.ends_with('*') ? name.starts_with(pattern.substr(0, pattern.size() - 1)) : name == pattern;
  });
}

bool has(const std::vector<std::string>& names, std::string_view name) { return std::ranges::count(names, name) > 0; }

}  // namespace

void Access::require(Role role, std::string_view operation) const {
  if (credential_ == nullptr || role == Role::kAny) return;
  const std::vector<std::string>& roles = credential_->roles;
  const bool publishes = role == Role::kPublish || role == Role::kPublishOrSubscribe;
  const bool subscribes = role == Role::kSubscribe || role == Role::kPublishOrSubscribe;
  if (role == Role::kAdmin
          ? has(roles, "admin") && has(credential_->sets, "*") && allows_all_subscribers()
          : has(roles, "admin") || (publishes && has(roles, "publish")) || (subscribes && has(roles, "subscribe"))) {
    return;
  }
  throw RequestError(ErrorCode::kForbidden, "op",
                     fmt::format("{} needs the role {}, which the credential {} does not have", operation,
                                 publishes    ? "publish"
                                 : subscribes ? "subscribe"
                                              : "admin for all sets and subscribers",
                                 in_quotes(credential_->name)));
}

void Access::require_set(std::string_view set, std::string_view field) const {
  if (allows_set(set)) return;
  throw RequestError(
      ErrorCode::kForbidden, std::string(field),
      fmt::format("the credential {} may not use the set {}", in_quotes(credential_->name), in_quotes(set)));
}

void Access::require_subscriber(std::string_view subscriber, std::string_view field) const {
  if (allows_subscriber(subscriber)) return;
  if (subscriber == matcher::kDefaultName) {
    throw RequestError(ErrorCode::kForbidden, std::string(field),
                       fmt::format(R"(the credential {} may not act for the subscriber "default"; name one of its own)",
                                   in_quotes(credential_->name)));
  }
  throw RequestError(
      ErrorCode::kForbidden, std::string(field),
      fmt::format("belongs to a subscriber that the credential {} may not act for", in_quotes(credential_->name)));
}

bool Access::allows_set(std::string_view set) const {
  return credential_ == nullptr || any_covers(credential_->sets, set);
}
bool Access::allows_subscriber(std::string_view subscriber) const {
  return credential_ == nullptr || any_covers(credential_->subscribers, subscriber);
}
bool Access::allows_all_subscribers() const { return credential_ == nullptr || has(credential_->subscribers, "*"); }

std::optional<std::string> Access::only_subscriber() const {
  if (credential_ == nullptr || credential_->subscribers.size() != 1 || credential_->subscribers.front().ends_with('*'))
    return std::nullopt;
  return credential_->subscribers.front();
}

Gate::Gate(const config::Settings& settings) {
  for (const config::Credential& credential : settings.credentials) {
    if (!credential.token_sha256.empty()) by_token_.emplace(credential.token_sha256, &credential);
    if (!credential.public_key.empty()) by_key_.emplace(credential.public_key, &credential);
  }
}

std::optional<Access> Gate::by_token(std::string_view token) const {
  return is_open() ? Access() : find(by_token_, config::sha256_hex(token));
}
std::optional<Access> Gate::by_key(std::string_view public_key) const {
  return is_open() ? Access() : find(by_key_, public_key);
}

std::optional<Access> Gate::find(const Credentials& credentials, std::string_view key) {
  const auto found = credentials.find(key);
  return found != credentials.end() ? std::optional(Access(*found->second)) : std::nullopt;
}

bool is_loopback(std::string_view host) {
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  boost::system::error_code error;
  const boost::asio::ip::address address = boost::asio::ip::make_address(host, error);
  return error ? matcher::equals_ignoring_case(host, "LOCALHOST") || host == "lo" : address.is_loopback();
}

void refuse_open_access(const config::Settings& settings, std::string_view setting, std::string_view host) {
  if (is_loopback(host) || settings.insecure || !settings.credentials.empty()) return;
  throw config::SettingsError(
      fmt::format("{}: {} is not loopback, so anyone who reaches it could do anything; add [[credentials]] (see "
                  "rangecast keygen), or pass --insecure",
                  setting, host));
}

}  // namespace rangecast::broker
