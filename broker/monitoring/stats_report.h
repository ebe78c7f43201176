#pragma once

#include "broker/broker.h"
#include "matcher/json/json_writer.h"

namespace rangecast::broker {

// Adds the members of the reply to `stats` to the object that `json` has open.
void write_stats(Broker& broker, matcher::JsonWriter& json);

void write_lag(const SubscriberLag& lag, matcher::JsonWriter& json);

}  // namespace rangecast::broker
