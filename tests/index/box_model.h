// Random boxes, and a model of the cluster tree that shares no code with it.
#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <random>
#include <set>
#include <vector>

#include "index/cluster_tree/cluster_tree.h"

namespace rangecast::index {

// Costs under which any split that avoids a check pays, and under which every merge does.
inline constexpr Costs kSplitEverything{.signature_ns = 0.01, .visit_ns = 0.01, .member_ns = 1};
inline constexpr Costs kMergeEverything{.signature_ns = 1e9, .visit_ns = 1, .member_ns = 1e-9};

// What a member or a probe holds on one dimension.
struct PlainBound {
  PlainBound() = default;
  PlainBound(Key low, Key high) : interval{low, high} {}
  PlainBound(Interval whole) : interval(whole) {}  // NOLINT(google-explicit-constructor)

  Interval interval;
  std::vector<std::pair<ListKind, std::set<Key>>> lists;  // A member's.
  std::vector<Interval> pieces;                           // A probe's, in place of `interval`. They are apart.
};
using PlainBox = std::map<Dimension, PlainBound>;

inline Box to_box(const PlainBox& plain) {
  Box box;
  for (const auto& [dimension, bound] : plain) {
    box.narrow(dimension, bound.interval);
    for (const auto& [kind, keys] : bound.lists) box.add_list({dimension, kind, std::vector(keys.begin(), keys.end())});
  }
  return box;
}

struct BoxShape {
  Dimension dimensions = 4;
  unsigned bounded_percent = 100;
  unsigned point_percent = 0;
  unsigned grid = 40;  // On a grid, ends often touch.
};

inline PlainBox random_box(std::mt19937& random, const BoxShape& shape) {
  const auto key = [&]() -> Key {
    const auto step = static_cast<unsigned>(random() % (shape.grid + 2));
    if (step >= shape.grid) return step == shape.grid ? kFirstKey : kLastKey;
    return key_of(static_cast<double>(step) - 7) + (random() % 2);
  };
  PlainBox box;
  for (Dimension dimension = 0; dimension < shape.dimensions; ++dimension) {
    if (random() % 100 >= shape.bounded_percent) continue;
    const Key first = key();
    const Key second = random() % 100 < shape.point_percent ? first : key();
    box[dimension] = {std::min(first, second), std::max(first, second)};
  }
  return box;
}

// Boxes on which most bounds are keys: low dimensions and low keys are common, and the others rare.
class ListBoxes {
 public:
  ListBoxes(unsigned seed, Dimension dimensions, unsigned keys) : random(seed), dimensions_(dimensions), keys_(keys) {}

  PlainBox member(unsigned most_bounds) {
    PlainBox box;
    for (auto count = 1 + (random() % most_bounds); count > 0; --count) {
      const Dimension dimension = skewed(dimensions_);
      PlainBound& bound = box[dimension] = kAnyValue;
      // Every third dimension has mostly ranges.
      const auto kind = dimension % 3 == 2 && random() % 50 != 0 ? 0 : random() % 100;
      if (kind < (dimension % 3 == 0 ? 1 : 6)) {
        bound.interval = range();
      } else if (kind < 40) {
        bound.interval.low = bound.interval.high = key();
      } else {
        bound.lists.emplace_back(kind < 80   ? ListKind::kOneOf
                                 : kind < 98 ? ListKind::kExcept
                                             : ListKind::kNoneOf,
                                 keys(6));
        if (kind < 78) bound.interval = {*bound.lists[0].second.begin(), *bound.lists[0].second.rbegin()};
      }
      if (random() % 40 == 0) bound.lists.emplace_back(static_cast<ListKind>(random() % 3), keys(20));
      if (random() % 100 == 0 && !bound.lists.empty()) bound.interval = range();
    }
    return box;
  }

