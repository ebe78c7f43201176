#include "index/rstar/rstar_tree.h"

#include "index/rstar/rstar_choices.h"

namespace rangecast::index {
namespace {

// Shapes that wait for a bulk load are outside the buffer, so they take at most this share of its budget.
constexpr std::size_t kBudgetsPerBulkLoad = 4;
// A leaf is dissolved below this share of both its entries and its bytes. Since that moves whole shapes, it is half of
// what the directory keeps.
constexpr std::size_t kLeafFillsPerMinimum = 5;

std::size_t slot_of(const DirectoryNode& node, std::uint32_t child) {
  return static_cast<std::size_t>(std::ranges::find(node.children, child) - node.children.begin());
}

}  // namespace

void RStarTree::insert(MemberId id, std::uint8_t tag, const Shape& shape, std::string_view label) {
  Occupant occupant = units_->admit(id, tag, shape, label);
  ++size_;
  if (root().count > 0) return place(occupant);
  waiting_bytes_ += sizeof occupant + occupant.object.size();
  waiting_.push_back(std::move(occupant));
  if (waiting_bytes_ > units_->buffers().budget_bytes() / kBudgetsPerBulkLoad) prepare();
}

void RStarTree::prepare() {
  if (waiting_.empty()) return;
  waiting_bytes_ = 0;
  load_in_bulk(std::exchange(waiting_, {}));
}

void RStarTree::place(const Occupant& occupant) {
  reinserted_levels_ = 0;
  next_to_gather_ = 0;
  const NodeNumber scene = choose_node(occupant.box, 1);
  std::vector<Occupant> occupants;
  std::optional<std::size_t> slot;
  if (nodes_[scene].count > 0) {
    slot = choose_child(nodes_[scene], occupant.box);
    const LeafNumber leaf = nodes_[scene].children[*slot];
    if (units_->append(leaf, occupant)) return set_box(scene, leaf, nodes_[scene].boxes[*slot].joined(occupant.box));
    occupants = units_->dissolve(leaf);
  }
  occupants.push_back(occupant);
  std::vector<NumberedBox> entries;
  for (const Occupant& each : occupants) entries.push_back({each.box, static_cast<std::uint32_t>(entries.size())});
  std::vector<NumberedBox> leaves;
  place_in_new_leaves(entries, occupants, leaves);

  std::vector<NumberedBox> children = children_of(scene);
  (slot ? children[*slot] : children.emplace_back()) = leaves.front();
  set_children(scene, children);
  refit_above(scene);
  for (const NumberedBox& leaf : std::span(leaves).subspan(1)) add_child((*units_)[leaves.front().number].scene, leaf);
}

// The cluster split: it goes on until each part has few enough entries and bytes.
void RStarTree::place_in_new_leaves(std::span<NumberedBox> entries, std::span<const Occupant> occupants,
                                    std::vector<NumberedBox>& leaves) {
  std::vector<const Occupant*> members;
  std::size_t bytes = 0;
  for (const NumberedBox& entry : entries) bytes += members.emplace_back(&occupants[entry.number])->object.size();
  if (units_->leaves_for(entries.size(), bytes) == 1)
    return leaves.push_back({bounds_of(entries), units_->create(members)});
  const std::size_t count = choose_split(entries);
  place_in_new_leaves(entries.first(count), occupants, leaves);
  place_in_new_leaves(entries.subspan(count), occupants, leaves);
}

void RStarTree::erase(MemberId id) {
  prepare();
  const LeafNumber number = units_->link_of(id).leaf;
  units_->erase(id);
  --size_;
  next_to_gather_ = 0;

  const ShapeUnits::Leaf leaf = (*units_)[number];
  const RStarOptions& options = units_->options();
  const bool is_underfull = leaf.count * kLeafFillsPerMinimum < options.most_leaf_entries &&
                            leaf.object_bytes * kLeafFillsPerMinimum < options.largest_unit_bytes;
  if (leaf.count > 0 && (!is_underfull || leaf.count == size_)) {
    const LeafReader reader = units_->read(number);
    return set_box(leaf.scene, number, reader.page().boxes.bounds(leaf.count));
  }
  const std::vector<Occupant> orphans = units_->dissolve(number);
  remove_child(leaf.scene, number);
  while (!root().is_scene() && root().count == 1) free_node(std::exchange(root_, root().children.front()));
  for (const Occupant& orphan : orphans) place(orphan);
}

std::vector<NumberedBox> RStarTree::leaves_in(const FloatBox& window) const {
  std::vector<NumberedBox> leaves;
  for (std::vector<NodeNumber> open{root_}; !open.empty();) {
    const DirectoryNode& node = nodes_[open.back()];
    open.pop_back();
    node.boxes.for_each_overlapping(node.count, window, [&](std::size_t slot) {
      if (!node.is_scene()) return open.push_back(node.children[slot]);
      leaves.push_back({node.boxes[slot], node.children[slot]});
    });
  }
  return leaves;
}

std::optional<FloatBox> RStarTree::region_of(LeafNumber leaf) const {
  const NodeNumber scene = (*units_)[leaf].scene;
  if (scene >= nodes_.size() || !nodes_[scene].is_scene()) return std::nullopt;
  const std::size_t slot = slot_of(nodes_[scene], leaf);
  return slot < nodes_[scene].count ? std::optional(nodes_[scene].boxes[slot]) : std::nullopt;
}

NodeNumber RStarTree::choose_node(const FloatBox& box, std::uint32_t level) const {
  NodeNumber number = root_;
  while (nodes_[number].level > level) number = nodes_[number].children[choose_child(nodes_[number], box)];
  return number;
}

std::size_t RStarTree::choose_child(const DirectoryNode& node, const FloatBox& box) const {
  std::array<FloatBox, kMostChildren> boxes;
  for (std::size_t slot = 0; slot < node.count; ++slot) boxes[slot] = node.boxes[slot];
  return choose_subtree(std::span(boxes).first(node.count), box, node.is_scene());
}

void RStarTree::add_child(NodeNumber number, const NumberedBox& child) {
  std::vector<NumberedBox> children = children_of(number);
  children.push_back(child);
  const std::uint32_t level = nodes_[number].level;
  const bool overflows = children.size() > units_->options().most_children;
  const bool reinserts = overflows && number != root_ && (reinserted_levels_ >> level) % 2 == 0;
  const std::size_t kept = !overflows  ? children.size()
                           : reinserts ? choose_reinserted(children)
                                       : choose_split(children);
  set_children(number, std::span(children).first(kept));
  refit_above(number);
  if (!overflows) return;

  const std::span<const NumberedBox> rest = std::span(children).subspan(kept);
  if (reinserts) {
    reinserted_levels_ |= 1U << level;
    for (const NumberedBox& moved : rest) add_child(choose_node(moved.box, level), moved);
    return;
  }
  const NodeNumber sibling = new_node(level);
  set_children(sibling, rest);
  if (number == root_) {
    root_ = new_node(level + 1);
    set_children(root_, std::array{NumberedBox{nodes_[number].bounds(), number}});
  }
  add_child(nodes_[number].parent, {bounds_of(rest), sibling});
}

void RStarTree::remove_child(NodeNumber number, std::uint32_t child) {
  std::vector<NumberedBox> children = children_of(number);
  std::erase_if(children, [&](const NumberedBox& each) { return each.number == child; });
  if (number == root_ || children.size() >= fewest_entries(units_->options().most_children)) {
    set_children(number, children);
    return refit_above(number);
  }
  const std::uint32_t level = nodes_[number].level;
  remove_child(nodes_[number].parent, number);
  free_node(number);
  for (const NumberedBox& orphan : children) {
    reinserted_levels_ = 0;
    add_child(choose_node(orphan.box, level), orphan);
  }
}

void RStarTree::set_children(NodeNumber number, std::span<const NumberedBox> children) {
  DirectoryNode& node = nodes_[number];
  node.boxes = {};
  node.count = 0;
  for (const auto& [box, child] : children) {
    node.boxes.set(node.count, box);
    node.children[node.count++] = child;
    if (!node.is_scene()) {
      nodes_[child].parent = number;
    } else if (std::exchange((*units_)[child].scene, number) != number) {
      (*units_)[child].has_strayed = true;
    }
  }
}

std::vector<NumberedBox> RStarTree::children_of(NodeNumber number) const {
  const DirectoryNode& node = nodes_[number];
  std::vector<NumberedBox> children;
  for (std::size_t slot = 0; slot < node.count; ++slot) children.push_back({node.boxes[slot], node.children[slot]});
  return children;
}

void RStarTree::set_box(NodeNumber number, std::uint32_t child, const FloatBox& box) {
  DirectoryNode& node = nodes_[number];
  const std::size_t slot = slot_of(node, child);
  if (node.boxes[slot] == box) return;
  node.boxes.set(slot, box);
  refit_above(number);
}

void RStarTree::refit_above(NodeNumber number) {
  if (number != root_) set_box(nodes_[number].parent, number, nodes_[number].bounds());
}

NodeNumber RStarTree::new_node(std::uint32_t level) {
  if (free_numbers_.empty()) {
    free_numbers_.push_back(static_cast<NodeNumber>(nodes_.size()));
    nodes_.emplace_back();
  }
  const NodeNumber number = free_numbers_.back();
  free_numbers_.pop_back();
  nodes_[number].level = level;
  return number;
}

void RStarTree::free_node(NodeNumber number) {
  nodes_[number] = {};
  free_numbers_.push_back(number);
}

RStarStats& RStarStats::operator+=(const RStarStats& other) {
  shapes += other.shapes;
  leaves += other.leaves;
  scenes += other.scenes;
  bytes += other.bytes;
  return *this;
}

RStarStats RStarTree::stats() const {
  RStarStats stats{.shapes = size_, .bytes = nodes_.size() * sizeof(DirectoryNode)};
  for (const DirectoryNode& node : nodes_) {
    if (!node.is_scene() || node.count == 0) continue;
    ++stats.scenes;
    stats.leaves += node.count;
    for (const LeafNumber leaf : std::span(node.children).first(node.count)) {
      stats.bytes += units_->buffers().size_bytes((*units_)[leaf].unit);
    }
  }
  return stats;
}

}  // namespace rangecast::index
