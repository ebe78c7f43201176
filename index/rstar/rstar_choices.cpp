#include "index/rstar/rstar_choices.h"

#include <algorithm>
#include <tuple>
#include <vector>

namespace rangecast::index {
namespace {

// Stops counting once it has passed `limit`.
double overlap_growth(std::span<const FloatBox> children, const FloatBox& before, const FloatBox& after, double limit) {
  double growth = 0;
  for (const FloatBox& other : children) {
    if (&other == &before || !after.overlaps(other)) continue;
    growth += after.common(other).area() - before.common(other).area();
    if (growth > limit) break;
  }
  return growth;
}

// The ways to split entries that are sorted by one of their four sides.
struct Distributions {
  Distributions(std::span<const NumberedBox> entries, float FloatBox::* side) : sorted(entries.begin(), entries.end()) {
    std::ranges::sort(sorted, {}, [&](const NumberedBox& entry) { return entry.box.*side; });
    const std::size_t fewest = std::min(fewest_entries(sorted.size() - 1), sorted.size() / 2);
    std::vector<FloatBox> rests(sorted.size() + 1);
    for (std::size_t index = sorted.size(); index-- > 0;) rests[index] = rests[index + 1].joined(sorted[index].box);
    FloatBox first = bounds_of(std::span(sorted).first(fewest - 1));
    for (std::size_t count = fewest; count + fewest <= sorted.size(); ++count) {
      first = first.joined(sorted[count - 1].box);
      const FloatBox& rest = rests[count];
      margins += first.margin() + rest.margin();
      const std::size_t imbalance = std::max(count, sorted.size() - count);
      best = std::min(best, {first.common(rest).area(), first.area() + rest.area(), imbalance, count});
    }
  }

  std::vector<NumberedBox> sorted;
  double margins = 0;
  std::tuple<double, double, std::size_t, std::size_t> best{Rect::kFar, 0, 0,
                                                            0};  // Overlap, area, imbalance and count.
};

}  // namespace

std::size_t choose_subtree(std::span<const FloatBox> children, const FloatBox& box, bool are_leaves) {
  // Growth in overlap, area and margin, then the area. The margin tells boxes apart that have no area.
  using Rank = std::tuple<double, double, double, double, std::size_t>;
  const auto rank_of = [&](std::size_t index, double overlap) {
    const FloatBox& child = children[index];
    const FloatBox grown = child.joined(box);
    return Rank{overlap, grown.area() - child.area(), grown.margin() - child.margin(), child.area(), index};
  };
  Rank best{Rect::kFar, 0, 0, 0, 0};
  for (std::size_t index = 0; index < children.size(); ++index) best = std::min(best, rank_of(index, 0));
  const FloatBox& nearest = children[std::get<4>(best)];
  if (!are_leaves || nearest.contains(box)) return std::get<4>(best);

  double& least_overlap = std::get<0>(best);
  least_overlap = overlap_growth(children, nearest, nearest.joined(box), Rect::kFar);
  for (std::size_t index = 0; index < children.size() && least_overlap > 0; ++index) {
    best = std::min(
        best, rank_of(index, overlap_growth(children, children[index], children[index].joined(box), least_overlap)));
  }
  return std::get<4>(best);
}

std::size_t choose_split(std::span<NumberedBox> entries) {
  const std::array<Distributions, 4> sides{{{entries, &FloatBox::west},
                                            {entries, &FloatBox::east},
                                            {entries, &FloatBox::south},
                                            {entries, &FloatBox::north}}};
  const std::size_t axis = sides[0].margins + sides[1].margins <= sides[2].margins + sides[3].margins ? 0 : 2;
  const Distributions& chosen = sides[axis].best <= sides[axis + 1].best ? sides[axis] : sides[axis + 1];
  std::ranges::copy(chosen.sorted, entries.begin());
  return std::get<3>(chosen.best);
}

std::size_t choose_reinserted(std::span<NumberedBox> entries) {
  const Point center = bounds_of(entries).center();
  std::ranges::sort(entries, {}, [&](const NumberedBox& entry) {
    const Point own = entry.box.center();
    return ((own.x - center.x) * (own.x - center.x)) + ((own.y - center.y) * (own.y - center.y));
  });
  return entries.size() - std::max<std::size_t>(entries.size() * 3 / 10, 1);
}

}  // namespace rangecast::index
