// A filter in the form that is stored and evaluated. NOT has been pushed into the conditions, which SQL's three-valued
// logic allows, so only "true" and "not true" are left. Conditions on one attribute and type are joined into one set.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "index/geometry/refiner.h"
#include "matcher/value/cut.h"
#include "matcher/wanted_names.h"

namespace rangecast::matcher {

// The numbers are part of the stored format.
enum class NodeKind : std::uint8_t {
  kAnd = 0,
  kOr = 1,
  kIn = 2,
  kLike = 3,
  kNotLike = 4,
  kNull = 5,
  kNotNull = 6,
  kShape = 7,
  kNotShape = 8,
  // These two take a list as a whole. It has one of the finite set of values, or it has none.
  kHasAny = 9,
  kHasNone = 10,
  // The operands of these two are kHasAny on one attribute. Each of its items is in some operand's set, or one is in
  // none.
  kHasOnly = 11,
  kHasOther = 12,
  // The first operand of these two is kNotNull on an elements_name(). The others hold for some element, or for each.
  kSomeElement = 13,
  kEveryElement = 14,
  kNoneTrue = 15,  // Of its operands.
};

struct Node {
  NodeKind kind = NodeKind::kAnd;
  Type type = Type::kText;
  index::Predicate predicate = index::Predicate::kIntersects;  // Of the event's geometry to the shape.
  bool is_negated = false;  // Some condition that went into this test of values was under a NOT.
  std::uint32_t end = 0;    // The node after this one and its operands.
  std::uint32_t attribute = 0;
  // The values that pass kIn, or a set that holds all that pass kLike or kNotLike, or those that kHasAny and kHasNone
  // list.
  std::uint32_t first_cut = 0;
  std::uint32_t cut_count = 0;
  std::string_view pattern;  // Or the bytes of the shape.

  // Whether it names an attribute. The others have operands.
  bool is_condition() const { return kind >= NodeKind::kIn && kind <= NodeKind::kHasNone; }
  // Whether its verdict is the same whichever values are chosen from the event's lists and ranges.
  bool takes_whole_lists() const { return kind >= NodeKind::kHasAny; }
  bool tests_items() const { return kind == NodeKind::kHasAny || kind == NodeKind::kHasNone; }
  bool tests_value() const { return kind == NodeKind::kIn || kind == NodeKind::kLike || kind == NodeKind::kNotLike; }
  bool is_spatial() const { return kind == NodeKind::kShape || kind == NodeKind::kNotShape; }
  index::Shape shape() const { return index::Shape(pattern.data()); }
};

// Nodes lie in preorder, and the first is an AND. Names and texts are views.
struct Filter {
  std::vector<std::string_view> attributes;  // Or names of formulas.
  std::vector<Node> nodes;
  std::vector<Cut> cuts;
  bool is_plain = true;  // It has no formula, and no node that takes whole lists.

  CutSpan cuts_of(const Node& node) const { return CutSpan(cuts).subspan(node.first_cut, node.cut_count); }

  // Calls `test` with the index of each operand of nodes[parent], until one call returns false.
  template <typename Test>
  bool all_operands(std::uint32_t parent, const Test& test) const {
    for (std::uint32_t operand = parent + 1; operand < nodes[parent].end; operand = nodes[operand].end) {
      if (!test(operand)) return false;
    }
    return true;
  }

  void find_whether_plain();
  std::string encode() const;
  // Replaces the contents, reusing their memory. The views then point into `bytes`.
  void decode(std::string_view bytes);
};

// The names with which an event must be read for the filter.
WantedNames names_read_by(const Filter& filter);

}  // namespace rangecast::matcher
