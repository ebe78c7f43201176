#pragma once

#include "matcher/event.h"
#include "matcher/json/json_writer.h"
#include "matcher/subscription.h"

namespace rangecast::matcher {

// Adds the members "id", "relation", "matches" and "conditions" to the object that `json` has open. Each condition
// has its "attribute", its text as "condition", the event's "value", and a "verdict" of true, false or unknown.
void explain(const Subscription& subscription, const Event& event, JsonWriter& json);

// The attributes that explain() needs of an event.
WantedNames names_in(const Subscription& subscription);

}  // namespace rangecast::matcher
