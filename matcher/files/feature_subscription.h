#pragma once

#include <optional>
#include <string>

#include "matcher/subscription.h"

namespace rangecast::matcher {

// A GeoJSON Feature or geometry as a subscription to whatever intersects it, with its properties as meta. Its id is the
// property `id_field`, or without that its own. The record is empty if it has no geometry. Throws InputError.
ParsedSubscription subscription_from_feature(const Json& feature, const std::optional<std::string>& id_field,
                                             const SubscriptionDefaults& defaults);

}  // namespace rangecast::matcher
