#include "config/settings.h"

#include <catch2/catch.hpp>

namespace rangecast::config {
namespace {

TEST_CASE("the sample file holds the defaults") {
  Settings settings{.zmq = "", .memory_bytes = 0, .log_level = "", .retention_bytes = 0, .message_bytes = 0};
  apply_file(RANGECAST_SOURCE_DIR "/config/rangecast.toml", settings);
  CHECK(settings == Settings());
}

TEST_CASE("sizes take units") {
  const auto [text, bytes] = GENERATE(table<std::string, std::uint64_t>(
      {{"4096", 4096}, {"2KiB", 2048}, {"1.5 MiB", 1'572'864}, {"2GB", 2'000'000'000}, {"3m", 3'145'728}}));
  Settings settings;
  apply_text("delivery.retention", text, settings);
  CHECK(settings.retention_bytes == bytes);
}

TEST_CASE("a faulty setting is named with its line") {
  const auto [toml, message] = GENERATE(table<std::string, std::string>({
      {"\nthread = 2", "f.toml:2:1: thread: unknown setting; the settings are zmq, "},
      {"threads = -1", "f.toml:1:1: threads: must be from 0 to 256, not -1"},
      {"threads = \"2\"", "f.toml:1:1: threads: expected a whole number"},
      {"zmq = 7741", "f.toml:1:1: zmq: expected text in quotes"},
      {"log_level = \"loud\"", "f.toml:1:1: log_level: expected one of debug info warning error but not \"loud\""},
      {"[limits]\n  message = \"lots\"", "f.toml:2:3: limits.message: expected a size such as 512MiB, not \"lots\""},
      {"[limits]\nmessage = \"nan\"", "f.toml:2:1: limits.message: must be from 1024"},
      {"zmq = \"open", "f.toml:1:"},
      {"insecure = 1", "f.toml:1:1: insecure: expected true or false"},
      {"[[credentials]]\nname = \"a\"", "f.toml:1:1: credentials: needs roles"},
      {"[[credentials]]\nroles = [\"root\"]",
       "f.toml:2:1: credentials.roles: the roles are publish, subscribe and admin"},
      {"[[credentials]]\ntoken = \"short\"", "f.toml:2:1: credentials.token: must have at least 16 characters"},
  }));
  Settings settings;
  CHECK_THROWS_WITH(apply_toml(toml, "f.toml", settings), Catch::StartsWith(message));
}

}  // namespace
}  // namespace rangecast::config
