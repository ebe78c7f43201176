#pragma once

#include <array>
#include <cstdint>

#include "index/box.h"
#include "matcher/filter/filter.h"

namespace rangecast::matcher {

// The cluster trees of a set. The first three are numbered like the relations that they are searched with. The numbers
// are part of the stored format.
enum class TreeKind : std::uint8_t {
  kIntersects = 0,
  kEncloses = 1,
  kWithin = 2,
  // For filters with ANY(). An event searches it once for each element of those lists, so that a hit means that one
  // element meets all of a condition. Other filters would only be found again for each element.
  kElements = 3,
};
inline constexpr std::array kTreeKinds{TreeKind::kIntersects, TreeKind::kEncloses, TreeKind::kWithin,
                                       TreeKind::kElements};

inline index::Relation relation_of(TreeKind kind) {
  return kind == TreeKind::kElements ? index::Relation::kIntersects : static_cast<index::Relation>(kind);
}

// Whether the index can follow the node down to an ANY() that some element has to meet.
inline bool leads_to_elements(const Filter& filter, std::uint32_t node) {
  const NodeKind kind = filter.nodes[node].kind;
  if (kind != NodeKind::kAnd && kind != NodeKind::kOr) return kind == NodeKind::kSomeElement;
  return !filter.all_operands(node, [&](std::uint32_t operand) { return !leads_to_elements(filter, operand); });
}

// Whatever matches under `encloses` or `within` also does under `intersects`. So a filter with formulas or tests of
// whole lists, which only the keys of that relation can express, is found by those keys and then checked.
inline TreeKind tree_kind_of(const Filter& filter, index::Relation relation) {
  if (filter.is_plain) return static_cast<TreeKind>(relation);
  return leads_to_elements(filter, 0) ? TreeKind::kElements : TreeKind::kIntersects;
}

}  // namespace rangecast::matcher
