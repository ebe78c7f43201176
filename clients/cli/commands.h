// The commands of `rangecast`. Bad input throws matcher::InputError, and a failed request client::Error.
#pragma once

#include <rangecast/client.h>

#include "clients/cli/arguments.h"

namespace rangecast::cli {

client::Client connect(const Arguments& arguments);

// Without a broker, unless the arguments name a set.
void run_match(const Arguments& arguments);

void run_match_on_broker(const Arguments& arguments);
void run_query(const Arguments& arguments);
void run_join(const Arguments& arguments);
void run_subscribe(const Arguments& arguments);
void run_unsubscribe(const Arguments& arguments);
void run_get(const Arguments& arguments);
void run_list(const Arguments& arguments);
void run_publish(const Arguments& arguments);
void run_explain(const Arguments& arguments);
void run_listen(const Arguments& arguments);
void run_ack(const Arguments& arguments);
void run_subscribers(const Arguments& arguments);
void run_delete_subscriber(const Arguments& arguments);
void run_sets(const Arguments& arguments);
void run_keygen(const Arguments& arguments);
void run_ping(const Arguments& arguments);
void run_stats(const Arguments& arguments);

void run_check(const Arguments& arguments);
void run_backup(const Arguments& arguments);

}  // namespace rangecast::cli
