#pragma once

#include "config/settings.h"

namespace rangecast::broker {

// Sends the log to standard error, at the settings' level and in their format.
void start_logging(const config::Settings& settings);

}  // namespace rangecast::broker
