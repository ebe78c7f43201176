#include "index/join/sequencing.h"

#include <random>

#include <catch2/catch.hpp>

namespace rangecast::index {
namespace {

// An object's bytes are its side and id.
struct NamedObjects : ObjectSource {
  std::size_t size_of(ObjectRef object) const override { return 1 + (object.id % sizes); }
  std::string load(ObjectRef object) override {
    return (object.side == JoinSide::kLeft ? "r" : "s") + std::to_string(object.id);
  }
  std::size_t sizes = 1;
};

std::uint64_t loads_for(JoinOrder order, std::vector<CandidatePair> candidates, NamedObjects& objects,
                        std::size_t capacity) {
  std::vector<CandidatePair> expected = candidates;
  std::vector<CandidatePair> refined;
  ObjectCache cache(objects, capacity);
  refine_in_order(order, candidates, cache, [&](CandidatePair pair, std::string_view left, std::string_view right) {
    REQUIRE(left == "r" + std::to_string(pair.left));
    REQUIRE(right == "s" + std::to_string(pair.right));
    refined.push_back(pair);
  });
  std::ranges::sort(expected);
  std::ranges::sort(refined);
  REQUIRE(refined == expected);
  return cache.loads();
}

TEST_CASE("the example of Abel, Gaede, Power and Zhou loads 20, 17, 18 and 17 objects") {
  const std::vector<CandidatePair> figure_5{{6, 3}, {7, 1}, {2, 1}, {1, 2}, {2, 6}, {1, 3}, {2, 7},
                                            {3, 1}, {4, 1}, {5, 2}, {2, 5}, {1, 1}, {2, 4}};
  NamedObjects objects;
  CHECK(loads_for(JoinOrder::kNaive, figure_5, objects, 4) == 20);
  CHECK(loads_for(JoinOrder::kSimple, figure_5, objects, 4) == 17);
  CHECK(loads_for(JoinOrder::kSegmented, figure_5, objects, 4) == 18);
  CHECK(loads_for(JoinOrder::kZigZag, figure_5, objects, 4) == 17);
}

TEST_CASE("every order refines each candidate once, whatever the cache holds") {
  std::mt19937 random(GENERATE(range(1U, 6U)));
  NamedObjects objects;
  objects.sizes = 5;
  std::vector<CandidatePair> candidates;
  for (ObjectId pair = 0; pair < 900; ++pair) {
    if (random() % 6 == 0 || pair % 31 == 0) candidates.push_back({pair / 30, pair % 30});
  }
  std::ranges::shuffle(candidates, random);
  for (const JoinOrder order : {JoinOrder::kNaive, JoinOrder::kSimple, JoinOrder::kSegmented, JoinOrder::kZigZag}) {
    CHECK(loads_for(order, candidates, objects, 20) <= loads_for(order, candidates, objects, 0));
    CHECK(loads_for(order, candidates, objects, 1000) == 60);
  }
}

}  // namespace
}  // namespace rangecast::index
