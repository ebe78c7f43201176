// What all benchmarks share.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <stdexcept>
#include <string>
#include <vector>

#include <fmt/core.h>

namespace rangecast::bench {

struct BenchOptions {
  double scale = 1;    // Multiplies every size. Figures only mean something at 1.
  std::string only;    // Runs just the workloads whose names hold this.
  std::string cities;  // Files of real ones.
  std::string counties;
  std::string railroads;
  std::string houses;
  std::string tracts;

  bool includes(std::string_view workload) const { return workload.find(only) != std::string_view::npos; }
  std::size_t scaled(std::size_t count) const {
    return std::max<std::size_t>(1, static_cast<std::size_t>(static_cast<double>(count) * scale));
  }
  // Limits on time stay whole down to a scale of 0.1, and then shrink fast so that a smoke test is quick.
  double scaled_seconds(double seconds) const { return seconds * std::min(1.0, 100 * scale * scale); }
};

// Each prints its figures as a Markdown table, and throws if two contestants' answers differ.
void bench_filters(const BenchOptions& options);
void bench_functions(const BenchOptions& options);
void bench_cliffs(const BenchOptions& options);
void bench_matching(const BenchOptions& options);
void bench_adding(const BenchOptions& options);
void bench_shift(const BenchOptions& options);
void bench_resident(const BenchOptions& options);
void bench_loading(const BenchOptions& options);
void bench_small_memory(const BenchOptions& options);
void bench_churn(const BenchOptions& options);
void bench_cluster_manager(const BenchOptions& options);
void bench_publishing(const BenchOptions& options);
void bench_latency(const BenchOptions& options);
void bench_fan_out(const BenchOptions& options);
void bench_backlogs(const BenchOptions& options);
void bench_threads(const BenchOptions& options);
void bench_sizes(const BenchOptions& options);
void bench_awkward(const BenchOptions& options);
void bench_upkeep(const BenchOptions& options);
void bench_soak(const BenchOptions& options);
void bench_polygons(const BenchOptions& options);
void bench_corridors(const BenchOptions& options);
void bench_boxes(const BenchOptions& options);
void bench_listings(const BenchOptions& options);
void bench_organizations(const BenchOptions& options);
void bench_joins(const BenchOptions& options);
void bench_join_reads(const BenchOptions& options);

template <typename Work>
double seconds_for(const Work& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

inline double quantile(std::vector<double> values, double share) {
  std::ranges::sort(values);
  return values.at(std::min(static_cast<std::size_t>(share * static_cast<double>(values.size())), values.size() - 1));
}

inline double median(std::vector<double> values) { return quantile(std::move(values), 0.5); }

// Three significant digits, but all the digits of a larger number.
inline std::string figure(double value) {
  return value >= 100 ? fmt::format("{:.0f}", value) : fmt::format("{:.3g}", value);
}

inline void require_same_answers(bool same, const std::string& who) {
  if (!same) throw std::runtime_error("the answers differ: " + who);
}

}  // namespace rangecast::bench
