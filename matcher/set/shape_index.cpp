#include "matcher/set/shape_index.h"

namespace rangecast::matcher {

std::optional<std::uint32_t> main_shape_of(const Filter& filter) {
  std::optional<std::uint32_t> main;
  filter.all_operands(0, [&](std::uint32_t index) {
    const Node& node = filter.nodes[index];
    if (node.kind == NodeKind::kShape && !node.shape().is_empty()) main = index;
    return !main;
  });
  return main;
}

ShapeIndex::Trees& ShapeIndex::trees_for(std::string_view attribute) {
  const auto found = attributes_.find(attribute);
  return (found != attributes_.end() ? found : attributes_.try_emplace(std::string(attribute), units_).first)->second;
}

void ShapeIndex::add(Handle handle, std::string_view id, const Filter& filter, bool is_alone) {
  for (const Node& node : filter.nodes) {
    if (node.is_spatial()) ++trees_for(filter.attributes[node.attribute]).conditions;
  }
  const std::optional<std::uint32_t> main = main_shape_of(filter);
  if (!main) return;
  const Node& node = filter.nodes[*main];
  Trees& trees = trees_for(filter.attributes[node.attribute]);
  (is_alone ? trees.alone : trees.mixed).insert(handle, static_cast<std::uint8_t>(node.predicate), node.shape(), id);
  is_prepared_ = is_gathered_ = false;
}

void ShapeIndex::remove(Handle handle, const Filter& filter, bool is_alone) {
  if (const std::optional<std::uint32_t> main = main_shape_of(filter)) {
    Trees& trees = trees_for(filter.attributes[filter.nodes[*main].attribute]);
    (is_alone ? trees.alone : trees.mixed).erase(handle);
    is_gathered_ = false;
  }
  for (const Node& node : filter.nodes) {
    if (!node.is_spatial()) continue;
    const auto named = attributes_.find(filter.attributes[node.attribute]);
    if (--named->second.conditions == 0) attributes_.erase(named);
  }
}

void ShapeIndex::prepare() {
  if (std::exchange(is_prepared_, true)) return;
  for (auto& [attribute, trees] : attributes_) {
    trees.alone.prepare();
    trees.mixed.prepare();
  }
}

bool ShapeIndex::gather_step() {
  if (is_gathered_ || units_.buffers().write_failure()) return false;
  prepare();
  is_gathered_ = true;  // Also if the step meets a page that cannot be read, which it would meet again.
  is_gathered_ = std::ranges::none_of(
      attributes_, [](auto& named) { return named.second.alone.gather_step() || named.second.mixed.gather_step(); });
  gatherings_ += is_gathered_ ? 0 : 1;
  return !is_gathered_;
}

index::RStarStats ShapeIndex::stats() const {
  index::RStarStats stats;
  for (const auto& [attribute, trees] : attributes_) (stats += trees.alone.stats()) += trees.mixed.stats();
  return stats;
}

void ShapeIndex::save(storage::ByteWriter& out) const {
  units_.save(out);
  out.varint(attributes_.size());
  for (const auto& [attribute, trees] : attributes_) {
    out.text(attribute);
    out.varint(trees.conditions);
    trees.alone.save(out);
    trees.mixed.save(out);
  }
}

void ShapeIndex::restore(storage::ByteReader& in) {
  units_.restore(in);
  for (std::uint64_t count = in.varint(); count > 0; --count) {
    Trees& trees = trees_for(in.text());
    trees.conditions = in.varint();
    trees.alone.restore(in);
    trees.mixed.restore(in);
  }
}

std::size_t ShapeIndex::verify() const {
  for (const auto& [attribute, trees] : attributes_) {
    trees.alone.verify();
    trees.mixed.verify();
  }
  storage::expect_stored(stats().leaves == units_.leaf_count(), "every leaf is in a tree");
  return stats().shapes;
}

void ShapeIndex::verify(Handle handle, std::string_view id, const Filter& filter) const {
  const std::optional<std::uint32_t> main = main_shape_of(filter);
  storage::expect_stored(main.has_value() == units_.contains(handle), "a subscription's shape is in the R*-tree");
  if (!main) return;
  const Node& node = filter.nodes[*main];
  units_.read_each({&handle, 1}, [&](const index::LeafEntry& entry, const index::ShapeObject& object) {
    storage::expect_stored(entry.tag == static_cast<std::uint8_t>(node.predicate) && object.label == id &&
                               object.shape.bytes() == node.shape().bytes(),
                           "the R*-tree has a subscription's shape as its record does");
  });
}

}  // namespace rangecast::matcher
