#pragma once

#include "tests/bench/bench.h"

namespace rangecast::bench {

// Prints what a durable publish against realistic filters costs a real broker, beside what the postings matcher needs
// for matching alone.
void publish_to_filters(const BenchOptions& options);

}  // namespace rangecast::bench
