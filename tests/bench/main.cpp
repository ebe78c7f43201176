#include <array>
#include <cstdio>
#include <exception>

#include <CLI/CLI.hpp>
#include <fmt/core.h>
#include <hwy/targets.h>

#include "tests/bench/bench.h"

namespace rangecast::bench {
namespace {

struct Benchmark {
  const char* name;
  const char* subject;
  void (*run)(const BenchOptions&);
};

constexpr std::array kBenchmarks{
    Benchmark{"filters", "lists, exclusions, prefixes and words, beside a postings matcher", bench_filters},
    Benchmark{"functions", "words, tags, networks, times and ANY, beside plain equalities", bench_functions},
    Benchmark{"cliffs", "time for each event as lists and shared prefixes grow", bench_cliffs},
    Benchmark{"matching", "time for each event, beside a scan, one cluster and an R-tree", bench_matching},
    Benchmark{"adding", "time to add a subscription, by the size of the set", bench_adding},
    Benchmark{"shift", "how well the tree follows a change in the events", bench_shift},
    Benchmark{"threads", "two threads beside one", bench_threads},
    Benchmark{"sizes", "time and memory by the number of subscriptions and attributes", bench_sizes},
    Benchmark{"awkward", "long lists, identical subscriptions, and attributes that differ for each", bench_awkward},
    Benchmark{"resident", "a stored set that fits in memory, beside one that is not stored", bench_resident},
    Benchmark{"loading", "durable subscriptions, and restarts", bench_loading},
    Benchmark{"small-memory", "matching from disk, beside a scan with as much memory", bench_small_memory},
    Benchmark{"churn", "memory and disk through rounds of adding and deleting", bench_churn},
    Benchmark{"cluster-manager", "reads of record pages, with and without it", bench_cluster_manager},
    Benchmark{"publishing", "events through a durable broker, beside matching alone", bench_publishing},
    Benchmark{"upkeep", "publishing through changes, checkpoints and reorganizing", bench_upkeep},
    Benchmark{"latency", "from publish to notification, beside a bare round trip and a sync", bench_latency},
    Benchmark{"fan-out", "notifications to 100 listeners, beside bare ZeroMQ", bench_fan_out},
    Benchmark{"backlogs", "memory with many listeners and absent subscribers", bench_backlogs},
    Benchmark{"polygons", "points in polygons, beside GEOS", bench_polygons},
    Benchmark{"corridors", "points near routes, beside points in polygons", bench_corridors},
    Benchmark{"boxes", "point and window queries on a million boxes, beside Boost.Geometry", bench_boxes},
    Benchmark{"listings", "circles with ranges, beside a scan and an R-tree", bench_listings},
    Benchmark{"organizations", "reads of shapes from disk, beside the papers' other organizations",
              bench_organizations},
    Benchmark{"joins", "shapes beside GEOS, and ranges beside a nested loop", bench_joins},
    Benchmark{"join-reads", "what each plan reads from disk, beside the secondary organization", bench_join_reads},
    Benchmark{"soak", "ten minutes of everything through SIGKILL, beside a model", bench_soak},
};

int run(int argc, char** argv) {
  CLI::App app("Rangecast's benchmarks. Run them while nothing else runs.", "rangecast-bench");
  BenchOptions options;
  std::vector<std::string> names;
  std::vector<std::string> known;
  std::string list = "Benchmarks:";
  for (const Benchmark& benchmark : kBenchmarks) {
    list += fmt::format("\n  {:<18}{}", known.emplace_back(benchmark.name), benchmark.subject);
  }
  bool avx2 = false;
  app.footer(list);
  app.add_option("NAME", names, "Which to run (default: all)")->check(CLI::IsMember(known));
  app.add_option("--scale", options.scale, "Multiplies every size")->check(CLI::PositiveNumber);
  app.add_option("--only", options.only, "Only the workloads whose names hold this text");
  app.add_option("--cities", options.cities, "A table with lon, lat and population (default: made-up ones)");
  app.add_option("--counties", options.counties, "GeoJSON polygons (default: made-up ones)");
  app.add_option("--tracts", options.tracts, "GeoJSON polygons in Seattle (default: made-up ones)");
  app.add_option("--railroads", options.railroads, "GeoJSON lines (default: made-up ones)");
  app.add_option("--houses", options.houses, "The King County house sales as CSV (default: made-up ones)");
  app.add_flag("--avx2", avx2, "Leave AVX-512 unused");
  CLI11_PARSE(app, argc, argv);

  static_cast<void>(std::setvbuf(stdout, nullptr, _IOLBF, BUFSIZ));
  if (avx2) hwy::DisableTargets(HWY_AVX3 | HWY_AVX3_DL);
  fmt::print("Rangecast {}, {}\n", RANGECAST_VERSION, hwy::TargetName(hwy::SupportedAndGeneratedTargets().front()));
  for (const Benchmark& benchmark : kBenchmarks) {
    if (!names.empty() && std::ranges::count(names, benchmark.name) == 0) continue;
    fmt::print("\n## {}: {}\n\n", benchmark.name, benchmark.subject);
    benchmark.run(options);
  }
  return 0;
}

}  // namespace
}  // namespace rangecast::bench

int main(int argc, char** argv) {
  try {
    return rangecast::bench::run(argc, argv);
  } catch (const std::exception& error) {
    static_cast<void>(std::fprintf(stderr, "rangecast-bench: %s\n", error.what()));
    return 1;
  }
}
