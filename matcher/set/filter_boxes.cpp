#include "matcher/set/filter_boxes.h"

#include <algorithm>
#include <iterator>
#include <set>

#include "matcher/set/keys.h"
#include "matcher/set/shape_index.h"

namespace rangecast::matcher {
namespace {

using index::Box;
using index::Interval;
using index::Relation;
using Boxes = std::vector<Box>;

// The boxes of a filter have at most this many bounds in all, and this many more for each of its cuts.
constexpr std::size_t kBoundsPerFilter = 256;
constexpr std::size_t kBoundsPerCut = 4;
constexpr std::size_t kMostBoxes = 4096;

Interval hull(Interval one, Interval other) { return {std::min(one.low, other.low), std::max(one.high, other.high)}; }

// Bounds only the dimensions that both do.
Box hull(const Box& one, const Box& other) {
  Box common;
  for (std::size_t bound = 0; bound < one.size(); ++bound) {
    const index::Dimension dimension = one.view().dimensions[bound];
    if (const Interval* second = other.view().find(dimension)) {
      common.narrow(dimension, hull(one.view().intervals[bound], *second));
    }
  }
  return common;
}

class BoxBuilder {
 public:
  BoxBuilder(const Filter& filter, Relation relation, const AttributeCatalog& catalog,
             std::span<const index::Dimension> dimensions)
      : filter_(filter), relation_(relation), catalog_(catalog), dimensions_(dimensions) {}

  FilterBoxes build() {
    std::size_t limit = 1;  // Enclosure cannot be shared out among boxes.
    if (relation_ == Relation::kIntersects) {
      limit = (kBoundsPerFilter + (kBoundsPerCut * filter_.cuts.size())) /
              std::max<std::size_t>(filter_.attributes.size(), 1);
    }
    if (relation_ == Relation::kWithin) {
      conditions_on_.resize(filter_.attributes.size());
      for (const Node& node : filter_.nodes) {
        if (node.is_condition()) ++conditions_on_[node.attribute];
      }
    }
    Boxes boxes(1);
    boxes.front().reserve(filter_.attributes.size());
    narrow(0, boxes, std::clamp<std::size_t>(limit, 1, kMostBoxes));
    return {std::move(boxes), exact_ && relation_ == Relation::kIntersects};
  }

 private:
  // Replaces `boxes` by their intersection with a node, as at most `limit` boxes.
  void narrow(std::uint32_t index, Boxes& boxes, std::size_t limit) {
    const Node& node = filter_.nodes[index];
    if (node.kind == NodeKind::kAnd) {
      filter_.all_operands(index, [&](std::uint32_t operand) {
        narrow(operand, boxes, limit);
        return !boxes.empty();
      });
    } else if (node.kind == NodeKind::kOr) {
      narrow_by_branches(index, boxes, limit);
    } else if (node.kind == NodeKind::kShape) {
      narrow_by_shape(index, boxes);
    } else if (node.kind == NodeKind::kNull || node.kind == NodeKind::kNotShape ||
               (relation_ == Relation::kWithin && conditions_on_[node.attribute] > 1)) {
      exact_ = false;  // Under kWithin, one condition may allow values that the others on its attribute do not.
    } else {
      narrow_by_condition(node, dimensions_[index], boxes, limit);
    }
  }

  void narrow_by_branches(std::uint32_t index, Boxes& boxes, std::size_t limit) {
    std::size_t branches = 0;
    filter_.all_operands(index, [&](std::uint32_t /*operand*/) { return ++branches > 0; });
    const bool apart = branches * boxes.size() <= limit;

    Boxes all;
    filter_.all_operands(index, [&](std::uint32_t operand) {
      Boxes branch = apart ? boxes : Boxes(1);
      narrow(operand, branch, apart ? limit / branches : 1);
      std::ranges::move(branch, std::back_inserter(all));
      return true;
    });
    if (apart || all.empty()) {
      boxes = std::move(all);
      return;
    }
    exact_ = false;
    Box cover = all.front();
    for (const Box& box : all) cover = hull(cover, box);
    for (std::size_t bound = 0; bound < cover.size(); ++bound) {
      narrow_each(boxes, cover.view().dimensions[bound], cover.view().intervals[bound]);
    }
  }

