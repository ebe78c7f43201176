// Reads the [[credentials]] of a settings file.
#pragma once

#include <string_view>
#include <vector>

#include <fmt/core.h>
#include <toml++/toml.h>

#include "config/settings.h"

namespace rangecast::config {

// Puts the file, line, column and key in front of any SettingsError that `read` throws.
template <typename Read>
void at_place(const toml::source_region& place, std::string_view key, const Read& read) {
  try {
    read();
  } catch (const SettingsError& error) {
    throw SettingsError(fmt::format("{}:{}:{}: {}: {}", place.path ? *place.path : "", place.begin.line,
                                    place.begin.column, key, error.what()));
  }
}

// No error quotes a value, since it may be a secret in the wrong place.
void read_credentials(const toml::node& tables, std::vector<Credential>& credentials);

}  // namespace rangecast::config
