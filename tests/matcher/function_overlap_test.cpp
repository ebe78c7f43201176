// Queries and joins over the conditions of docs/functions.md. The naive model supplies events that two filters share.
#include <bitset>
#include <deque>
#include <set>

#include <catch2/catch.hpp>
#include <fmt/core.h>

#include "matcher/join/join.h"
#include "matcher/query/query.h"
#include "tests/matcher/naive/grid_filters.h"
#include "tests/matcher/naive/random_filters.h"
#include "tests/matcher/naive/verdict.h"

namespace rangecast::matcher {
namespace {

namespace naive = testing::naive;

constexpr std::int64_t kQueryNowNs = naive::kFirstTimeNs + naive::kDayNs;

// A filter, and which of some sample events it matches.
struct SampledFilter {
  SampledFilter(const naive::Term& filter, const std::vector<naive::Datum>& events)
      : where(naive::json_string(naive::as_text(filter))) {
    for (std::size_t event = 0; event < events.size(); ++event)
      matches.set(event, naive::matches(filter, events[event], kQueryNowNs));
  }

  std::string where;
  std::bitset<2048> matches;
};

// Holds some filters together in one set, where the index finds them, and each alone in a set of its own, where a
// warning can only be about that filter.
class OverlapCheck {
 public:
  // If `samples_are_complete`, any two filters that overlap share a sample event.
  OverlapCheck(std::vector<SampledFilter> filters, bool samples_are_complete)
      : filters_(std::move(filters)), samples_are_complete_(samples_are_complete) {
    for (std::size_t id = 0; id < filters_.size(); ++id) {
      const std::string json = fmt::format(R"({{"id":{},"where":{}}})", id, filters_[id].where);
      const std::string record = parse_subscription(JsonParser().parse(json), {}).record;
      together_.put(record);
      alone_.emplace_back(buffers_).put(record);
    }
  }

  void run() {
    Pairs pairs;
    for (std::size_t id = 0; id < filters_.size(); ++id) {
      for (const std::string& other : check_query(filters_[id], "intersects")) {
        if (std::stoul(other) > id) pairs.emplace(std::to_string(id), other);
      }
      check_query(filters_[id], "encloses");
      check_query(filters_[id], "within");
    }
    check_join(pairs);
  }

  std::size_t certain_pairs = 0;
  std::size_t guessed_pairs = 0;
  std::size_t disjoint_pairs = 0;

 private:
  using Pairs = std::multiset<std::pair<std::string, std::string>>;

  std::vector<std::string> check_query(const SampledFilter& asked, const std::string& relation) {
    const Query query(JsonParser().parse(fmt::format(R"({{"where":{},"relation":"{}"}})", asked.where, relation)));
    const QueryPage indexed = query.run(together_);
    for (std::size_t id = 0; id < filters_.size(); ++id) {
      const SampledFilter& own = filters_[id];
      const QueryPage page = query.run(alone_[id]);
      const bool is_found = !page.ids.empty();
      const auto fail = [&](const char* cause) {
        FAIL(relation << ' ' << asked.where << ' ' << cause << ' ' << own.where);
      };
      if (std::ranges::count(indexed.ids, std::to_string(id)) != std::ssize(page.ids)) fail("depends on the set for");

      const auto shared = own.matches & asked.matches;
      const bool is_certain = std::ranges::count(page.warnings, kGuessedOverlap) == 0;
      if (relation != "intersects") {
        const bool holds = shared == (relation == "within" ? own.matches : asked.matches);
        if (is_found && is_certain && !holds) fail("finds, without a warning,");
        continue;
      }
      if (!is_found && shared.any()) fail("misses");
      if (is_found && is_certain && samples_are_complete_ && shared.none()) fail("finds, without a warning,");
      ++(!is_found ? disjoint_pairs : is_certain ? certain_pairs : guessed_pairs);
    }
    return indexed.ids;
  }

  void check_join(const Pairs& expected) {
    Join join(together_, together_);
    Pairs pairs;
    while (join.run([&](Handle left, Handle right) {
      pairs.emplace(join.id_of(index::JoinSide::kLeft, left), join.id_of(index::JoinSide::kRight, right));
      return true;
    })) {
    }
    Pairs differences;
    std::ranges::set_symmetric_difference(pairs, expected, std::inserter(differences, differences.end()));
    for (const auto& pair : differences) {
      FAIL("the join has " << pairs.count(pair) << " of " << filters_[std::stoul(pair.first)].where << " with "
                           << filters_[std::stoul(pair.second)].where);
    }
  }

  std::vector<SampledFilter> filters_;
  bool samples_are_complete_;
  storage::BufferManager buffers_;
  SubscriptionSet together_{buffers_, {.fewest_members_to_split = 8}};
  std::deque<SubscriptionSet> alone_;
};

TEST_CASE("queries and joins find any two filters with functions that share an event") {
  naive::RandomData data(Catch::rngSeed());
  std::vector<naive::Datum> events(200);
  for (naive::Datum& event : events) event = data.event(true);
  naive::RandomFilters random(data);
  std::vector<SampledFilter> filters;
  for (const naive::RandomFilters::ConditionKind& kind : naive::RandomFilters::kinds()) {
    filters.emplace_back(random.condition(kind), events);
    filters.emplace_back(naive::call("not", {random.condition(kind)}), events);
    filters.emplace_back(random.filter(), events);
  }
  OverlapCheck check(std::move(filters), false);
  check.run();
  CHECK(check.certain_pairs > 100);
  CHECK(check.guessed_pairs > 100);
  CHECK(check.disjoint_pairs > 10);
}

TEST_CASE("filters with functions that are said to overlap without a warning share a point of a grid") {
  const auto subject =
      GENERATE(naive::Subject::kNumbers, naive::Subject::kTexts, naive::Subject::kAddresses, naive::Subject::kTimes);
  const unsigned seed = (Catch::rngSeed() * 100) + static_cast<unsigned>(subject);
  CAPTURE(seed);
  naive::RandomData data(seed);
  const std::vector<naive::Datum> grid = naive::grid_of(subject);
  std::vector<SampledFilter> filters;
  while (filters.size() < 50) {
    // A branch that contradicts itself overlaps whatever names other attributes, which no event could show.
    std::vector<naive::Term> branches;
    for (const std::size_t count = data.one_of({1, 1, 1, 2}); branches.size() < count;) {
      const naive::Term branch = naive::random_branch(data, subject);
      if (SampledFilter(branch, grid).matches.any()) branches.push_back(branch);
    }
    filters.emplace_back(naive::call("or", branches), grid);
  }
  OverlapCheck check(std::move(filters), true);
  check.run();
  CHECK(check.certain_pairs > 100);
  CHECK(check.guessed_pairs > 100);
  CHECK(check.disjoint_pairs > 30);
}

}  // namespace
}  // namespace rangecast::matcher
