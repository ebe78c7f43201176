#include "index/rstar/point_search.h"

#include "index/rstar/rstar_tree.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "index/rstar/point_search.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "storage/prefetch.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace rangecast::index::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr std::size_t kMostVisitedNodes = 256;
constexpr std::size_t kCacheLineBytes = 64;
// The header and the vertices of a small polygon.
constexpr std::size_t kPrefetchedObjectBytes = 512;

// A bit for each box of the first `count` blocks that holds the point.
HWY_INLINE std::uint64_t boxes_holding(const BoxBlock* blocks, std::size_t count, float x, float y) {
  const hn::CappedTag<float, kBlockBoxes> tag;
  const auto xs = hn::Set(tag, x);
  const auto ys = hn::Set(tag, y);
  std::uint64_t found = 0;
  for (std::size_t number = 0; number < count; ++number) {
    const BoxBlock& block = blocks[number];
    for (std::size_t lane = 0; lane < kBlockBoxes; lane += hn::Lanes(tag)) {
      const auto in_x =
          hn::And(hn::Le(hn::LoadU(tag, &block.west[lane]), xs), hn::Ge(hn::LoadU(tag, &block.east[lane]), xs));
      const auto in_y =
          hn::And(hn::Le(hn::LoadU(tag, &block.south[lane]), ys), hn::Ge(hn::LoadU(tag, &block.north[lane]), ys));
      std::uint64_t bits = 0;
      hn::StoreMaskBits(tag, hn::And(in_x, in_y), reinterpret_cast<std::uint8_t*>(&bits));
      found |= bits << ((number * kBlockBoxes) + lane);
    }
  }
  return found;
}

// Sets `object`, and returns false if the object has a unit to itself that is not in memory.
HWY_INLINE bool locate_object(const storage::BufferManager& buffers, PointCandidate& candidate) {
  const LeafEntry& entry = candidate.page->entries[candidate.slot];
  if (entry.has_own_unit()) return (candidate.object = buffers.steady_bytes(entry.place)) != nullptr;
  candidate.object = reinterpret_cast<const std::byte*>(candidate.page) + entry.place;
  if (entry.fills_box != 0) return true;
  for (std::size_t offset = 0; offset < kPrefetchedObjectBytes; offset += kCacheLineBytes)
    storage::prefetch_line(candidate.object + std::min<std::size_t>(offset, entry.size_bytes - 1));
  return true;
}

}  // namespace

// Goes level by level, so that the cache misses of one level overlap.
std::size_t find_point_candidates(const RStarTree& tree, Point point, PointCandidates& candidates) {
  // Boxes are rounded outwards and rounding keeps order, so a box that holds the point holds its nearest floats.
  const auto x = static_cast<float>(point.x);
  const auto y = static_cast<float>(point.y);
  const ShapeUnits& units = tree.units();

  std::array<std::uint32_t, kMostVisitedNodes> visits;  // Nodes, and at the end leaves.
  std::size_t next = 0;
  std::size_t end = 0;
  const DirectoryNode* node = &tree.root();
  for (std::size_t level_end = 0;; node = &tree.node(visits[next++])) {
    if (end + kMostChildren > visits.size()) return kPointSearchGaveUp;
    std::uint64_t bits = boxes_holding(node->boxes.blocks(), kMostChildren / kBlockBoxes, x, y);
    for (; bits != 0; bits &= bits - 1) visits[end++] = node->children[std::countr_zero(bits)];
    if (next < level_end) continue;
    if (node->is_scene() || next == end) break;
    level_end = end;
  }

  std::size_t count = 0;
  for (; next < end; ++next) {
    const ShapeUnits::Leaf& leaf = units[visits[next]];
    const auto* page = reinterpret_cast<const DataPage*>(units.buffers().steady_bytes(leaf.unit));
    if (page == nullptr || count + leaf.count > candidates.size()) return kPointSearchGaveUp;
    constexpr std::size_t kHalf = kMostLeafEntries / 2;  // A word has a bit for each entry of one half.
    for (std::size_t first = 0; first < leaf.count; first += kHalf) {
      std::uint64_t bits = boxes_holding(page->boxes.blocks() + (first / kBlockBoxes), kHalf / kBlockBoxes, x, y);
      for (; bits != 0; bits &= bits - 1) {
        const std::size_t slot = first + std::countr_zero(bits);
        storage::prefetch_line(&page->entries[slot]);
        candidates[count++] = {page, nullptr, slot};
      }
    }
  }
  for (std::size_t index = 0; index < count; ++index) {
    if (!locate_object(units.buffers(), candidates[index])) return kPointSearchGaveUp;
  }
  return count;
}

}  // namespace rangecast::index::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rangecast::index {

HWY_EXPORT(find_point_candidates);

std::size_t find_point_candidates(const RStarTree& tree, Point point, PointCandidates& candidates) {
  return HWY_DYNAMIC_DISPATCH(find_point_candidates)(tree, point, candidates);
}

}  // namespace rangecast::index
#endif
