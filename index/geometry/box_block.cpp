#include "index/geometry/box_block.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "index/geometry/box_block.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace rangecast::index::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

std::uint64_t overlapping_in(const void* blocks, std::size_t count, const FloatBox& window) {
  const hn::CappedTag<float, kBlockBoxes> lanes;
  const auto* block = static_cast<const float*>(blocks);
  std::uint64_t found = 0;
  for (std::size_t first = 0; first < count * kBlockBoxes; first += kBlockBoxes, block += 4 * kBlockBoxes) {
    for (std::size_t lane = 0; lane < kBlockBoxes; lane += hn::Lanes(lanes)) {
      const auto side = [&](std::size_t number)
                            HWY_ATTR { return hn::LoadU(lanes, block + (number * kBlockBoxes) + lane); };
      const auto in_x =
          hn::And(hn::Le(side(0), hn::Set(lanes, window.east)), hn::Ge(side(2), hn::Set(lanes, window.west)));
      const auto in_y =
          hn::And(hn::Le(side(1), hn::Set(lanes, window.north)), hn::Ge(side(3), hn::Set(lanes, window.south)));
      std::uint64_t bits = 0;
      hn::StoreMaskBits(lanes, hn::And(in_x, in_y), reinterpret_cast<std::uint8_t*>(&bits));
      found |= bits << (first + lane);
    }
  }
  return found;
}

}  // namespace rangecast::index::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rangecast::index {

HWY_EXPORT(overlapping_in);

std::uint64_t overlapping_in(const void* blocks, std::size_t count, const FloatBox& window) {
  return HWY_DYNAMIC_DISPATCH(overlapping_in)(blocks, count, window);
}

}  // namespace rangecast::index
#endif
