#include "config/credential.h"

#include <array>

#include <fmt/format.h>
#include <openssl/sha.h>
#include <toml++/toml.h>

#include "config/settings.h"

namespace rangecast::config {

KeyFile KeyFile::read(const std::string& path) {
  const std::string text = read_file(path);
  try {
    const toml::table table = toml::parse(text);
    KeyFile keys{table["public_key"].value_or(""), table["secret_key"].value_or(""), table["token"].value_or("")};
    if (is_z85_key(keys.public_key) && is_z85_key(keys.secret_key)) return keys;
  } catch (const toml::parse_error& error) {
    throw SettingsError(fmt::format("{}:{}: is not a file from rangecast keygen", path, error.source().begin.line));
  }
  throw SettingsError(path + ": has no public_key and secret_key; make one with rangecast keygen");
}

std::string KeyFile::text() const {
  return fmt::format(
      "# Keep this file secret. Only public_key may be shown.\npublic_key = \"{}\"\nsecret_key = \"{}\"\ntoken = "
      "\"{}\"\n",
      public_key, secret_key, token);
}

std::string sha256_hex(std::string_view text) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  SHA256(reinterpret_cast<const unsigned char*>(text.data()), text.size(), digest.data());
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

bool is_z85_key(std::string_view text) {
  constexpr std::string_view kAlphabet =
      "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#";
  return text.size() == 40 && text.find_first_not_of(kAlphabet) == std::string_view::npos;
}

}  // namespace rangecast::config
