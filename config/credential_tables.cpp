#include "config/credential_tables.h"

#include <algorithm>

namespace rangecast::config {
namespace {

constexpr std::size_t kShortestToken = 16;

void expect(bool holds, const char* expectation) {
  if (!holds) throw SettingsError(expectation);
}

std::string text_in(const toml::node& node) {
  expect(node.is_string() && !node.as_string()->get().empty(), "expected text in quotes");
  return node.as_string()->get();
}

std::vector<std::string> texts_in(const toml::node& node) {
  expect(node.is_array(), R"(expected a list such as ["one", "two"])");
  std::vector<std::string> texts;
  for (const toml::node& item : *node.as_array()) texts.push_back(text_in(item));
  return texts;
}

void read_member(std::string_view key, const toml::node& node, Credential& credential) {
  if (key == "name") {
    credential.name = text_in(node);
  } else if (key == "token") {
    expect(text_in(node).size() >= kShortestToken, "must have at least 16 characters");
    credential.token_sha256 = sha256_hex(text_in(node));
  } else if (key == "token_sha256") {
    const std::string& hash = credential.token_sha256 = text_in(node);
    expect(
        hash.size() == 64 && hash.find_first_not_of("0123456789abcdef") == std::string::npos && hash != sha256_hex(""),
        "expected the 64 hexadecimal digits of a token's hash, in lower case");
  } else if (key == "public_key") {
    expect(is_z85_key(credential.public_key = text_in(node)),
           "expected 40 characters of Z85, as rangecast keygen prints them");
  } else if (key == "roles") {
    for (const std::string& role : credential.roles = texts_in(node))
      expect(role == "publish" || role == "subscribe" || role == "admin", "the roles are publish, subscribe and admin");
  } else if (key == "sets" || key == "subscribers") {
    (key == "sets" ? credential.sets : credential.subscribers) = texts_in(node);
  } else if (key == "max_subscriptions") {
    expect(node.is_integer() && node.as_integer()->get() > 0, "expected a whole number, at least 1");
    credential.most_subscriptions = static_cast<std::uint64_t>(node.as_integer()->get());
  } else {
    throw SettingsError(
        "unknown setting; a credential has name, token, token_sha256, public_key, roles, sets, subscribers and "
        "max_subscriptions. Other settings go above the first [[credentials]]");
  }
}

void check_whole(const Credential& credential, const std::vector<Credential>& others) {
  expect(!credential.name.empty(), "needs a name");
  expect(!credential.roles.empty(), "needs roles");
  expect(!credential.token_sha256.empty() || !credential.public_key.empty(),
         "needs a public_key for ZeroMQ or a token for HTTP");
  for (const auto member : {&Credential::name, &Credential::token_sha256, &Credential::public_key}) {
    expect((credential.*member).empty() || std::ranges::count(others, credential.*member, member) == 0,
           "has the name, token or key of an earlier one");
  }
}

}  // namespace

void read_credentials(const toml::node& tables, std::vector<Credential>& credentials) {
  at_place(tables.source(), "credentials",
           [&] { expect(tables.is_array_of_tables(), "write each under [[credentials]]"); });
  for (const toml::node& table : *tables.as_array()) {
    Credential credential;
    for (const auto& [key, node] : *table.as_table()) {
      at_place(key.source(), "credentials." + std::string(key.str()),
               [&, name = key.str(), &value = node] { read_member(name, value, credential); });
    }
    at_place(table.source(), "credentials", [&] { check_whole(credential, credentials); });
    if (!table.as_table()->contains("subscribers"))
      credential.subscribers = {std::ranges::count(credential.roles, "admin") > 0 ? "*" : credential.name};
    credentials.push_back(std::move(credential));
  }
}

}  // namespace rangecast::config
