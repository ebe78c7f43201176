#include "index/geometry/edge_scan.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "index/geometry/edge_scan.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace rangecast::index::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr std::size_t kVerticesPerWord = 32;
constexpr std::uint64_t kEvenBits = 0x5555555555555555;

// How vertices lie to a point. Bit 2n is for the longitude of vertex n, and bit 2n + 1 for its latitude.
struct Comparisons {
  std::uint64_t greater = 0;
  std::uint64_t less = 0;
};

// Goes from the last vertex to the first, so the load that overshoots reads into the shape's header and not past its
// end.
HWY_INLINE Comparisons compare_vertices(const char* vertices, std::size_t count, Point point) {
  constexpr std::size_t kMostLanes = 8;
  static_assert(kMostLanes * sizeof(double) <= sizeof(ShapeHeader));
  const hn::CappedTag<double, kMostLanes> tag;
  const std::size_t lanes = hn::Lanes(tag);
  const auto repeated = hn::OddEven(hn::Set(tag, point.y), hn::Set(tag, point.x));
  const std::size_t overshoot = (0 - (2 * count)) % lanes;
  const char* const first = vertices - (overshoot * sizeof(double));
  Comparisons all;
  for (std::size_t lane = (2 * count) + overshoot; lane > 0;) {
    lane -= lanes;
    const auto coordinates = hn::LoadU(tag, reinterpret_cast<const double*>(first + (lane * sizeof(double))));
    const auto own = lanes == 1 && lane % 2 == 1 ? hn::Set(tag, point.y) : repeated;
    std::array<std::uint8_t, 8> bits;
    hn::StoreMaskBits(tag, hn::Gt(coordinates, own), bits.data());
    all.greater = (all.greater << lanes) | bits[0];
    hn::StoreMaskBits(tag, hn::Lt(coordinates, own), bits.data());
    all.less = (all.less << lanes) | bits[0];
  }
  return {all.greater >> overshoot, all.less >> overshoot};
}

}  // namespace

bool covers_by_edges(const Shape& shape, Point point) {
  int crossings = 0;  // Of rings, on the way east from the point.
  for (std::size_t index = 0, parts = shape.header().parts; index < parts; ++index) {
    const Part part = shape.part(index);
    for (std::size_t first = part.begin; first + 1 < part.end; first += kVerticesPerWord - 1) {
      const std::size_t count = std::min(part.end - first, kVerticesPerWord);
      const auto [greater, less] = compare_vertices(shape.vertex_bytes(first), count, point);
      // From here on, bit 2n is for the edge from vertex n.
      const std::uint64_t edges = kEvenBits & ((std::uint64_t{1} << (2 * (count - 1))) - 1);
      const std::uint64_t both_greater = greater & (greater >> 2);
      const std::uint64_t on_one_side = both_greater | (less & (less >> 2));
      const std::uint64_t passing = part.is_ring() ? edges & ((greater ^ (greater >> 2)) >> 1) : 0;
      crossings += std::popcount(passing & both_greater);
      for (std::uint64_t near = edges & ~(on_one_side | (on_one_side >> 1)); near != 0; near &= near - 1) {
        const int bit = std::countr_zero(near);
        const Edge edge = shape.edge(static_cast<EdgeNumber>(first + (bit / 2)));
        const int side = side_of(edge, point);
        if (side == 0) return true;
        crossings += static_cast<int>((passing >> bit) % 2) * static_cast<int>((side > 0) == (edge.to.y > point.y));
      }
    }
  }
  return crossings % 2 == 1;
}

}  // namespace rangecast::index::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rangecast::index {

HWY_EXPORT(covers_by_edges);

bool covers_by_edges(const Shape& shape, Point point) { return HWY_DYNAMIC_DISPATCH(covers_by_edges)(shape, point); }

}  // namespace rangecast::index
#endif
