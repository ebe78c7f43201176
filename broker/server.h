#pragma once

#include "config/settings.h"

namespace rangecast::broker {

// Runs a broker on the calling thread until SIGINT or SIGTERM.
void serve(const config::Settings& settings);

}  // namespace rangecast::broker
