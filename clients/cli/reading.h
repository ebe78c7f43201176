#pragma once

#include <functional>
#include <string>

#include "clients/cli/arguments.h"
#include "clients/cli/output.h"
#include "clients/cli/wanted_attributes.h"
#include "matcher/files/record_file.h"
#include "matcher/set/subscription_set.h"

namespace rangecast::cli {

// Calls `read` for each record of a file. If that throws InputError, the record is reported and skipped with
// --skip-invalid, and otherwise the error is passed on. `flush` is called whenever the input pauses, and when it ends
// for any reason, so that every record before a bad one takes effect. `wanted` is for a file of events.
void read_records(const std::string& path, const Arguments& arguments,
                  const std::function<void(matcher::RecordFile&)>& read, const std::function<void()>& flush,
                  const WantedAttributes* wanted = nullptr);

// Reads the current record as a subscription, reports its warnings, and returns its stored form. That is empty
// for a Feature without a geometry.
std::string read_subscription(matcher::RecordFile& file, std::string_view default_subscriber, Warnings& warnings);

void load_subscriptions(const std::string& path, const Arguments& arguments, matcher::SubscriptionSet& set,
                        Warnings& warnings);

// The value of a flag such as --where as JSON: an object if it starts with a brace, and otherwise text.
std::string filter_json(const std::string& flag, const std::string& filter);

}  // namespace rangecast::cli
