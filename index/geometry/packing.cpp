#include "index/geometry/packing.h"

#include <algorithm>
#include <array>
#include <vector>

#include "index/geometry/curves.h"

namespace rangecast::index {

FloatBox bounds_of(std::span<const NumberedBox> boxes) {
  FloatBox all;
  for (const NumberedBox& item : boxes) all = all.joined(item.box);
  return all;
}

void sort_along_curve(std::span<NumberedBox> boxes) {
  const FloatBox bounds = bounds_of(boxes);
  std::vector<std::pair<std::uint64_t, NumberedBox>> ranked;
  for (const NumberedBox& item : boxes) ranked.emplace_back(hilbert_value(cell_in(bounds, item.box.center())), item);
  std::ranges::sort(ranked, {}, [](const auto& item) { return item.first; });
  std::ranges::transform(ranked, boxes.begin(), [](const auto& item) { return item.second; });
}

void part_in_two(std::span<NumberedBox> boxes, std::size_t count, Aim aim) {
  // Each sorts by a weighted sum of west, south, east and north.
  constexpr std::array<FloatBox, 4> kOrders{{{1, 0, 1, 0}, {0, 1, 0, 1}, {1, 0, 0, 0}, {0, 0, 1, 0}}};
  const auto cost_by = [&](const FloatBox& weights) {
    std::ranges::nth_element(boxes, boxes.begin() + static_cast<std::ptrdiff_t>(count), {},
                             [&](const NumberedBox& item) {
                               return (weights.west * item.box.west) + (weights.south * item.box.south) +
                                      (weights.east * item.box.east) + (weights.north * item.box.north);
                             });
    const FloatBox first = bounds_of(boxes.first(count));
    const FloatBox rest = bounds_of(boxes.subspan(count));
    return std::pair(aim == Aim::kSmallAreas ? first.area() + rest.area() : 0, first.margin() + rest.margin());
  };
  const std::size_t orders = aim == Aim::kSmallAreas ? kOrders.size() : 2;
  std::pair best(cost_by(kOrders[0]), std::size_t{0});
  for (std::size_t order = 1; order < orders; ++order) best = std::min(best, {cost_by(kOrders[order]), order});
  if (best.second + 1 < orders) cost_by(kOrders[best.second]);
}

}  // namespace rangecast::index
