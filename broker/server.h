#pragma once

#include "config/settings.h"

namespace rangecast::broker {

// Throws SettingsError for whatever can be found wrong without opening a port or the data directory.
void check(const config::Settings& settings);

// Runs a broker on the calling thread until SIGINT or SIGTERM.
void serve(const config::Settings& settings);

}  // namespace rangecast::broker