  // `other_percent` of its bounds are lists or ranges.
  PlainBox probe(unsigned other_percent) {
    PlainBox box;
    for (Dimension dimension = 0; dimension < dimensions_; ++dimension) {
      if (random() % 10 == 0 || random() % 12 >= 200 / (dimension + 1) + 1) continue;
      const Key point = key();
      PlainBound& bound = box[dimension] = {point, point};
      if (random() % 100 >= other_percent) continue;
      const auto kind = random() % 8;
      if (kind < 2) bound.interval = kind == 0 ? range() : Interval{point, point + 1};
      for (const Key item : kind >= 2 ? keys(kind == 2 ? 60 : 5) : std::set<Key>())
        bound.pieces.push_back({item, kind == 3 ? item + 1 : item});
      if (!bound.pieces.empty()) bound.interval = {bound.pieces.front().low, bound.pieces.back().high};
    }
    return box;
  }

  std::mt19937 random;

 private:
  unsigned skewed(unsigned count) {
    return static_cast<unsigned>(random() % (1 + (random() % (1 + (random() % count)))));
  }
  Key key() { return key_of(skewed(keys_)); }
  Interval range() {
    const auto [low, high] = std::minmax({key(), key()});
    return {random() % 8 == 0 ? kFirstKey : low, random() % 8 == 0 ? kLastKey : high};
  }
  std::set<Key> keys(unsigned most) {
    std::set<Key> set;
    for (auto count = 1 + (random() % most); count > 0; --count) set.insert(key());
    return set;
  }

  Dimension dimensions_;
  unsigned keys_;
};

class ScanModel {
 public:
  void insert(MemberId id, const PlainBox& box) { members_.emplace(id, box); }
  void erase(MemberId id) { members_.erase(id); }
  std::size_t size() const { return members_.size(); }

  std::vector<MemberId> search(const PlainBox& probe, Relation relation) const {
    std::vector<MemberId> ids;
    for (const auto& [id, box] : members_) {
      const auto related = [&](const auto& bound) {
        const auto found = probe.find(bound.first);
        if (found == probe.end()) return false;
        const Interval mine = bound.second.interval;
        const Interval theirs = found->second.interval;
        if (!lists_hold(bound.second, found->second)) return false;
        const Interval common{std::max(mine.low, theirs.low), std::min(mine.high, theirs.high)};
        if (relation == Relation::kIntersects) return common.low <= common.high;
        return common == (relation == Relation::kEncloses ? theirs : mine);
      };
      if (std::ranges::all_of(box, related)) ids.push_back(id);
    }
    return ids;
  }

 private:
  static bool lists_hold(const PlainBound& member, const PlainBound& probe) {
    const std::span<const Interval> pieces = probe.pieces.empty() ? std::span(&probe.interval, 1) : probe.pieces;
    const auto any_piece = [&](const auto& test) { return std::ranges::any_of(pieces, test); };
    if (!any_piece(
            [&](Interval piece) { return piece.low <= member.interval.high && piece.high >= member.interval.low; }))
      return false;
    const bool has_range = any_piece([](Interval piece) { return piece.low != piece.high; });
    return std::ranges::all_of(member.lists, [&](const auto& list) {
      const auto is_listed = [&](Interval piece) {
        return list.second.lower_bound(piece.low) != list.second.upper_bound(piece.high);
      };
      if (list.first == ListKind::kOneOf) return any_piece(is_listed);
      return has_range || (list.first == ListKind::kExcept ? any_piece(std::not_fn(is_listed)) : !any_piece(is_listed));
    });
  }

  std::multimap<MemberId, PlainBox> members_;
};

inline void fill_batch(ProbeBatch& batch, const std::vector<PlainBox>& probes) {
  batch.clear();
  for (const PlainBox& probe : probes) {
    for (auto [dimension, bound] : probe) {
      bound.pieces.empty() ? batch.bound(dimension, bound.interval) : batch.bound_by_intervals(dimension, bound.pieces);
    }
    batch.end_probe();
  }
  batch.seal();
}

inline void reorganize_fully(ClusterTree& tree) {
  while (tree.reorganize_step()) {
  }
}

}  // namespace rangecast::index
