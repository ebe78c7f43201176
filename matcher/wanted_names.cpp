#include "matcher/wanted_names.h"

#include <algorithm>
#include <utility>

#include "matcher/events/element_names.h"

namespace rangecast::matcher {
namespace {

// Most keys of an event are not wanted, and in a sparse table such a look-up ends at its first slot.
constexpr std::size_t kSlotsPerNode = 4;

// Calls `visit` with each part of `name` between dots, until it returns false. An empty name is one empty segment.
template <typename Visit>
void for_each_segment(std::string_view name, const Visit& visit) {
  for (std::size_t begin = 0; begin <= name.size();) {
    const std::size_t end = std::min(name.find('.', begin), name.size());
    if (!visit(name.substr(begin, end - begin))) return;
    begin = end + 1;
  }
}

}  // namespace

void WantedNames::add(std::string_view name, std::uint32_t number) {
  NodeNumber last = kRoot;
  for_each_segment(name, [&](std::string_view segment) {
    const Node* known = child(last, NameKey(segment), segment);
    last = known != nullptr ? known->self : add_child(last, segment);
    return true;
  });
  Node& node = nodes_[last];
  node.text = name;
  node.name_hash = NameKey(name).hash();
  node.number = number;
  if (!std::exchange(node.is_wanted, true)) ++size_;
}

void WantedNames::remove(std::string_view name) {
  const Node* found = below(root(), name);
  if (found == nullptr || !found->is_wanted) return;
  Node& node = nodes_[found->self];
  node.is_wanted = false;
  std::string(node.segment()).swap(node.text);
  --size_;
  for (NodeNumber number = node.self; number != kRoot && !nodes_[number].is_wanted && nodes_[number].children == 0;) {
    remove_leaf(std::exchange(number, nodes_[number].parent));
  }
}

const WantedNames::Node* WantedNames::below_by_segments(const Node& parent, std::string_view path) const {
  const Node* node = &parent;
  for_each_segment(path, [&](std::string_view segment) {
    node = segment.size() < path.size() ? child(node->self, NameKey(segment), segment) : nullptr;
    return node != nullptr;
  });
  return node;
}

WantedNames::NodeNumber WantedNames::add_child(NodeNumber parent, std::string_view segment) {
  if (free_numbers_.empty()) {
    free_numbers_.push_back(static_cast<NodeNumber>(nodes_.size()));
    nodes_.emplace_back();
  }
  if (nodes_.size() * kSlotsPerNode > slots_.size()) {
    for (const NodeNumber placed : std::exchange(slots_, std::vector<NodeNumber>(2 * slots_.size()))) {
      if (placed != kRoot) place(placed);
    }
  }
  const NodeNumber number = free_numbers_.back();
  free_numbers_.pop_back();
  nodes_[number] = {.key = NameKey(segment), .parent = parent, .self = number, .text = std::string(segment)};
  ++nodes_[parent].children;
  if (segment == kElementSegment) nodes_[parent].elements = number;
  place(number);
  return number;
}

// A look-up stops at the first empty slot, so the nodes that follow the removed one are placed anew.
void WantedNames::remove_leaf(NodeNumber number) {
  const std::size_t mask = slots_.size() - 1;
  std::size_t slot = home_slot(number);
  while (slots_[slot] != number) slot = (slot + 1) & mask;
  slots_[slot] = kRoot;
  for (slot = (slot + 1) & mask; slots_[slot] != kRoot; slot = (slot + 1) & mask) {
    place(std::exchange(slots_[slot], kRoot));
  }
  Node& parent = nodes_[nodes_[number].parent];
  --parent.children;
  if (parent.elements == number) parent.elements = kRoot;
  std::string().swap(nodes_[number].text);
  free_numbers_.push_back(number);
}

void WantedNames::place(NodeNumber number) {
  std::size_t slot = home_slot(number);
  while (slots_[slot] != kRoot) slot = (slot + 1) & (slots_.size() - 1);
  slots_[slot] = number;
}

std::size_t WantedNames::home_slot(NodeNumber number) const {
  return nodes_[number].key.hash(nodes_[number].parent) & (slots_.size() - 1);
}

}  // namespace rangecast::matcher
