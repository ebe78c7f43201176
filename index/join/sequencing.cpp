#include "index/join/sequencing.h"

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

namespace rangecast::index {
namespace {

ObjectRef object_of(CandidatePair pair, JoinSide side) {
  return {side, side == JoinSide::kLeft ? pair.left : pair.right};
}

void refine_each(std::span<const CandidatePair> candidates, ObjectCache& cache, const RefinePair& refine) {
  for (const CandidatePair pair : candidates) {
    const std::string_view left = cache.get({JoinSide::kLeft, pair.left});
    refine(pair, left, cache.get({JoinSide::kRight, pair.right}));
  }
}

// Algorithm 1.
void refine_by_segments(std::span<CandidatePair> rest, ObjectCache& cache, const RefinePair& refine) {
  cache.divide(cache.capacity(), 0);
  while (!rest.empty()) {
    std::size_t count = 0;
    std::size_t left_size = 0;
    std::size_t largest_right = 0;
    for (; count < rest.size(); ++count) {
      largest_right = std::max(largest_right, cache.source().size_of({JoinSide::kRight, rest[count].right}));
      if (count > 0 && rest[count].left == rest[count - 1].left) continue;
      left_size += cache.source().size_of({JoinSide::kLeft, rest[count].left});
      if (count > 0 && left_size + largest_right > cache.capacity()) break;
    }
    const std::span<CandidatePair> segment = rest.first(count);
    cache.source().expect(segment);
    for (const CandidatePair pair : segment) cache.get({JoinSide::kLeft, pair.left});
    std::ranges::sort(segment, {}, [](CandidatePair pair) { return std::pair(pair.right, pair.left); });
    refine_each(segment, cache, refine);
    rest = rest.subspan(count);
  }
}

// Algorithm 2.
class ZigZag {
 public:
  ZigZag(std::span<const CandidatePair> sorted, ObjectCache& cache, const RefinePair& refine)
      : pairs_(sorted), cache_(cache), refine_(refine), is_done_(sorted.size()) {
    lists_[0].resize(sorted.size());
    std::iota(lists_[0].begin(), lists_[0].end(), 0);
    lists_[1] = lists_[0];
    std::ranges::sort(lists_[1], {}, [&](std::uint32_t index) { return std::pair(pairs_[index].right, index); });
  }

  void run() {
    for (std::uint32_t next = 0; next < pairs_.size(); ++next) {
      if (is_done_[next]) continue;
      loaded_[0].push_back(pairs_[next].left);
      while (!loaded_[0].empty()) {
        finish_loaded(JoinSide::kLeft, JoinSide::kRight);
        finish_loaded(JoinSide::kRight, JoinSide::kLeft);
        std::erase_if(loaded_[0], [&](ObjectId id) { return !cache_.contains({JoinSide::kLeft, id}); });
      }
    }
  }

 private:
  // Refines all that is left for the objects of one side that are still in the cache.
  void finish_loaded(JoinSide side, JoinSide other) {
    const std::vector<std::uint32_t>& list = lists_.at(static_cast<std::size_t>(side));
    const std::vector<ObjectId> loaded = std::exchange(loaded_.at(static_cast<std::size_t>(side)), {});
    for (const ObjectId& id : loaded) {
      const bool starts_anew = side == JoinSide::kLeft && &id == &loaded.front();
      if (!starts_anew && !cache_.contains({side, id})) continue;
      for (const std::uint32_t index :
           std::ranges::equal_range(list, id, {}, [&](std::uint32_t at) { return object_of(pairs_[at], side).id; })) {
        if (is_done_[index]) continue;
        is_done_[index] = true;
        const std::string_view own = cache_.get({side, id});
        const ObjectRef partner = object_of(pairs_[index], other);
        const std::string_view theirs = cache_.get(partner);
        loaded_.at(static_cast<std::size_t>(other)).push_back(partner.id);
        refine_(pairs_[index], side == JoinSide::kLeft ? own : theirs, side == JoinSide::kLeft ? theirs : own);
      }
    }
    std::vector<ObjectId>& partners = loaded_.at(static_cast<std::size_t>(other));
    std::ranges::sort(partners);
    partners.erase(std::unique(partners.begin(), partners.end()), partners.end());
  }

  std::span<const CandidatePair> pairs_;
  ObjectCache& cache_;
  const RefinePair& refine_;
  std::vector<bool> is_done_;
  std::array<std::vector<std::uint32_t>, 2> lists_;  // F and F': the pairs by their left and by their right objects.
  std::array<std::vector<ObjectId>, 2> loaded_;      // By side: objects that may have pairs left.
};

}  // namespace

void refine_in_order(JoinOrder order, std::span<CandidatePair> candidates, ObjectCache& cache,
                     const RefinePair& refine) {
  if (order != JoinOrder::kNaive) std::ranges::sort(candidates);
  if (order != JoinOrder::kSegmented) cache.source().expect(candidates);
  switch (order) {
    case JoinOrder::kNaive:
      cache.divide(cache.capacity() / 2, cache.capacity() / 2);
      return refine_each(candidates, cache, refine);
    case JoinOrder::kSimple:
      cache.divide(0, cache.capacity());
      return refine_each(candidates, cache, refine);
    case JoinOrder::kSegmented:
      return refine_by_segments(candidates, cache, refine);
    case JoinOrder::kZigZag:
      cache.divide(cache.capacity(), cache.capacity());
      return ZigZag(candidates, cache, refine).run();
  }
}

}  // namespace rangecast::index
