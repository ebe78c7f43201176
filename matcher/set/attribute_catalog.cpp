#include "matcher/set/attribute_catalog.h"

#include "storage/invariant.h"

namespace rangecast::matcher {
namespace {

bool needs_dimension(const Node& node) { return node.is_condition() && node.kind != NodeKind::kNull; }

}  // namespace

void AttributeCatalog::add(const Filter& filter, std::vector<index::Dimension>& dimensions) {
  dimensions.assign(filter.nodes.size(), 0);
  for (std::size_t index = 0; index < filter.nodes.size(); ++index) {
    const Node& node = filter.nodes[index];
    if (!needs_dimension(node)) continue;
    const std::string_view name = filter.attributes[node.attribute];
    auto found = entries_.find(name);
    if (found == entries_.end()) found = entries_.try_emplace(std::string(name)).first;

    Entry& entry = found->second;
    const auto scale = static_cast<std::size_t>(scale_of(filter, node));
    if (entry.conditions[scale]++ == 0) {
      if (free_dimensions_.empty()) free_dimensions_.push_back(next_dimension_++);
      entry.dimensions[scale] = free_dimensions_.back();
      free_dimensions_.pop_back();
    }
    dimensions[index] = entry.dimensions[scale];
  }
}

void AttributeCatalog::remove(const Filter& filter) {
  for (const Node& node : filter.nodes) {
    if (!needs_dimension(node)) continue;
    const auto found = entries_.find(filter.attributes[node.attribute]);
    storage::invariant(found != entries_.end(), "a filter that is removed was added");
    Entry& entry = found->second;
    const auto scale = static_cast<std::size_t>(scale_of(filter, node));
    if (--entry.conditions[scale] > 0) continue;
    free_dimensions_.push_back(entry.dimensions[scale]);
    if (entry.conditions == Entry().conditions) entries_.erase(found);
  }
}

}  // namespace rangecast::matcher
