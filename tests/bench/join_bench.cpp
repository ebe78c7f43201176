// Joins in memory: shapes beside GEOS, and ranges beside a nested loop.

#include <fmt/core.h>

#include "matcher/join/join.h"
#include "tests/bench/bench.h"
#include "tests/bench/geos_baseline.h"

namespace rangecast::bench {
namespace {

using HandlePairs = std::vector<std::pair<std::uint32_t, std::uint32_t>>;

double seconds_to_join(matcher::SubscriptionSet& left, matcher::SubscriptionSet& right,
                       const matcher::JoinOptions& options, HandlePairs& pairs) {
  pairs.clear();
  const double seconds = seconds_for([&] {
    matcher::Join(left, right, options).run([&](matcher::Handle one, matcher::Handle other) {
      pairs.emplace_back(one, other);
      return true;
    });
  });
  std::ranges::sort(pairs);
  return seconds;
}

void race_maps(const std::string& name, const Map& lines, const Map& polygons) {
  storage::BufferManager buffers;
  matcher::SubscriptionSet left(buffers);
  matcher::SubscriptionSet right(buffers);
  subscribe_to(lines, left);
  subscribe_to(polygons, right);
  const GeosMap geos_left(lines);
  const GeosMap geos_right(polygons);

  std::array<std::vector<double>, 5> times;
  HandlePairs expected;
  HandlePairs pairs;
  for (int turn = 0; turn < 6; ++turn) {
    // GEOS runs with each side as the prepared one, and gets the better time. It builds its indexes in the first turn.
    for (const std::size_t prepared : {0U, 1U}) {
      expected.clear();
      times.at(prepared).push_back(seconds_for([&] {
        if (prepared == 0)
          geos_left.probe_with(geos_right, [&](auto one, auto other) { expected.emplace_back(one, other); });
        if (prepared == 1)
          geos_right.probe_with(geos_left, [&](auto other, auto one) { expected.emplace_back(one, other); });
      }));
    }
    std::ranges::sort(expected);
    const std::array<matcher::JoinOptions, 3> plans{
        {{}, {.filter = index::JoinFilter::kZOrder}, {.order = index::JoinOrder::kSegmented}}};
    for (std::size_t plan = 0; plan < plans.size(); ++plan) {
      times.at(2 + plan).push_back(seconds_to_join(left, right, plans.at(plan), pairs));
      require_same_answers(pairs == expected, "the join and GEOS");
    }
  }
  const double geos = std::min(median(times[0]), median(times[1]));
  fmt::print("| {} | {} | {:.1f} | {:.1f} | **{:.1f}x** | {:.1f} | {:.1f} |\n", name, pairs.size(),
             1000 * median(times[2]), 1000 * geos, geos / median(times[2]), 1000 * median(times[3]),
             1000 * median(times[4]));
}

// The sparse workload leaves a seventh of all pairs overlapping. Here each also has narrow ranges on the two most
// common attributes, as searches have on price and size.
struct SparseRow {
  std::uint32_t named = 0;  // A bit for each attribute.
  std::array<std::array<float, 2>, 8> bounds{};

  bool overlaps(const SparseRow& other) const {
    for (std::uint32_t shared = named & other.named; shared != 0; shared &= shared - 1) {
      const std::uint32_t before = (shared & -shared) - 1;
      const auto& own = bounds[before < 2 ? before : std::popcount(named & before)];
      const auto& theirs = other.bounds[before < 2 ? before : std::popcount(other.named & before)];
      if (own[0] > theirs[1] || theirs[0] > own[1]) return false;
    }
    return true;
  }
};

std::vector<SparseRow> subscribe_sparse(std::size_t count, unsigned seed, matcher::SubscriptionSet& set) {
  std::mt19937_64 random(seed);
  std::discrete_distribution<int> by_rank(32, 0.5, 32.5, [](double rank) { return 1 / rank; });
  matcher::JsonParser parser;
  std::vector<SparseRow> rows(count);
  for (SparseRow& row : rows) {
    row.named = 3;
    for (const auto wanted = static_cast<int>(4 + (random() % 5)); std::popcount(row.named) < wanted;)
      row.named |= 1U << by_rank(random);
    std::string where;
    auto* bounds = row.bounds.begin();
    for (int attribute = 0; attribute < 32; ++attribute) {
      if ((row.named >> attribute) % 2 == 0) continue;
      const double length = attribute < 2 ? uniform_in(random, 0.01, 0.03) : uniform_in(random, 0.02, 0.27);
      const double low = uniform_in(random, 0, 1 - length);
      *bounds = {static_cast<float>(std::round(low * 1e6)), static_cast<float>(std::round((low + length) * 1e6))};
      where += fmt::format(R"({}"a{}":{{"gte":{},"lte":{}}})", where.empty() ? "" : ",", attribute, (*bounds)[0],
                           (*bounds)[1]);
      ++bounds;
    }
    set.put(matcher::parse_subscription(
                parser.parse(fmt::format(R"({{"id":{},"where":{{{}}}}})", set.table().size(), where)), {})
                .record);
  }
  set.prepare();
  return rows;
}

void race_ranges(const BenchOptions& options) {
  storage::BufferManager buffers;
  matcher::SubscriptionSet left(buffers);
  matcher::SubscriptionSet right(buffers);
  const std::vector<SparseRow> ones = subscribe_sparse(options.scaled(100'000), 1, left);
  const std::vector<SparseRow> others = subscribe_sparse(options.scaled(100'000), 2, right);
  HandlePairs expected;
  const double loop = seconds_for([&] {
    for (std::uint32_t one = 0; one < ones.size(); ++one) {
      for (std::uint32_t other = 0; other < others.size(); ++other) {
        if (ones[one].overlaps(others[other])) expected.emplace_back(one, other);
      }
    }
  });
  fmt::print(
      "\n| two sparse sets | pairs | s | nested loop, s | over the loop | clusters |\n|---|--:|--:|--:|--:|--:|\n");
  for (const bool shares_sets : {true, false}) {
    HandlePairs pairs;
    pairs.reserve(expected.size());
    const double own = seconds_to_join(left, right, {.shares_sets = shares_sets}, pairs);
    require_same_answers(pairs == expected, "the join and a nested loop");
    fmt::print("| {} | {} | {:.2f} | {:.1f} | **{:.0f}x** | {} and {} |\n",
               shares_sets ? "as they are, in short steps" : "arranged for the join", pairs.size(), own, loop,
               loop / own, left.stats().index.clusters, right.stats().index.clusters);
  }
}

}  // namespace

void bench_joins(const BenchOptions& options) {
  fmt::print(
      "| maps | pairs | ms | GEOS, ms | over GEOS | with z-order | segmented |\n|---|--:|--:|--:|--:|--:|--:|\n");
  if (options.includes("railroads")) {
    race_maps(
        "railroads and counties",
        options.railroads.empty() ? make_streets(options.scaled(1100), 20, 120, 0.3, 3) : read_map(options.railroads),
        options.counties.empty() ? make_districts(options.scaled(3000), 24, kMapArea) : read_map(options.counties));
  }
  if (options.includes("streets")) {
    race_maps("streets and parcels", make_streets(options.scaled(130'000), 21, 48, 0.006, 1),
              make_parcels(options.scaled(130'000), 28, 60, 0.0015, 2));
  }
  if (options.includes("sparse")) race_ranges(options);
}

}  // namespace rangecast::bench
