#include "storage/read_planner.h"

#include <algorithm>

namespace rangecast::storage {
namespace {

constexpr std::uint64_t kLongestShortRequest = 8;
constexpr std::uint64_t kShortestLongRequest = 64;
constexpr double kRememberedRequests = 128;
// Keeps one stall of the machine from passing for the device's speed.
constexpr double kLargestStep = 16;
// The rest of a unit is likely to be wanted later, so it is worth this much more than the wanted parts alone.
constexpr double kWholeUnitPremium = 1.25;

void fold_in(double sample, double& mean, double& samples) {
  samples = std::min(samples + 1, kRememberedRequests);
  mean += (std::clamp(sample, mean / kLargestStep, mean * kLargestStep) - mean) / samples;
}

double cost_ns(ReadCounts counts, const DeviceCosts& costs) {
  return costs.seek_ns + (static_cast<double>(counts.requests) * costs.latency_ns) +
         (static_cast<double>(counts.pages) * costs.transfer_ns);
}

}  // namespace

void DeviceMeter::record(std::uint64_t pages, double nanoseconds) {
  // Neither estimate may explain away more than half of a request that is meant to measure the other.
  const auto length = static_cast<double>(pages);
  if (pages <= kLongestShortRequest) {
    fold_in(std::max(nanoseconds - (length * costs_.transfer_ns), nanoseconds / 2), costs_.latency_ns, short_requests_);
  } else if (pages >= kShortestLongRequest) {
    fold_in(std::max(nanoseconds - costs_.latency_ns, nanoseconds / 2) / length, costs_.transfer_ns, long_requests_);
  }
}

double geometric_threshold(std::uint64_t pages, double objects, double pages_per_object, const DeviceCosts& costs) {
  const double page_by_page_ns =
      costs.seek_ns + (objects * (costs.latency_ns + (pages_per_object * costs.transfer_ns)));
  return cost_ns({1, pages}, costs) / page_by_page_ns;
}

std::vector<Extent> slm_schedule(std::span<const Extent> wanted, const DeviceCosts& costs) {
  const double shortest_break = (costs.latency_ns / costs.transfer_ns) - 0.5;
  std::vector<Extent> requests;
  for (const Extent extent : wanted) {
    const std::uint64_t gap = requests.empty() ? 0 : extent.first - requests.back().end();
    if (requests.empty() || (gap > 0 && static_cast<double>(gap) >= shortest_break)) {
      requests.push_back(extent);
    } else {
      requests.back().pages += gap + extent.pages;
    }
  }
  return requests;
}

ReadPlan plan_reads(std::span<const Extent> wanted, std::uint64_t unit_pages, std::uint64_t free_pages,
                    const DeviceCosts& costs) {
  ReadPlan plan{slm_schedule(wanted, costs)};
  ReadCounts scheduled;
  for (const Extent request : plan.requests) scheduled += {1, request.pages};
  if (unit_pages <= free_pages && cost_ns({1, unit_pages}, costs) <= kWholeUnitPremium * cost_ns(scheduled, costs)) {
    return {{{0, unit_pages}}};
  }
  plan.keeps_gaps = scheduled.pages <= free_pages;
  return plan;
}

}  // namespace rangecast::storage
