#include <array>
#include <filesystem>
#include <system_error>

#include <fcntl.h>
#include <fmt/format.h>
#include <openssl/rand.h>
#include <unistd.h>
#include <zmq.h>

#include "clients/cli/commands.h"
#include "config/credential.h"
#include "matcher/json/json_writer.h"
#include "matcher/wording.h"

namespace rangecast::cli {
namespace {

config::KeyFile new_keys() {
  std::array<char, 41> public_key{};
  std::array<char, 41> secret_key{};
  std::array<unsigned char, 24> token{};
  if (zmq_curve_keypair(public_key.data(), secret_key.data()) != 0 || RAND_bytes(token.data(), token.size()) != 1) {
    throw std::runtime_error("cannot make keys: ZeroMQ has no CURVE, or there is no source of random numbers");
  }
  return {public_key.data(), secret_key.data(), fmt::format("{:02x}", fmt::join(token, ""))};
}

void write_secret(const std::string& path, const std::string& text) {
  const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
  if (file < 0)
    throw matcher::InputError(path, errno == EEXIST ? "is already there, and is not written over"
                                                    : "cannot be created: " + std::generic_category().message(errno));
  const bool is_written = write(file, text.data(), text.size()) == std::ssize(text) && fsync(file) == 0;
  const int cause = errno;
  close(file);
  if (is_written) return;
  unlink(path.c_str());
  throw std::system_error(cause, std::generic_category(), path + ": cannot be written");
}

}  // namespace

void run_keygen(const Arguments& arguments) {
  const std::filesystem::path path = arguments.files.front();
  const config::KeyFile keys = new_keys();
  write_secret(path, keys.text());
  if (arguments.for_broker) {
    fmt::print("# For the broker's settings. Clients need --broker-key '{}'\nkey = {}\n", keys.public_key,
               matcher::json_string(std::filesystem::absolute(path).string()));
    return;
  }
  const std::string name = matcher::json_string(path.stem().string());
  fmt::print("[[credentials]]\nname = {0}\npublic_key = \"{1}\"\ntoken_sha256 = \"{2}\"\nroles = {3}\n", name,
             keys.public_key, config::sha256_hex(keys.token),
             matcher::JsonWriter()
                 .strings(arguments.roles.empty() ? std::vector<std::string>{"subscribe"} : arguments.roles)
                 .text());
}

}  // namespace rangecast::cli
