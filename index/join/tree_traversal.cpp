#include <algorithm>

#include <boost/container/small_vector.hpp>
#include <boost/unordered/unordered_flat_set.hpp>

#include "index/join/shape_filters.h"

namespace rangecast::index {
namespace {

using Children = boost::container::small_vector<NumberedBox, kMostChildren>;
// A child of the left node, and one of the right, by their places in two lists.
using ChildPair = std::array<std::uint8_t, 2>;
using ChildPairs = boost::container::small_vector<ChildPair, 128>;

// The pairs that overlap, from west to east. Sorts the lists.
ChildPairs sweep_plane(std::array<Children, 2>& sides) {
  for (Children& side : sides) std::ranges::sort(side, {}, [](const NumberedBox& child) { return child.box.west; });
  ChildPairs pairs;
  for (ChildPair next{}; next[0] < sides[0].size() && next[1] < sides[1].size();) {
    const std::size_t first = sides[0][next[0]].box.west <= sides[1][next[1]].box.west ? 0 : 1;
    const FloatBox& box = sides.at(first)[next.at(first)].box;
    const Children& others = sides.at(1 - first);
    ChildPair pair = next;
    for (std::uint8_t& other = pair.at(1 - first); other < others.size() && others[other].box.west <= box.east;
         ++other) {
      if (box.overlaps(others[other].box)) pairs.push_back(pair);
    }
    ++next.at(first);
  }
  return pairs;
}

// Pinning: after each pair, whichever of its two has more partners left is finished, while it is still in the buffer.
void pin_busiest(ChildPairs& pairs) {
  for (auto next = pairs.begin(); next != pairs.end();) {
    const ChildPair pair = *next++;
    const auto partners = [&](std::size_t side) {
      return std::count_if(next, pairs.end(), [&](ChildPair other) { return other.at(side) == pair.at(side); });
    };
    const std::size_t pinned = partners(0) >= partners(1) ? 0 : 1;
    for (auto other = next; other != pairs.end(); ++other) {
      if (other->at(pinned) == pair.at(pinned)) std::rotate(next++, other, other + 1);
    }
  }
}

class Traversal {
 public:
  Traversal(const RStarTree& left, std::span<const NumberedBox> left_leaves, const RStarTree& right,
            const FilterListener& listener)
      : left_(left), right_(right), listener_(listener) {
    for (const NumberedBox& leaf : left_leaves) {
      leaves_.insert(leaf.number);
      for (const DirectoryNode* node = &left.node(left.units()[leaf.number].scene);
           nodes_.insert(node).second && node != &left.root();) {
        node = &left.node(node->parent);
      }
    }
  }

  // Only what lies in `window`, which both nodes cover, can pair up.
  bool join_nodes(const DirectoryNode& left, const DirectoryNode& right, const FloatBox& window) const {
    // The higher node goes down alone until they are level.
    const std::array descends{left.level >= right.level, right.level >= left.level};
    std::array sides{descends[0] ? children_in(left, window, true) : Children{{window}},
                     descends[1] ? children_in(right, window, false) : Children{{window}}};
    ChildPairs pairs = sweep_plane(sides);
    pin_busiest(pairs);
    return std::ranges::all_of(pairs, [&](ChildPair pair) {
      const NumberedBox& one = sides[0][pair[0]];
      const NumberedBox& other = sides[1][pair[1]];
      const FloatBox common = one.box.common(other.box);
      if (left.is_scene() && right.is_scene()) return join_leaves(one.number, other.number, common);
      return join_nodes(descends[0] ? left_.node(one.number) : left, descends[1] ? right_.node(other.number) : right,
                        common);
    });
  }

 private:
  Children children_in(const DirectoryNode& node, const FloatBox& window, bool is_left) const {
    Children children;
    node.boxes.for_each_overlapping(node.count, window, [&](std::size_t slot) {
      const std::uint32_t child = node.children[slot];
      if (!is_left || (node.is_scene() ? leaves_.contains(child) : nodes_.contains(&left_.node(child))))
        children.push_back({node.boxes[slot], child});
    });
    return children;
  }

  // No sweep here: testing a box against a whole data page takes less time than sorting would.
  bool join_leaves(LeafNumber left, LeafNumber right, const FloatBox& window) const {
    const LeafReader left_reader = left_.units().read(left);
    const DataPage& ones = left_reader.page();
    listener_.on_left_page(left, ones);
    std::optional<LeafReader> right_reader;
    bool goes_on = true;
    ones.boxes.for_each_overlapping(left_.units()[left].count, window, [&](std::size_t slot) {
      if (!right_reader) right_reader.emplace(right_.units().read(right));
      const DataPage& others = right_reader->page();
      const FilteredEntry one{{left, static_cast<std::uint8_t>(slot)}, ones.entries[slot], ones.boxes[slot]};
      others.boxes.for_each_overlapping(right_.units()[right].count, one.box, [&](std::size_t other) {
        goes_on = goes_on &&
                  listener_.on_overlap(
                      one, {{right, static_cast<std::uint8_t>(other)}, others.entries[other], others.boxes[other]});
      });
    });
    return goes_on;
  }

  const RStarTree& left_;
  const RStarTree& right_;
  const FilterListener& listener_;
  boost::unordered_flat_set<LeafNumber> leaves_;
  boost::unordered_flat_set<const DirectoryNode*> nodes_;  // Above those.
};

}  // namespace

bool filter_by_traversal(const RStarTree& left, std::span<const NumberedBox> left_leaves, const RStarTree& right,
                         const FilterListener& listener) {
  return Traversal(left, left_leaves, right, listener).join_nodes(left.root(), right.root(), bounds_of(left_leaves));
}

}  // namespace rangecast::index
