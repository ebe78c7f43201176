// Builds an R*-tree from many shapes at once: level by level, each parted from the top down into groups that fit a
// node.

#include "index/rstar/rstar_tree.h"

namespace rangecast::index {
namespace {

using Group = std::span<NumberedBox>;

// `nodes_for` says how many nodes a group needs.
template <typename NodesFor>
void part_into_nodes(Group boxes, const NodesFor& nodes_for, std::vector<Group>& groups) {
  const std::size_t nodes = nodes_for(boxes);
  if (nodes == 1) return groups.push_back(boxes);
  const std::size_t count = std::max<std::size_t>(boxes.size() * (nodes / 2) / nodes, 1);
  part_in_two(boxes, count);
  part_into_nodes(boxes.first(count), nodes_for, groups);
  part_into_nodes(boxes.subspan(count), nodes_for, groups);
}

}  // namespace

void RStarTree::load_in_bulk(const std::vector<Occupant>& occupants) {
  std::vector<NumberedBox> entries;
  for (const Occupant& occupant : occupants)
    entries.push_back({occupant.box, static_cast<std::uint32_t>(entries.size())});
  std::vector<std::uint16_t> sizes;  // Apart, since they are summed at every step.
  for (const Occupant& occupant : occupants) sizes.push_back(occupant.entry.size_bytes);
  std::vector<Group> leaves;
  const auto leaves_for = [&](Group group) {
    std::size_t bytes = 0;
    for (const NumberedBox& entry : group) bytes += sizes[entry.number];
    return units_->leaves_for(group.size(), bytes);
  };
  // A shape that spans half the map would stretch the leaf of its neighbours as far.
  const double half_map = bounds_of(entries).margin() / 2;
  const Group vast =
      std::ranges::partition(entries, [&](const NumberedBox& entry) { return entry.box.margin() <= half_map; });
  const std::size_t apart = leaves_for(entries) > 1 ? vast.size() : 0;
  for (const Group group : {Group(entries).first(entries.size() - apart), Group(entries).last(apart)}) {
    if (!group.empty()) part_into_nodes(group, leaves_for, leaves);
  }

  std::vector<NumberedBox> children;
  for (const Group leaf : leaves) children.push_back({bounds_of(leaf), static_cast<std::uint32_t>(children.size())});
  const std::size_t most = units_->options().most_children;
  free_node(root_);
  for (std::uint32_t level = 1; level == 1 || children.size() > 1; ++level) {
    std::vector<Group> groups;
    part_into_nodes(children, [&](Group group) { return (group.size() + most - 1) / most; }, groups);
    std::vector<NumberedBox> parents;
    for (const Group group : groups) {
      // A scene's units are made together, so that they can be written together before anything evicts them.
      for (NumberedBox& child : level == 1 ? group : Group()) {
        std::vector<const Occupant*> members;
        for (const NumberedBox& entry : leaves[child.number]) members.push_back(&occupants[entry.number]);
        child.number = units_->create(members);
      }
      root_ = new_node(level);
      set_children(root_, group);
      if (level == 1 && units_->buffers().is_tight()) gather(root_);
      parents.push_back({bounds_of(group), root_});
    }
    children = std::move(parents);
  }
  next_to_gather_ = 0;
}

}  // namespace rangecast::index
