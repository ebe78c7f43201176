#include <cstdlib>
#include <new>

#include <catch2/catch.hpp>

#include "tests/index/box_model.h"

namespace {

std::size_t allocations = 0;

}  // namespace

// They are not inlined, or GCC takes the pair for a mismatch of new and free.
[[gnu::noinline]] void* operator new(std::size_t size) {
  ++allocations;
  void* memory = std::malloc(size > 0 ? size : 1);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}
[[gnu::noinline]] void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  return std::malloc(size + 1);
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }

namespace rangecast::index {
namespace {

TEST_CASE("searching and sampling allocate nothing once they are warm") {
  std::mt19937 random(1);
  storage::BufferManager buffers;
  ClusterTree tree(buffers, Relation::kIntersects, {.fixed_costs = Costs{.member_ns = 1}});
  for (MemberId id = 0; id < 5000; ++id) tree.insert(id, to_box(random_box(random, {})).view());
  std::vector<Box> probes(512);
  for (Box& probe : probes) probe = to_box(random_box(random, {.point_percent = 100}));

  ProbeBatch batch;
  Searcher searcher;
  const auto search = [&](int batches) {
    for (; batches > 0; --batches) {
      batch.clear();
      for (const Box& probe : probes) batch.add(probe.view());
      batch.seal();
      tree.search(batch, Relation::kIntersects, searcher);
      tree.learn(batch, searcher);
    }
  };
  search(10);
  reorganize_fully(tree);
  search(1);
  REQUIRE(tree.stats().clusters > 1);
  REQUIRE(allocations > 0);

  const std::size_t before = allocations;
  search(10);
  CHECK(allocations - before == 0);
}

}  // namespace
}  // namespace rangecast::index
