// Seeded workloads of the filters that people write: lists of text, exclusions, prefixes and words, with a few ranges.
#pragma once

#include <array>
#include <functional>
#include <string>

#include "tests/bench/bench.h"
#include "tests/bench/filters/condition.h"
#include "tests/bench/filters/draws.h"

namespace rangecast::bench {

// Both functions keep no state, so the same draws give the same filters and events again.
struct FilterWorkload {
  std::size_t subscriptions;
  std::function<Conditions(Draws& draws, std::size_t number)> filter;
  std::function<std::string(Draws& draws, std::size_t number)> event;

  // Calls `take(number, filter)` for each subscription. Every call gives the same filters.
  template <typename Take>
  void for_each_filter(const Take& take) const {
    Draws draws(1);
    for (std::size_t number = 0; number < subscriptions; ++number) take(number, filter(draws, number));
  }
};

// Saved searches: a price range, least bedrooms and 1 to 8 neighbouring zip codes. Some add a least area, or an OR.
FilterWorkload houses_workload(std::size_t subscriptions, const BenchOptions& options);

// Targeting: 5 to 15 IN and NOT IN lists over 50 attributes. Events also hold a list of 20 to 100 segments.
FilterWorkload ads_workload(std::size_t subscriptions, const BenchOptions& options);
// Targeting without the segments.
FilterWorkload ads_scalar_workload(std::size_t subscriptions, const BenchOptions& options);
// Job alerts: three lists of 3 to 12 values, and a least salary.
FilterWorkload several_in_workload(std::size_t subscriptions, const BenchOptions& options);
// A category, less 1 to 20 brands and one seller.
FilterWorkload not_in_workload(std::size_t subscriptions, const BenchOptions& options);
// Lists of tags and of segments, against events with 3 to 10 tags and 20 to 100 segments.
FilterWorkload two_lists_workload(std::size_t subscriptions, const BenchOptions& options);
// The filters of two_lists_workload(), against events with one tag and 257 to 400 segments.
FilterWorkload long_list_workload(std::size_t subscriptions, const BenchOptions& options);

// Nested cloud events of 1 KB, routed by account and source, and some by type, resource prefix or size.
FilterWorkload routing_workload(std::size_t subscriptions, const BenchOptions& options);
// The cloud events, routed only by a prefix of a resource name. All names start alike.
FilterWorkload prefix_workload(std::size_t subscriptions, const BenchOptions& options);
// Each subscription has a topic of its own.
FilterWorkload topic_workload(std::size_t subscriptions, const BenchOptions& options);

// Price alerts: one of 5,000 symbols, above or below a price.
FilterWorkload stocks_workload(std::size_t subscriptions, const BenchOptions& options);
// Payment alerts: one user in any of three roles, and a least amount.
FilterWorkload or_workload(std::size_t subscriptions, const BenchOptions& options);
// Data quality alerts: one of 40 fields is missing.
FilterWorkload is_null_workload(std::size_t subscriptions, const BenchOptions& options);
// Keyword alerts: a title of 12 words holds one of 50,000.
FilterWorkload contains_workload(std::size_t subscriptions, const BenchOptions& options);

struct NamedFilterWorkload {
  const char* name;
  FilterWorkload (*make)(std::size_t subscriptions, const BenchOptions& options);
};

inline constexpr auto kFilterWorkloads = std::to_array<NamedFilterWorkload>({
    {"houses", houses_workload},
    {"ads", ads_workload},
    {"ads-scalar", ads_scalar_workload},
    {"several-in", several_in_workload},
    {"not-in", not_in_workload},
    {"two-lists", two_lists_workload},
    {"long-list", long_list_workload},
    {"stocks", stocks_workload},
    {"routing", routing_workload},
    {"prefix", prefix_workload},
    {"topic", topic_workload},
    {"or", or_workload},
    {"is-null", is_null_workload},
    {"contains", contains_workload},
});

}  // namespace rangecast::bench
