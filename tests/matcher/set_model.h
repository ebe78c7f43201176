#pragma once

#include <algorithm>
#include <random>
#include <string>
#include <vector>

#include <fmt/core.h>

#include "tests/matcher/naive_filter.h"

namespace rangecast::testing {

// A set of subscriptions as a list that is scanned.
class SetModel {
 public:
  struct Entry {
    std::string id;
    std::string subscriber;
    std::string relation;
    NaiveFilter filter;
  };

  // Adds or replaces a random subscription, and returns its JSON.
  std::string put_random(std::mt19937& random, const std::string& id, bool is_search = false) {
    const auto kind = random() % (is_search ? 20 : 6);
    const Entry entry{id, fmt::format("app-{}", random() % 3),
                      kind == 0   ? "encloses"
                      : kind == 1 ? "within"
                                  : "intersects",
                      is_search  ? NaiveFilter::random_search(random, kind >= 2)
                      : kind < 2 ? NaiveFilter::random_conjunction(random)
                                 : NaiveFilter::random_filter(random, 3)};
    const auto old = std::ranges::find(entries_, id, &Entry::id);
    (old != entries_.end() ? *old : entries_.emplace_back()) = entry;
    return fmt::format(R"({{"id":"{}","subscriber":"{}","where":"{}"{}}})", id, entry.subscriber, entry.filter.text(),
                       kind < 2 ? fmt::format(R"(,"relation":"{}")", entry.relation) : "");
  }

  bool remove(const std::string& id) {
    return std::erase_if(entries_, [&](const Entry& entry) { return entry.id == id; }) > 0;
  }

  const std::vector<Entry>& entries() const { return entries_; }

  // Of one subscriber, or of all if that is empty.
  std::vector<std::string> match(const NaiveEvent& event, const std::string& subscriber = "") const {
    std::vector<std::string> ids;
    for (const Entry& entry : entries_) {
      if (!subscriber.empty() && entry.subscriber != subscriber) continue;
      if (entry.filter.matches(event, entry.relation)) ids.push_back(entry.id);
    }
    return ids;
  }

 private:
  std::vector<Entry> entries_;
};

}  // namespace rangecast::testing
