#include "storage/read_planner.h"

#include <catch2/catch.hpp>

namespace rangecast::storage {
namespace {

using Extents = std::vector<Extent>;

// The disk of the paper's section 5.1.
constexpr DeviceCosts kPapersDisk{.seek_ns = 9e6, .latency_ns = 6e6, .transfer_ns = 1e6};

TEST_CASE("the geometric threshold is the cost of the whole over the cost of every object alone") {
  CHECK(geometric_threshold(20, 58, 1, kPapersDisk) == Approx((9.0 + 6 + 20) / (9 + (58 * (6 + 1)))));
}

TEST_CASE("the SLM schedule breaks at gaps of t_l / t_t - 1/2 pages and more") {
  CHECK(slm_schedule(Extents{{0, 1}, {6, 2}, {14, 1}, {15, 1}}, kPapersDisk) == Extents{{0, 8}, {14, 2}});
  CHECK(slm_schedule(Extents{{0, 1}, {1, 1}, {3, 1}}, {.latency_ns = 1, .transfer_ns = 100}) ==
        Extents{{0, 2}, {3, 1}});
}

TEST_CASE("the planner picks the whole unit, the schedule or a vector read") {
  CHECK(plan_reads(Extents{{1, 1}, {5, 1}}, 8, 100, kPapersDisk).requests == Extents{{0, 8}});

  const Extents wanted{{1, 1}, {5, 1}, {90, 1}};
  const ReadPlan schedule = plan_reads(wanted, 100, 100, kPapersDisk);
  CHECK(schedule.requests == Extents{{1, 5}, {90, 1}});
  CHECK(schedule.keeps_gaps);
  const ReadPlan vector_read = plan_reads(wanted, 100, 0, kPapersDisk);
  CHECK(vector_read.requests == schedule.requests);
  CHECK_FALSE(vector_read.keeps_gaps);

  CHECK(plan_reads(wanted, 100, 100, {.latency_ns = 1e6, .transfer_ns = 1}).requests == Extents{{0, 100}});
}

TEST_CASE("the meter finds a device's costs") {
  const DeviceCosts device = GENERATE(DeviceCosts{0, 20'000, 500}, DeviceCosts{0, 8e6, 30'000});
  DeviceMeter meter;
  for (int request = 0; request < 3000; ++request) {
    const int pages = request % 3 == 0 ? 512 : 4;
    meter.record(pages, device.latency_ns + (pages * device.transfer_ns));
  }
  CHECK(meter.costs().latency_ns == Approx(device.latency_ns).epsilon(0.02));
  CHECK(meter.costs().transfer_ns == Approx(device.transfer_ns).epsilon(0.02));
}

}  // namespace
}  // namespace rangecast::storage
