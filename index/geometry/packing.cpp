#include "index/geometry/packing.h"

#include <algorithm>

namespace rangecast::index {

FloatBox bounds_of(std::span<const NumberedBox> boxes) {
  FloatBox all;
  for (const NumberedBox& item : boxes) all = all.joined(item.box);
  return all;
}

void part_in_two(std::span<NumberedBox> boxes, std::size_t count) {
  const auto margins_by = [&](const auto& center) {
    std::ranges::nth_element(boxes, boxes.begin() + static_cast<std::ptrdiff_t>(count), {}, center);
    return bounds_of(boxes.first(count)).margin() + bounds_of(boxes.subspan(count)).margin();
  };
  const auto x = [](const NumberedBox& item) { return item.box.west + item.box.east; };
  const auto y = [](const NumberedBox& item) { return item.box.south + item.box.north; };
  const double by_x = margins_by(x);
  if (by_x < margins_by(y)) margins_by(x);
}

}  // namespace rangecast::index
