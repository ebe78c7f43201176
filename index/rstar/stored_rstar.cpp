// How an R*-tree's directory is saved in a checkpoint, restored from it, and checked. docs/format.md has the bytes.

#include "index/rstar/rstar_choices.h"
#include "index/rstar/rstar_tree.h"

namespace rangecast::index {

void RStarTree::save(storage::ByteWriter& out) const {
  storage::invariant(waiting_.empty(), "a tree that is saved has been prepared");
  out.varint(root_);
  out.varint(nodes_.size());
  for (const DirectoryNode& node : nodes_) {
    out.varint(node.level);
    out.varint(node.count);
    for (std::size_t slot = 0; slot < node.count; ++slot) {
      out.fixed(node.boxes[slot]);
      out.varint(node.children[slot]);
    }
  }
}

void RStarTree::restore(storage::ByteReader& in) {
  const auto read = [&] { return static_cast<std::uint32_t>(in.varint()); };
  root_ = read();
  nodes_.assign(read(), {});
  for (NodeNumber number = 0; number < nodes_.size(); ++number) {
    nodes_[number].level = read();
    if (nodes_[number].level == 0) free_numbers_.push_back(number);
    std::vector<NumberedBox> children(read());
    for (NumberedBox& child : children) {
      child = {in.fixed<FloatBox>(), read()};
      if (!nodes_[number].is_scene()) continue;
      (*units_)[child.number].scene = number;
      size_ += (*units_)[child.number].count;
    }
    set_children(number, children);
  }
}

void RStarTree::verify(const std::function<void(const LeafEntry&, const ShapeObject&)>& visit) const {
  using storage::expect_stored;
  const std::size_t most = units_->options().most_children;
  std::size_t shapes = 0;
  std::vector<NodeNumber> reached{root_};
  for (std::size_t next = 0; next < reached.size(); ++next) {
    const NodeNumber number = reached[next];
    const DirectoryNode& node = nodes_[number];
    const std::size_t fewest = number != root_ ? fewest_entries(most) : node.is_scene() ? 0 : 2;
    expect_stored(node.count >= fewest && node.count <= most, "a node has neither too few children nor too many");
    for (const auto& [box, child] : children_of(number)) {
      if (node.is_scene()) {
        expect_stored((*units_)[child].scene == number, "a leaf knows its scene");
        expect_stored(units_->verify(child, visit) == box, "a leaf's box is the smallest round its shapes");
        shapes += (*units_)[child].count;
        continue;
      }
      expect_stored(nodes_[child].parent == number && nodes_[child].level + 1 == node.level,
                    "a node lies right below its parent");
      expect_stored(nodes_[child].bounds() == box, "a node's box is the smallest round its children");
      reached.push_back(child);
    }
  }
  expect_stored(reached.size() + free_numbers_.size() == nodes_.size(), "every node is in the tree");
  expect_stored(shapes == size_, "the R*-tree's count is right");
}

}  // namespace rangecast::index
