#include <array>
#include <csignal>
#include <cstdio>
#include <exception>
#include <string>

#include <CLI/CLI.hpp>
#include <fmt/core.h>

#include "broker/monitoring/logging.h"
#include "broker/server.h"
#include "config/settings.h"

namespace rangecast::broker {
namespace {

constexpr int kBadUsage = 2;

// A flag that overrides one setting.
struct Flag {
  const char* name;
  const char* key;
  const char* type;
  const char* help;
};

constexpr std::array kFlags{
    Flag{"--zmq", "zmq", "ENDPOINT", "Where ZeroMQ clients connect (default tcp://127.0.0.1:7741)"},
    Flag{"--http", "http", "ADDRESS", "Where HTTP clients connect (default 127.0.0.1:7742)"},
    Flag{"--data", "data", "DIR", "Where subscriptions and notifications are kept (default: nowhere)"},
    Flag{"--memory", "memory", "SIZE", "How much of the data is held in memory (default 2GiB)"},
    Flag{"--threads", "threads", "N", "Threads that share a batch of events (default: one for each core)"},
    Flag{"--log-level", "log_level", "LEVEL", "debug, info (default), warning or error"},
    Flag{"--log-format", "log_format", "FORMAT", "text (default) or json"},
};

config::Settings settings_from(const CLI::App& app) {
  config::Settings settings;
  if (app.count("--config") > 0) config::apply_file(app["--config"]->as<std::string>(), settings);
  for (const Flag& flag : kFlags) {
    try {
      if (app.count(flag.name) > 0) config::apply_text(flag.key, app[flag.name]->as<std::string>(), settings);
    } catch (const config::SettingsError& error) {
      throw config::SettingsError(fmt::format("{}: {}", flag.name, error.what()));
    }
  }
  settings.insecure = settings.insecure || app.count("--insecure") > 0;
  return settings;
}

int run(int argc, char** argv) {
  CLI::App app("The Rangecast broker: notifies subscribers of the events that match their filters.", "rangecastd");
  app.set_version_flag("--version", "rangecastd " RANGECAST_VERSION);
  app.footer("Example:\n  rangecastd --data /var/lib/rangecast --memory 4GiB");
  app.add_option("--config")->description("A TOML file of settings, which flags override")->type_name("FILE");
  for (const Flag& flag : kFlags) app.add_option(flag.name)->description(flag.help)->type_name(flag.type);
  app.add_flag("--insecure")->description("Listen beyond loopback without credentials");
  app.add_flag("--check-config")->description("Check the settings, keys and certificates, and exit");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kBadUsage;
  }

  const config::Settings settings = settings_from(app);
  if (app.count("--check-config") > 0) {
    check(settings);
    fmt::print("The settings are valid.\n");
    return 0;
  }
  start_logging(settings);
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));  // A log reader that goes away must not take the broker with it.
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));  // A limit on the size of files is a full disk like any other.
  serve(settings);
  return 0;
}

}  // namespace
}  // namespace rangecast::broker

int main(int argc, char** argv) {
  try {
    return rangecast::broker::run(argc, argv);
  } catch (const std::exception& error) {
    static_cast<void>(std::fprintf(stderr, "rangecastd: %s\n", error.what()));
    return dynamic_cast<const rangecast::config::SettingsError*>(&error) != nullptr ? rangecast::broker::kBadUsage : 1;
  }
}
