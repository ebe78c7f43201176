#pragma once

#include "tests/bench/bench.h"

namespace rangecast::bench {

// Prints the time from a point as JSON text to the ids of the counties, tracts or fences that hold it, beside GEOS.
void match_point_events(const BenchOptions& options);

}  // namespace rangecast::bench
