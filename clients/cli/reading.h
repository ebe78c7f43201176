#pragma once

#include <functional>
#include <string>

#include "clients/cli/output.h"
#include "matcher/files/record_file.h"

namespace rangecast::cli {

// Calls `read` for each record of a file. If that throws InputError, the record is reported and skipped with
// `skip_invalid`, and otherwise the error is passed on. `flush` is called whenever the input pauses, and when it ends
// for any reason, so that every record before a bad one takes effect.
void read_records(const std::string& path, bool skip_invalid, const std::function<void(matcher::RecordFile&)>& read,
                  const std::function<void()>& flush);

// Reads the current record as a subscription, reports its warnings, and returns its stored form.
std::string read_subscription(matcher::RecordFile& file, std::string_view default_subscriber, Warnings& warnings);

}  // namespace rangecast::cli
