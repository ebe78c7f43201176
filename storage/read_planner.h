// How to read the parts of a cluster unit that are wanted (Brinkhoff and Kriegel, "The Impact of Global Clustering on
// Spatial Database Systems", sections 5.4 and 6.2).
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "storage/page.h"

namespace rangecast::storage {

// The defaults, of a fast solid-state disk, only serve until a DeviceMeter has measured.
struct DeviceCosts {
  double seek_ns = 0;          // t_s: once for each unit. No clock on a request can tell it from the latency.
  double latency_ns = 60'000;  // t_l: once for each request.
  double transfer_ns = 2000;   // t_t: for each page.
};

struct ReadCounts {
  std::uint64_t requests = 0;
  std::uint64_t pages = 0;

  ReadCounts& operator+=(const ReadCounts& other) {
    requests += other.requests;
    pages += other.pages;
    return *this;
  }
};

// Learns a device's costs from the times of real requests: latency from short ones, and transfer from long ones.
class DeviceMeter {
 public:
  void record(std::uint64_t pages, double nanoseconds);
  const DeviceCosts& costs() const { return costs_; }

 private:
  DeviceCosts costs_;
  double short_requests_ = 0;
  double long_requests_ = 0;
};

// From this share of its objects on, a stretch of `pages` is cheaper to read whole than object by object.
double geometric_threshold(std::uint64_t pages, double objects, double pages_per_object, const DeviceCosts& costs);

// The SLM schedule: requests that cover `wanted`, and read through every gap that is cheaper than a new request.
// `wanted` must be in order and must not overlap.
std::vector<Extent> slm_schedule(std::span<const Extent> wanted, const DeviceCosts& costs);

struct ReadPlan {
  std::vector<Extent> requests;
  // False for a vector read, which drops the pages in the gaps so that they push nothing out of the buffer.
  bool keeps_gaps = true;
};

// Reads the whole unit if that costs little more than its wanted parts and there are `free_pages` for it. Otherwise
// follows the SLM schedule, as a vector read if there is no room for the gaps.
ReadPlan plan_reads(std::span<const Extent> wanted, std::uint64_t unit_pages, std::uint64_t free_pages,
                    const DeviceCosts& costs);

}  // namespace rangecast::storage
