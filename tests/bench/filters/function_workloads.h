// A workload for each kind of function in filters. Subscription n and event n are made from their numbers alone, so
// that a scan can say what must match without a matcher's help.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace rangecast::bench {

struct FunctionWorkload {
  std::string name;
  std::size_t items;  // The words, tags or elements in an event.
  std::function<std::string(std::uint64_t subscription)> where;
  std::function<std::string(std::uint64_t event)> event;
  std::function<bool(std::uint64_t subscription, std::uint64_t event)> matches;
};

// With this many subscriptions, an event matches about ten.
std::vector<FunctionWorkload> function_workloads(std::size_t subscriptions);

// Each subscription is `key = 'v17'`, and an event has `items` keys, which lead to about `matches` of them.
FunctionWorkload equalities(std::size_t subscriptions, std::size_t items, double matches);

}  // namespace rangecast::bench
