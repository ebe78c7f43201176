#pragma once

#include <string>

#include "broker/broker.h"

namespace rangecast::broker {

// All metrics, in Prometheus's text format.
std::string metrics_text(Broker& broker, const config::Settings& settings);

}  // namespace rangecast::broker
