// A set as the dashboard draws it. Each function writes one array.
#pragma once

#include "matcher/json/json_writer.h"
#include "matcher/set/subscription_set.h"

namespace rangecast::broker {

// Parents first, each with its signature in words.
void write_clusters(const matcher::SubscriptionSet& set, matcher::JsonWriter& json);
// The shapes of an even sample of the subscriptions, with few vertices.
void write_outlines(const matcher::SubscriptionSet& set, matcher::JsonWriter& json);

}  // namespace rangecast::broker
