#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "matcher/events/name_key.h"

namespace rangecast::matcher {

// The attribute names that some filter tests, each with a number that the owner chooses. An event that is read with
// these names skips its other members. Any number of threads may use a const WantedNames.
//
// The names form a tree of their segments, which are the parts between dots: `address.city` is the child `city` of
// `address`. A reader of nested objects takes one step for each key, and never has to join keys into a dotted name.
class WantedNames {
 public:
  // The name must not be here yet.
  void add(std::string_view name, std::uint32_t number);
  // Does nothing if the name is not here.
  void remove(std::string_view name);
  std::optional<std::uint32_t> find(std::string_view name) const {
    const Node* node = below(root(), name);
    return node != nullptr && node->is_wanted ? std::optional(node->number) : std::nullopt;
  }
  std::size_t size() const { return size_; }

 private:
  friend class WantedPaths;

  using NodeNumber = std::uint32_t;
  static constexpr NodeNumber kRoot = 0;  // The root is nobody's child, so its number also marks an empty slot.
  static constexpr std::size_t kFewestSlots = 16;

  // A wanted name, or the first segments of one.
  struct Node {
    NameKey key;  // Of the last segment.
    NodeNumber parent = kRoot;
    NodeNumber self = kRoot;
    NodeNumber elements = kRoot;  // The child whose segment is kElementSegment, if there is one.
    std::uint32_t children = 0;
    std::uint32_t number = 0;
    std::uint32_t name_hash = 0;
    bool is_wanted = false;
    std::string text;  // The whole name if it is wanted. Otherwise the last segment, which keeps memory linear.

    std::string_view segment() const { return {text.data() + text.size() - key.size(), key.size()}; }
  };

  const Node& root() const { return nodes_[kRoot]; }

  // The node that `path`, of one or more segments, leads to from `parent`. Null if there is none.
  [[gnu::always_inline]] const Node* below(const Node& parent, std::string_view path) const {
    const NameKey key(path);
    if (const Node* node = child(parent.self, key, path)) return node;
    return key.may_have_dot() ? below_by_segments(parent, path) : nullptr;
  }
  [[gnu::always_inline]] const Node* child(NodeNumber parent, const NameKey& key, std::string_view segment) const {
    const std::size_t mask = slots_.size() - 1;
    for (std::size_t slot = key.hash(parent) & mask; slots_[slot] != kRoot; slot = (slot + 1) & mask) {
      const Node& node = nodes_[slots_[slot]];
      if (node.key == key && node.parent == parent && (key.is_whole() || node.segment() == segment)) return &node;
    }
    return nullptr;
  }
  const Node* below_by_segments(const Node& parent, std::string_view path) const;

  NodeNumber add_child(NodeNumber parent, std::string_view segment);
  void remove_leaf(NodeNumber number);
  void place(NodeNumber number);
  std::size_t home_slot(NodeNumber number) const;

  std::vector<Node> nodes_ = std::vector<Node>(1);
  std::vector<NodeNumber> free_numbers_;
  // A hash table of the nodes by parent and segment, with linear probing. Its size is a power of two.
  std::vector<NodeNumber> slots_ = std::vector<NodeNumber>(kFewestSlots);
  std::size_t size_ = 0;
};

}  // namespace rangecast::matcher