  void narrow_by_shape(std::uint32_t index, Boxes& boxes) {
    const Node& node = filter_.nodes[index];
    if (node.shape().is_empty()) return boxes.clear();
    exact_ = exact_ && index == main_shape_of(filter_);
    const AttributeCatalog::Entry& entry = *catalog_.find(filter_.attributes[node.attribute]);
    for (const auto& [scale, keys] : member_keys(node.shape().reach(), relation_)) {
      shape_dimensions_.insert(entry.dimension(scale));
      narrow_each(boxes, entry.dimension(scale), keys);
    }
  }

  void narrow_by_condition(const Node& condition, index::Dimension dimension, Boxes& boxes, std::size_t limit) {
    const Scale scale = scale_of(filter_, condition);
    const CutSpan set = filter_.cuts_of(condition);
    intervals_.clear();
    if (scale == Scale::kPresence) intervals_.push_back(kPresentKeys.interval);
    for (std::size_t pair = 0; pair < set.size(); pair += 2) {
      const Stretch stretch{set[pair], set[pair + 1]};
      const Keys keys =
          relation_ == Relation::kIntersects ? keys_allowed(scale, stretch) : rounded_keys(scale, stretch);
      intervals_.push_back(keys.interval);
      exact_ = exact_ && keys.exact;
    }
    // Boxes for "anything but these values" would rule out next to nothing.
    if (intervals_.size() > 1 && (intervals_.size() * boxes.size() > limit || is_cofinite(set))) {
      for (const Interval interval : intervals_) intervals_.front() = hull(intervals_.front(), interval);
      intervals_.resize(1);
      exact_ = false;
    }
    if (intervals_.size() == 1) {
      narrow_each(boxes, dimension, intervals_.front());
      return;
    }
    Boxes all;
    for (const Interval interval : intervals_) {
      Boxes copies = boxes;
      narrow_each(copies, dimension, interval);
      std::ranges::move(copies, std::back_inserter(all));
    }
    boxes = std::move(all);
  }

  void narrow_each(Boxes& boxes, index::Dimension dimension, Interval interval) {
    if (shape_dimensions_.contains(dimension)) {
      // A line can meet two shapes that do not meet each other, so only one of them may bound a box.
      for (Box& box : boxes) {
        if (box.view().find(dimension) == nullptr) box.narrow(dimension, interval);
      }
      return;
    }
    auto kept = boxes.begin();
    for (Box& box : boxes) {
      // Two open ends can meet between neighbouring keys, where there are still values.
      const Interval* old = box.view().find(dimension);
      const bool adjoins = old != nullptr && (old->high + 1 == interval.low || interval.high + 1 == old->low);
      exact_ = exact_ && !adjoins;
      if (!adjoins && !box.narrow(dimension, interval)) continue;
      if (&*kept != &box) *kept = std::move(box);
      ++kept;
    }
    boxes.erase(kept, boxes.end());
  }

  const Filter& filter_;
  Relation relation_;
  const AttributeCatalog& catalog_;
  std::span<const index::Dimension> dimensions_;
  std::vector<std::uint32_t> conditions_on_;
  std::vector<Interval> intervals_;
  std::set<index::Dimension> shape_dimensions_;
  bool exact_ = true;
};

}  // namespace

FilterBoxes boxes_of(const Filter& filter, Relation relation, const AttributeCatalog& catalog,
                     std::span<const index::Dimension> dimensions) {
  return BoxBuilder(filter, relation, catalog, dimensions).build();
}

}  // namespace rangecast::matcher
